"""Trees in arrays, read from brackets with no Python object for a node. `_flat.pxd` has the layout."""

cimport cython
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcmp, memcpy, memset

from headwise._core.memory cimport reserve

from headwise.text.escapes import escape_token, unescape_token
from headwise.trees.formats._scanner import WRAPPERS
from headwise.trees.profile import EMPTY_TAG
from headwise.trees.tree import ROOT, Tree, spell_label


cdef enum:
    FIRST_SLOT_BITS = 8
    MOST_SYMBOLS = 1 << 17  # past either of these a search starts a new table, so that its memory stays flat
    MOST_BYTES = 1 << 23
    PLAIN_BYTES = 1 << 20  # a longer tree is left to the reader of all treebanks, which knows the limits

cdef uint64_t MIXER = 0x9E3779B97F4A7C15ULL  # 2**64 over the golden ratio
# The wrappers are the first symbols of every table, with ROOT as 0.
cdef tuple FIRST_SYMBOLS = tuple(dict.fromkeys((ROOT, *WRAPPERS)))
cdef int32_t N_WRAPPERS = len(FIRST_SYMBOLS)

cdef uint8_t IN_SYMBOL[256]
cdef uint8_t IS_SPACE[256]
for _byte in range(256):
    IS_SPACE[_byte] = _byte in b" \t\n\v\f\r"
    IN_SYMBOL[_byte] = _byte not in b" \t\n\v\f\r()\0"


cdef inline uint64_t extended(uint64_t key, uint8_t byte) noexcept:
    return (key << 8 | byte) + (key >> 56) * MIXER


@cython.final
cdef class Symbols:
    """Numbers the labels and words that a search has met."""

    def __cinit__(self):
        self.spellings, self.texts, self.printed = [], [], []
        self.of_label, self.of_word, self.hidden = {}, {}, {}
        self.shift = 64 - FIRST_SLOT_BITS + 1
        self.grow()
        for text in FIRST_SYMBOLS:
            self.named(text)

    def __dealloc__(self):
        free(self.slots)

    cdef int32_t find(self, const uint8_t* text, int32_t size, uint64_t key) except -1:
        cdef uint64_t place = key * MIXER >> self.shift
        cdef SymbolSlotC* slot = self.slots + place
        while slot.symbol != NO_NODE:
            if slot.key == key and slot.size == size and (
                size <= 8 or memcmp(PyBytes_AsString(self.spellings[slot.symbol]), text, size) == 0
            ):
                return slot.symbol
            place = (place + 1) & (~<uint64_t>0 >> self.shift)
            slot = self.slots + place
        return self.add(text, size, key)

    cdef int32_t add(self, const uint8_t* text, int32_t size, uint64_t key) except -1:
        cdef int32_t symbol = len(self.spellings)
        cdef bytes spelling = PyBytes_FromStringAndSize(<const char*>text, size)
        if <uint64_t>symbol * 2 >= <uint64_t>1 << (64 - self.shift):
            self.grow()
        self.texts.append(spelling.decode("utf-8", "surrogatepass"))
        self.spellings.append(spelling)
        self.printed.append(None)
        self.bytes_held += size
        settle(self.slots, self.shift, SymbolSlotC(key, size, symbol))
        return symbol

    cdef int grow(self) except -1:
        cdef size_t i, count = <size_t>2 << (64 - self.shift)
        cdef SymbolSlotC* slots = <SymbolSlotC*>malloc(count * sizeof(SymbolSlotC))
        if slots == NULL:
            raise MemoryError()
        memset(slots, 0xFF, count * sizeof(SymbolSlotC))
        self.shift -= 1
        if self.slots != NULL:
            for i in range(count // 2):
                if self.slots[i].symbol != NO_NODE:
                    settle(slots, self.shift, self.slots[i])
        free(self.slots)
        self.slots = slots
        return 0

    cdef int32_t named(self, str text) except -1:
        cdef bytes spelling = text.encode("utf-8", "surrogatepass")
        cdef uint64_t key = 0
        cdef uint8_t byte
        for byte in spelling:
            key = extended(key, byte)
        return self.find(spelling, len(spelling), key)

    cdef bytes printed_word(self, int32_t symbol):
        cdef uint8_t byte
        if self.printed[symbol] is None:
            printed = self.spellings[symbol]
            for byte in <bytes>self.spellings[symbol]:
                if byte < c' ' or byte >= c'{' or byte in b"-[]\\":
                    printed = escape_token(unescape_token(self.texts[symbol])).encode("utf-8", "surrogatepass")
                    break
            self.printed[symbol] = printed
        return self.printed[symbol]

    cdef bint is_full(self) noexcept:
        return len(self.spellings) + len(self.hidden) > MOST_SYMBOLS or self.bytes_held > MOST_BYTES


cdef inline void settle(SymbolSlotC* slots, int shift, SymbolSlotC entry) noexcept:
    cdef uint64_t place = entry.key * MIXER >> shift
    while slots[place].symbol != NO_NODE:
        place = (place + 1) & (~<uint64_t>0 >> shift)
    slots[place] = entry


@cython.final
cdef class FlatTree:
    """One tree, and the matches in it. Its nodes are known by their numbers."""

    def __dealloc__(self):
        free(self.nodes)
        free(self.words_before)

    cdef int32_t append(self, int32_t symbol, int32_t parent) except -1:
        cdef int32_t node = self.size
        if <size_t>node == self.capacity and not reserve(&self.nodes, &self.capacity, node + 64, sizeof(FlatNodeC)):
            raise MemoryError()
        self.nodes[node] = FlatNodeC(symbol, parent, node + 1, NO_NODE, NO_NODE, False)
        if parent != NO_NODE:
            self.nodes[node].previous = self.nodes[parent].last
            self.nodes[parent].last = node
        self.size += 1
        return node

    cdef int scan(self, const uint8_t* text, Py_ssize_t at, Py_ssize_t end) except -1:
        """Read a bytes object's stretch under ROOT. Return 0 unless it is just one tree of the Penn shape."""
        cdef int32_t symbol, node, top = 0, open_node = NO_NODE
        cdef Py_ssize_t start
        cdef uint64_t key
        cdef bint labels
        if end - at > PLAIN_BYTES or text[at] != c'(':
            return 0
        self.size, self.objects, self.counted = 0, None, False
        self.append(0, NO_NODE)
        while at < end:
            if text[at] == c')':
                if self.nodes[open_node].last == NO_NODE:
                    return 0
                self.nodes[open_node].end = self.size
                at += 1
                if open_node == top:
                    self.nodes[0].end = self.size
                    while at < end and IS_SPACE[text[at]]:
                        at += 1
                    return at == end
                open_node = self.nodes[open_node].parent
                while IS_SPACE[text[at]]:
                    at += 1
                continue
            labels = text[at] == c'('
            at += labels
            while IS_SPACE[text[at]]:
                at += 1
            start, key = at, 0
            while IN_SYMBOL[text[at]]:
                key = extended(key, text[at])
                at += 1
            symbol = self.symbols.find(text + start, <int32_t>(at - start), key)
            if not labels:
                if at == start or open_node == 0 or self.nodes[open_node].last != NO_NODE:
                    return 0
                node = self.append(symbol, open_node)
                self.nodes[node].is_word = True
            elif open_node == NO_NODE:
                open_node = top = 0 if symbol < N_WRAPPERS else self.append(symbol, 0)
            elif at == start or (symbol < N_WRAPPERS and open_node == 0):
                return 0
            else:
                open_node = self.append(symbol, open_node)
            while IS_SPACE[text[at]]:
                at += 1
            if not labels and text[at] != c')':
                return 0
        return 0

    cdef int load(self, tree) except -1:
        cdef Symbols symbols = self.symbols
        cdef list pending = [(tree, NO_NODE)]
        cdef int32_t node, parent
        self.size, self.objects, self.counted = 0, [], False
        while pending:
            item, parent = pending.pop()
            self.objects.append(item)
            if isinstance(item, str):
                symbol = symbols.of_word.get(item)
                if symbol is None:
                    symbol = symbols.of_word[item] = symbols.named(str(escape_token(item)).rstrip(" "))
                node = self.append(symbol, parent)
                self.nodes[node].is_word = True
                continue
            symbol = symbols.of_label.get(item.label)
            if symbol is None:
                symbol = symbols.of_label[item.label] = symbols.named(str(spell_label(item.label)))
            node = self.append(symbol, parent)
            for child in reversed(item.children):
                pending.append((child, node))
        for node in range(self.size - 1, -1, -1):
            if self.nodes[node].last != NO_NODE:
                self.nodes[node].end = self.nodes[self.nodes[node].last].end
        return 0

    cdef bint is_hidden(self, int32_t node) except -1:
        """Whether a node other than a word is an empty element or markup."""
        cdef bint is_tag = self.nodes[node].last != NO_NODE and self.nodes[node + 1].is_word
        cdef int64_t key = self.nodes[node].symbol * 2 + is_tag
        profile, texts = self.profile, self.symbols.texts
        cdef bint by_word = is_tag and self.words_can_hide
        if by_word:
            key |= <int64_t>(self.nodes[node + 1].symbol + 1) << 32
        hidden = self.symbols.hidden.get(key)
        if hidden is None:
            label = texts[self.nodes[node].symbol]
            hidden = label == EMPTY_TAG or (label if is_tag else profile.split_label(label)[0]) in profile.dropped
            if by_word and not hidden:
                hidden = profile.is_empty(Tree(label, unescape_token(texts[self.nodes[node + 1].symbol])))
            self.symbols.hidden[key] = hidden
        return hidden

    cdef int count_words(self) except -1:
        cdef int32_t node, count = 0, hidden_until = 0
        cdef void* room
        if self.counted:
            return 0
        room = realloc(self.words_before, (self.size + 1) * sizeof(int32_t))
        if room == NULL:
            raise MemoryError()
        self.words_before = <int32_t*>room
        self.words_can_hide = bool(self.profile.empty_words or self.profile.empty_prefixes)
        for node in range(self.size):
            self.words_before[node] = count
            if node < hidden_until:
                continue
            if self.nodes[node].is_word:
                count += 1
            elif self.is_hidden(node):
                hidden_until = self.nodes[node].end
        self.words_before[self.size] = count
        self.counted = True
        return 0

    cdef size_t write(self, int32_t top, uint8_t* out) except? 0:
        """Write a subtree and a line end, and return their size. With no `out`, only measure."""
        cdef const FlatNodeC* nodes = self.nodes
        cdef int32_t node, closed
        cdef size_t size = 0
        cdef bytes spelling
        for node in range(top, nodes[top].end):
            if nodes[node].is_word:
                spelling = self.symbols.printed_word(nodes[node].symbol)
            else:
                spelling = <bytes>self.symbols.spellings[nodes[node].symbol]
            size = put(out, size, b" ", node != top)
            size = put(out, size, b"(", not nodes[node].is_word)
            size = put(out, size, spelling, len(spelling))
            closed = node
            while closed >= top and nodes[closed].end == node + 1:
                size = put(out, size, b")", not nodes[closed].is_word)
                closed = nodes[closed].parent
        return put(out, size, b"\n", 1)

    def brackets(self, int32_t node):
        """A subtree as `str(tree)` writes it, or a bare word, as a line of UTF-8."""
        self.check(node)
        cdef bytes line = PyBytes_FromStringAndSize(NULL, self.write(node, NULL))
        self.write(node, <uint8_t*>PyBytes_AsString(line))
        return line

    def label(self, int32_t node):
        """A node's label, or the word that it is."""
        self.check(node)
        text = self.symbols.texts[self.nodes[node].symbol]
        return unescape_token(text) if self.nodes[node].is_word else text

    def subtree(self, int32_t node):
        """A node as a Tree, or a word as a string. The whole tree is built once, so that its nodes are shared."""
        self.check(node)
        if self.objects is None:
            self.objects = self.built()
        return self.objects[node]

    cdef list built(self):
        cdef list children, objects = [None] * self.size
        cdef int32_t node, child
        for node in range(self.size - 1, -1, -1):
            text = self.symbols.texts[self.nodes[node].symbol]
            if self.nodes[node].is_word:
                objects[node] = unescape_token(text) if "-" in <str>text else text
                continue
            children, child = [], node + 1
            while child < self.nodes[node].end:
                children.append(objects[child])
                child = self.nodes[child].end
            objects[node] = tree = object.__new__(Tree)
            tree.label, tree.children = text, tuple(children)
        return objects

    def span(self, int32_t node):
        """The start and end of a node among `words()`."""
        self.check(node)
        self.count_words()
        return self.words_before[node], self.words_before[self.nodes[node].end]

    def words(self):
        """The words, without empty elements and markup."""
        cdef list words = []
        cdef int32_t node
        self.count_words()
        for node in range(self.size):
            if self.words_before[node + 1] > self.words_before[node]:
                text = self.symbols.texts[self.nodes[node].symbol]
                words.append(unescape_token(text) if "-" in <str>text else text)
        return words

    cdef int check(self, int32_t node) except -1:
        if not 0 <= node < self.size:
            raise IndexError(f"the tree has no node {node}")
        return 0


cdef inline size_t put(uint8_t* out, size_t at, const char* text, size_t size) noexcept:
    if out != NULL:
        memcpy(out + at, text, size)
    return at + size
