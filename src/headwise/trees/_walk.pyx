"""The walks over a tree that everything else is built on. None of them recurses."""


cdef inline object word_of(tuple children):
    if children is not None and len(children) == 1 and isinstance(children[0], str):
        return children[0]
    return None


cdef inline tuple children_of(node):
    children = node.children
    return children if type(children) is tuple else tuple(children)


def preorder(tree):
    """List the nodes, each before its children."""
    cdef list nodes = [], pending = [tree]
    cdef tuple children
    cdef Py_ssize_t i
    while pending:
        node = pending.pop()
        nodes.append(node)
        children = children_of(node)
        if word_of(children) is None:
            for i in range(len(children) - 1, -1, -1):
                pending.append(children[i])
    return nodes


def fold(tree, on_preterminal, on_phrase):
    """Compute a value for each node from those of its children, left to right, and return the root's."""
    cdef list above = [], values = []
    cdef tuple children = (tree,), below
    cdef Py_ssize_t done
    parent = None
    while True:
        done = len(values)
        if done < len(children):
            node = children[done]
            below = children_of(node)
            if word_of(below) is not None:
                values.append(on_preterminal(node))
            else:
                above.append((parent, children, values))
                parent, children, values = node, below, []
        elif above:
            value = on_phrase(parent, values)
            parent, children, values = above.pop()
            values.append(value)
        else:
            return values[0]


def flatten(tree):
    """Return the words, their tags, and (label, start, end) for each phrase in preorder."""
    cdef list words = [], tags = [], phrases = [], pending = [tree]
    cdef tuple children
    cdef Py_ssize_t i
    while pending:
        node = pending.pop()
        if type(node) is int:  # the end of the phrase with this number
            label, start = phrases[node]
            phrases[node] = (label, start, len(words))
            continue
        children = children_of(node)
        word = word_of(children)
        if word is not None:
            words.append(word)
            tags.append(node.label)
            continue
        pending.append(len(phrases))
        phrases.append((node.label, len(words)))
        for i in range(len(children) - 1, -1, -1):
            pending.append(children[i])
    return words, tags, phrases


def overt_words(tree, frozenset dropped, str empty_tag, split_label):
    """The words and their tags, without empty elements and what lies under a `dropped` tag or category."""
    cdef list words = [], tags = [], pending = [tree]
    cdef tuple children
    cdef Py_ssize_t i
    while pending:
        node = pending.pop()
        label, children = node.label, children_of(node)
        word = word_of(children)
        if word is not None:
            if label != empty_tag and label not in dropped:
                words.append(word)
                tags.append(label)
        elif not dropped or split_label(label)[0] not in dropped:
            for i in range(len(children) - 1, -1, -1):
                pending.append(children[i])
    return words, tags


def outline(tree):
    """List, in preorder, each node's label and then its word or its number of children."""
    cdef list items = []
    cdef tuple children
    for node in preorder(tree):
        children = children_of(node)
        word = word_of(children)
        items.append(node.label)
        items.append(len(children) if word is None else word)
    return items


def bracket(tree, spell_label, spell_word):
    """Write the tree on one line."""
    cdef list parts = [], pending = [tree]
    cdef tuple children
    cdef Py_ssize_t i
    while pending:
        node = pending.pop()
        if node is None:
            parts.append(")")
            continue
        parts.append(" (" if parts else "(")
        parts.append(spell_label(node.label))
        children = children_of(node)
        word = word_of(children)
        pending.append(None)
        if word is not None:
            parts.append(" ")
            parts.append(spell_word(word))
        else:
            for i in range(len(children) - 1, -1, -1):
                pending.append(children[i])
    return "".join(parts)
