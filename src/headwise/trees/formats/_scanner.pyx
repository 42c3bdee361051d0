"""Cuts UTF-8 text into bracketed trees.

Brackets are counted first, to find where an entry ends, and nodes are built only afterwards. So a fault
spoils one entry and not its neighbours. Plain Penn style never leaves compiled code; `leaves.py` judges the rest.
"""

cimport cython
from cpython.list cimport PyList_GetItem
from cpython.ref cimport Py_INCREF, PyObject
from cpython.tuple cimport PyTuple_New, PyTuple_SetItem
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.stdint cimport uint32_t
from libc.string cimport memchr, memcmp

from headwise.errors import InputError, LimitError
from headwise.trees.formats import leaves


cdef extern from "Python.h":
    void PyObject_GC_UnTrack(void* op)
    object PyType_GenericAlloc(type kind, Py_ssize_t items)
    int PyList_SetSlice(list items, Py_ssize_t start, Py_ssize_t stop, PyObject* others) except -1

cdef enum:
    DEPTH_LIMIT = 1000000
    LOOKAHEAD = 1 << 20  # bytes searched for the end of a tree whose lines are not indented
    SHORT_LOOKAHEAD = 1 << 14  # once such a search has failed, so that many faults do not take long
    EVIDENCE = 4096  # bytes on each side of a leaf with two words, which tell whether the second is a lemma
    PASSING_TREES = 3  # at the margin inside an open tree, after which it is taken to lack a bracket
    HABIT = 10  # entries after which a file is known to keep its margin for the starts of trees
    MEMO_BITS = 15  # of a hash, which pick its slot
    MOST_REMEMBERED = 1 << MEMO_BITS
    BYTES_PER_LABEL = 32  # of text for each slot of a memo, so that a short text makes a small one
    BYTES_PER_WORD = 8
    LONG_ENTRY = 4096  # bytes
    MORE = -1  # the answer depends on text yet to come

MAX_DEPTH = DEPTH_LIMIT
WRAPPERS = ("", "ROOT", "TOP", "S1", "VROOT")
LINE_COMMENTS = (b"*x*", b"#", b";", b"%", b"//", b"<")
BLOCK_COMMENTS = ((b"/*", b"*/"), (b"/~*", b"*~/"))


cdef inline bint is_space(char c) noexcept:
    return c == c' ' or c'\t' <= c <= c'\r'


cdef inline bint is_symbol(char c) noexcept:
    return c != c'(' and c != c')' and not is_space(c)


cdef inline tuple take_children(list stack):
    """Pop the nodes that lie on the last label."""
    cdef Py_ssize_t i, size = len(stack), first = size
    while type(<object>PyList_GetItem(stack, first - 1)) is not str:
        first -= 1
    cdef tuple children = PyTuple_New(size - first)
    for i in range(first, size):
        child = <object>PyList_GetItem(stack, i)
        Py_INCREF(child)
        PyTuple_SetItem(children, i - first, child)
    PyList_SetSlice(stack, first, size, NULL)
    return children


cdef struct SlotC:  # borrowed from a memo's lists, as under the stable ABI each look into those is a call
    const char* spelling
    Py_ssize_t size
    PyObject* value  # NULL while the slot is empty


@cython.final
cdef class Memo:
    """The objects made lately from stretches of text, so that equal labels and words are made only once."""

    cdef list spellings, values
    cdef bytearray storage
    cdef SlotC* slots
    cdef uint32_t slot, mask

    cdef int make_room(self, Py_ssize_t wanted) except -1:
        cdef Py_ssize_t size = 16
        while size < min(wanted, MOST_REMEMBERED):
            size *= 2
        if self.values is None or len(self.values) < size:
            self.spellings, self.values, self.storage = [None] * size, [None] * size, bytearray(size * sizeof(SlotC))
            self.slots, self.mask = <SlotC*><char*>self.storage, size - 1
        return 0

    cdef inline object find(self, const char* text, Py_ssize_t size):
        """The text's value or None, in which case `keep` may follow."""
        cdef uint32_t state = 0
        cdef Py_ssize_t i
        for i in range(size):
            state = (state + <unsigned char>text[i]) * 0x9E3779B1U
        self.slot = state >> (32 - MEMO_BITS) & self.mask
        cdef const SlotC* slot = self.slots + self.slot
        if slot.value != NULL and slot.size == size and memcmp(slot.spelling, text, size) == 0:
            return <object>slot.value
        return None

    cdef object keep(self, const char* text, Py_ssize_t size, value):
        cdef bytes spelling = text[:size]
        self.slots[self.slot] = SlotC(spelling, size, <PyObject*>value)
        self.spellings[self.slot], self.values[self.slot] = spelling, value
        return value


@cython.final
cdef class Scanner:
    """Takes whole lines, and gives a tree or an InputError for each entry that they complete.

    `sieve(buffer, start, end)`, if set, may return something to give in place of an entry that has no metadata
    and no escaped bracket. `convert(tree, line)`, if set, replaces each tree, or raises InputError.
    """

    cdef public object sieve, convert
    cdef type tree_type
    cdef object unescape, source
    cdef Memo labels, words
    cdef bytes buffer  # ends with a newline, which stops every search for the end of a symbol or line
    cdef const char* text
    cdef Py_ssize_t size
    cdef list waiting  # chunks not yet in the buffer
    cdef Py_ssize_t waiting_size, total_size
    cdef bint final
    cdef Py_ssize_t counted, line, column  # an offset, its line from 1, and its column in characters from 0
    cdef Py_ssize_t indented  # entries that kept clear of the margin; -1 once one did not
    cdef bint spans_lines  # some entry has run over several lines
    cdef bint lost  # a search for the end of a tree has failed
    cdef bint in_prose  # the last entry was stray text, so more of it is the same fault
    cdef bint overclosed  # the entry just measured closes more brackets than it opens
    cdef bint lemmas  # leaves are (TAG word lemma)
    cdef bint escapes  # a bracket after a backslash is a character
    cdef bint metadata  # the buffer may hold a META node

    def __cinit__(self, tree_type, unescape, source):
        self.tree_type, self.unescape, self.source = tree_type, unescape, source
        self.labels, self.words, self.waiting = Memo(), Memo(), []
        self.buffer = b""
        self.line = 1

    def feed(self, bytes chunk not None, bint final=False):
        cdef list entries = []
        cdef Py_ssize_t done
        self.waiting.append(chunk)
        self.waiting_size += len(chunk)
        self.total_size += len(chunk)
        # An unfinished entry is measured again from its start, so a long one waits until it has doubled.
        if not final and self.waiting_size < len(self.buffer) > LONG_ENTRY:
            return entries
        self.buffer = b"".join([self.buffer, *self.waiting])
        if not self.buffer.endswith(b"\n"):
            self.buffer += b"\n"
        self.waiting, self.waiting_size = [], 0
        self.text, self.size, self.final = self.buffer, len(self.buffer), final
        self.escapes = self.escapes or (b"\\" in self.buffer and leaves.escapes_brackets(self.buffer))
        self.metadata = b"(META" in self.buffer
        self.labels.make_room(self.total_size // BYTES_PER_LABEL)
        self.words.make_room(self.total_size // BYTES_PER_WORD)
        done = self.scan(entries)
        self.locate(done)
        self.buffer = b" " * self.column + self.buffer[done:]
        self.counted = self.column = 0
        return entries

    cdef Py_ssize_t scan(self, list entries) except -2:
        """Read all complete entries, and return the offset of the first byte left unread."""
        cdef Py_ssize_t at = 0, end
        while True:
            while at < self.size and is_space(self.text[at]):
                at += 1
            if at == self.size:
                return at
            if self.text[at] == c'(':
                end = self.measure(at)
                if end != MORE:
                    self.in_prose = False
                    taken = self.sieve(self.buffer, at, end) if self.may_sift(at, end) else None
                    if taken is None:
                        self.build(at, end, entries)
                    else:
                        entries.append(taken)
            else:
                end = self.pass_text(at, entries)
            if end == MORE:
                return at
            at = end

    cdef bint may_sift(self, Py_ssize_t start, Py_ssize_t end) except -1:
        if self.sieve is None or self.escapes or self.convert is not None:
            return False
        return not self.metadata or self.buffer.find(b"(META", start, end) < 0

    cdef Py_ssize_t pass_text(self, Py_ssize_t at, list entries) except -2:
        """Pass over a comment, or report a line that is neither comment nor tree."""
        cdef Py_ssize_t end
        start = self.buffer[at:at + 3]
        for opening, closing in BLOCK_COMMENTS:
            if start.startswith(opening):
                end = self.buffer.find(closing, at + len(opening))
                if end >= 0:
                    return end + len(closing)
                if not self.final:
                    return MORE
                entries.append(self.error(at, f"this comment never ends: close it with {closing.decode()}"))
                return self.size
        if not start.startswith(LINE_COMMENTS) and not self.in_prose:
            self.in_prose = True
            entries.append(self.error(
                at, f"found {self.quote(at)} where a tree should start: give bracketed trees, "
                "such as (S (NP (PRP It)) (VP (VBZ works)))"
            ))
        return self.line_end(at)

    cdef Py_ssize_t line_end(self, Py_ssize_t at) noexcept:
        return <const char*>memchr(self.text + at, c'\n', self.size - at) - self.text

    cdef Py_ssize_t symbol_end(self, Py_ssize_t at) noexcept:
        while is_symbol(self.text[at]) or self.is_escaped(at):
            at += 1
        return at

    cdef inline bint is_escaped(self, Py_ssize_t at) noexcept:
        return self.escapes and at > 0 and self.text[at - 1] == c'\\' and not is_space(self.text[at])

    cdef Py_ssize_t past_spaces(self, Py_ssize_t at, Py_ssize_t end) noexcept:
        while at < end and is_space(self.text[at]):
            at += 1
        return at

    cdef Py_ssize_t past_node(self, Py_ssize_t at, Py_ssize_t end) noexcept:
        """Where the node that opens at `at` has closed, or else `end`."""
        cdef Py_ssize_t depth = 1
        at += 1
        while at < end and depth:
            if not self.is_escaped(at):
                depth += (self.text[at] == c'(') - (self.text[at] == c')')
            at += 1
        return at

    cdef bint opens_alike(self, Py_ssize_t first, Py_ssize_t second) noexcept:
        cdef Py_ssize_t length = self.symbol_end(second + 1) - second
        return not is_symbol(self.text[first + length]) and memcmp(
            self.text + first, self.text + second, length
        ) == 0

    cdef bint opens_wrapper(self, Py_ssize_t at) noexcept:
        cdef Py_ssize_t length
        at += 1
        while self.text[at] == c' ':
            at += 1
        length = self.symbol_end(at) - at
        return (
            (length == 0 and self.text[at] == c'(')
            or (length == 4 and memcmp(self.text + at, b"ROOT", 4) == 0)
            or (length == 3 and memcmp(self.text + at, b"TOP", 3) == 0)
        )

    cdef Py_ssize_t measure(self, Py_ssize_t start) noexcept:
        """Find where the entry ends: one tree with any others on its line, or the whole of a broken one."""
        cdef const char* text = self.text
        cdef Py_ssize_t at, first, depth = 0, indent = 0
        cdef Py_ssize_t margin = -1, margin_depth = 0, passing = 0  # of the first line that is not indented
        cdef bint closed_any = False
        cdef char c
        while indent < start and text[start - indent - 1] != c'\n':
            indent += 1
        self.overclosed = False
        at = start - 1
        while at + 1 < self.size:
            at += 1
            # Within a tree's line only the depth matters, and counting it takes no branch that is hard to predict.
            while depth > 1 and text[at] != c'\n' and not self.escapes:
                closed_any |= text[at] == c')'
                depth += (text[at] == c'(') - (text[at] == c')')
                at += 1
            c = text[at]
            if self.is_escaped(at):
                continue
            if c == c'(':
                depth += 1
            elif c == c')':
                depth -= 1
                closed_any = True
                self.overclosed |= depth < 0
            elif c == c'\n':
                first = at + 1
                while first < self.size and (text[first] == c' ' or text[first] == c'\t'):
                    first += 1
                if first == self.size:
                    if depth == 0 and not self.spans_lines:  # a pipe's next line may be long in coming
                        return at
                    break
                if depth <= 0:
                    # A line set further in, or a closing bracket, is the rest of a tree that closed early.
                    if text[first] == c'\n' or text[first] == c')' or (
                        text[first] == c'(' and first - at - 1 > indent and not self.opens_wrapper(first)
                    ):
                        continue
                    if margin >= 0:
                        self.indented = -1
                    elif self.indented >= 0:
                        self.indented += 1
                    return at
                self.spans_lines = True
                if text[first] in b"(#" and first - at - 1 <= indent:
                    if closed_any and text[first] == c'(' and self.opens_wrapper(first):
                        return margin if margin >= 0 and text[margin + 1] == c'#' else at
                    if margin < 0:
                        margin, margin_depth = at, depth if closed_any else -1
                    # Without this, a surplus bracket far below could hide the lack of one here.
                    passing += self.indented >= HABIT and depth == margin_depth and self.opens_alike(start, first)
                    if passing == PASSING_TREES:
                        return margin
                    if at - margin > (SHORT_LOOKAHEAD if self.lost else LOOKAHEAD):
                        self.lost = True
                        return margin
            elif depth <= 0 and not is_space(c) and not self.overclosed and self.is_comment(at):
                return at
        if not self.final:
            return MORE
        if depth > 0 and margin >= 0:
            self.lost = True
            return margin
        return self.size

    cdef bint is_comment(self, Py_ssize_t at) noexcept:
        return is_space(self.text[at - 1]) and self.text[at] in b"#;%"

    cdef int build(self, Py_ssize_t at, Py_ssize_t end, list entries) except -1:
        """Add the entry's trees. Nothing in an entry with too many closing brackets can be trusted."""
        cdef list trees = []
        cdef Py_ssize_t start
        while at < end:
            if is_space(self.text[at]):
                at += 1
                continue
            start = at
            try:
                at = self.build_tree(at, end, trees)
            except InputError as error:
                if self.overclosed or self.text[start] != c'(':
                    entries.append(error)
                    return 0
                trees.append(error)
                at = self.past_node(start, end)
        entries += trees
        return 0

    cdef Py_ssize_t build_tree(self, Py_ssize_t start, Py_ssize_t end, list trees) except -1:
        cdef const char* text = self.text
        cdef Py_ssize_t at = start, stop, opened = start, depth = 0
        cdef list stack = []  # for each open bracket its label, a string, and then the children that are done
        cdef tuple children, word = None
        while at < end:
            if is_space(text[at]):
                at += 1
            elif text[at] == c'(':
                if word is not None:
                    raise self.error(at, f"a bracket follows the word {word[0][:40]!r}: add ) after the word")
                if depth == DEPTH_LIMIT:
                    raise self.error(at, f"the tree is past the limit of {MAX_DEPTH:,} levels", LimitError)
                if self.metadata and depth == 1 and leaves.is_metadata(self.buffer, at, end, stack[0] == ""):
                    at = self.past_node(at, end)
                    continue
                opened = at
                at = self.past_spaces(at + 1, end)
                stop = self.symbol_end(at) if at < end else at
                if stop == at and depth and not (depth == 1 and stack[0] in WRAPPERS):
                    raise self.error(opened, "this bracket has no label: add one, or close the tree before it")
                stack.append(self.label(at, stop))
                at, depth = stop, depth + 1
            elif text[at] == c')':
                if not depth:
                    raise self.error(at, "this ) has no partner: remove it, or add the missing (")
                children, word = take_children(stack) if word is None else word, None
                label = stack[len(stack) - 1]
                if not children and not (depth <= 2 and label in WRAPPERS):
                    if is_space(text[at - 1]) or not leaves.is_punctuation(label):
                        raise self.error(opened, f"({label[:40]} ) has no word: add the word, or remove the node")
                    children = (label,)
                stack[len(stack) - 1] = self.node(label, children)
                at, depth = at + 1, depth - 1
                if not depth:
                    trees.append(stack[0] if self.convert is None else self.converted(stack[0], start))
                    return at
            elif word is not None or not depth or type(stack[len(stack) - 1]) is not str:
                raise self.error(
                    at, f"{self.quote(at)} has no tag of its own: write each word as (TAG word), "
                    "and check for a missing bracket"
                )
            else:
                stop = self.symbol_end(at)
                word = self.word(at, stop)
                if text[stop] != c')':
                    word, stop = self.annotated_word(word, stop, end)
                at = stop
        raise self.error(start, f"the tree that starts here is never closed: add the {depth} missing )")

    cdef tuple annotated_word(self, tuple word, Py_ssize_t at, Py_ssize_t end):
        """Read on after a word, over its lemma or notes if it has any. Return the leaf and where to go on."""
        cdef Py_ssize_t stop, after = self.past_spaces(at, end)
        cdef list words = [word[0]]
        while after < end and is_symbol(self.text[after]):
            stop = self.symbol_end(after)
            words.append(self.word(after, stop)[0])
            after = self.past_spaces(stop, end)
        if after == end:
            return word, at
        if leaves.opens_field(self.buffer, after):
            while after < end and self.text[after] == c'(' and leaves.opens_field(self.buffer, after):
                after = self.past_spaces(self.past_node(after, end), end)
            return (" ".join(words),), after
        if len(words) == 2 and self.text[after] == c')':
            self.lemmas = self.lemmas or leaves.has_lemma_column(self.buffer[max(at - EVIDENCE, 0):at + EVIDENCE])
            if self.lemmas:
                return word, after
        return word, at

    cdef object converted(self, tree, Py_ssize_t start):
        self.locate(start)
        return self.convert(tree, self.line)

    cdef object node(self, label, tuple children):
        node = PyType_GenericAlloc(self.tree_type, 0)
        node.label = label
        node.children = children
        # A tree holds no cycle. Hiding it from the cycle collector makes reading several times faster.
        PyObject_GC_UnTrack(<void*>node)
        if children:
            PyObject_GC_UnTrack(<void*>children)
        return node

    cdef str decode(self, Py_ssize_t start, Py_ssize_t end):
        return PyUnicode_DecodeUTF8(<char*>self.text + start, end - start, "surrogatepass")

    cdef object label(self, Py_ssize_t start, Py_ssize_t end):
        label = self.labels.find(self.text + start, end - start)
        if label is None:
            return self.labels.keep(self.text + start, end - start, self.decode(start, end))
        return label

    cdef tuple word(self, Py_ssize_t start, Py_ssize_t end):
        """The children of a tag over this word."""
        word = self.words.find(self.text + start, end - start)
        if word is None:
            spelling = self.decode(start, end)
            if self.escapes:
                spelling = spelling.replace("\\(", "(").replace("\\)", ")")
            word = (self.unescape(spelling) if "-" in spelling else spelling,)
            self.words.keep(self.text + start, end - start, word)
        return <tuple>word

    cdef str quote(self, Py_ssize_t at):
        return repr(self.decode(at, max(self.symbol_end(at), at + 1))[:40])

    cdef void locate(self, Py_ssize_t offset) noexcept:
        """Move the line and column on to `offset`, which never lies before that of an earlier call."""
        cdef const char* line_end
        cdef Py_ssize_t at, start = self.counted
        while start < offset:
            line_end = <const char*>memchr(self.text + start, c'\n', offset - start)
            if line_end == NULL:
                break
            self.line, self.column, start = self.line + 1, 0, line_end + 1 - self.text
        for at in range(start, offset):
            self.column += self.text[at] & 0xC0 != 0x80
        self.counted = max(self.counted, offset)

    cdef object error(self, Py_ssize_t offset, message, kind=InputError):
        self.locate(offset)
        return kind(message, self.source, self.line, self.column + 1)
