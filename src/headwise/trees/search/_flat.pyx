"""Trees in arrays, read from brackets with no Python object for a node. `_flat.pxd` has the layout."""

cimport cython
from cpython.bytes cimport PyBytes_AsString, PyBytes_FromStringAndSize
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.stdlib cimport free, malloc, realloc
from libc.string cimport memcmp, memcpy, memset, strchr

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

cdef uint64_t ONES = 0x0101010101010101ULL  # in each byte


cdef inline uint64_t eight_bytes(const uint8_t* text) noexcept:
    """The first is the lowest, on any machine. Compilers make this one load."""
    return (
        <uint64_t>text[0] | <uint64_t>text[1] << 8 | <uint64_t>text[2] << 16 | <uint64_t>text[3] << 24
        | <uint64_t>text[4] << 32 | <uint64_t>text[5] << 40 | <uint64_t>text[6] << 48 | <uint64_t>text[7] << 56
    )


cdef inline const uint8_t* symbol_end(const uint8_t* text, uint64_t* key) noexcept:
    """Find the next round bracket, space or control character, eight bytes at a time, and the key up to it."""
    cdef uint64_t piece, brackets, stops, kept
    key[0] = 0
    while True:
        piece = eight_bytes(text)
        brackets = (piece | ONES) ^ (ONES * c')')  # ( and ) differ only in their lowest bit.
        # A subtraction borrows from the high bit of a byte that is too small. The lowest such byte is exact.
        stops = ((piece - ONES * (c' ' + 1)) & ~piece | (brackets - ONES) & ~brackets) & (ONES << 7)
        kept = (((stops & (~stops + 1)) >> 7) - 1)  # all bits of the bytes before it
        key[0] = key[0] * MIXER + (piece & kept)
        if stops:
            return text + ((kept & ONES) * ONES >> 56)
        text += 8


cdef inline const uint8_t* past_spaces(const uint8_t* text) noexcept:
    while text[0] == c' ' or c'\t' <= text[0] <= c'\r':
        text += 1
    return text


cdef inline void attach(FlatNodeC* nodes, int32_t node, int32_t symbol, int32_t parent, bint is_word) noexcept:
    nodes[node] = FlatNodeC(symbol, parent, node + 1, nodes[parent].last, NO_NODE, is_word)
    nodes[parent].last = node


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

    cdef inline int32_t find(self, const uint8_t* text, int32_t size, uint64_t key) except -1:
        cdef uint64_t place = key * MIXER >> self.shift
        cdef SymbolSlotC* slot = self.slots + place
        while slot.symbol != NO_NODE:
            if slot.key == key and slot.size == size and (
                size < 8 or memcmp(PyBytes_AsString(self.spellings[slot.symbol]), text, size) == 0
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
        cdef bytes padded = spelling + bytes(8)
        cdef uint64_t key = 0
        cdef Py_ssize_t at
        for at in range(0, len(spelling) + 1, 8):
            key = key * MIXER + eight_bytes(<const uint8_t*>padded + at)
        return self.find(spelling, len(spelling), key)

    cdef int32_t of_item(self, item) except -1:
        """The symbol of a Tree's label, or of a word."""
        cdef bint is_word = isinstance(item, str)
        cdef dict known = self.of_word if is_word else self.of_label
        text = item if is_word else item.label
        symbol = known.get(text)
        if symbol is None:
            symbol = known[text] = self.named(str(escape_token(text).rstrip(" ") if is_word else spell_label(text)))
        return symbol

    cdef bytes printed_word(self, int32_t symbol):
        if self.printed[symbol] is None:
            printed = self.spellings[symbol]
            if not is_plain(printed, b"-[]{}\\"):
                printed = escape_token(unescape_token(self.texts[symbol])).encode("utf-8", "surrogatepass")
            self.printed[symbol] = printed
        return self.printed[symbol]

    cdef bytes printed_label(self, int32_t symbol):
        if is_plain(self.spellings[symbol], b""):
            return self.spellings[symbol]
        return spell_label(self.texts[symbol]).encode("utf-8", "surrogatepass")

    cdef bint is_full(self) noexcept:
        return len(self.spellings) + len(self.hidden) > MOST_SYMBOLS or self.bytes_held > MOST_BYTES


cdef inline bint is_plain(bytes spelling, const char* special) noexcept:
    """Whether it is ASCII without any of the special characters."""
    cdef uint8_t byte
    for byte in spelling:
        if byte >= 0x80 or (special[0] and strchr(special, byte) != NULL):
            return False
    return True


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

    cdef int start(self, size_t most_nodes, int32_t root) except -1:
        if not reserve(&self.nodes, &self.capacity, most_nodes, sizeof(FlatNodeC)):
            raise MemoryError()
        self.nodes[0] = FlatNodeC(root, NO_NODE, 1, NO_NODE, NO_NODE, False)
        self.size, self.objects, self.counted, self.source = 1, None, False, None
        return 0

    cdef int scan(self, bytes source, Py_ssize_t offset, Py_ssize_t size) except -1:
        """Read a tree, and put it under ROOT. Return 0 unless the text is just one tree of the Penn shape.

        The text ends with ) and is followed by SLACK bytes that may be read.
        """
        cdef const uint8_t* origin = <const uint8_t*>source + offset
        cdef const uint8_t* text = origin
        cdef const uint8_t* end = text + size
        cdef const uint8_t* start
        cdef Symbols symbols = self.symbols
        cdef int32_t symbol, top = 0, count = 1, parent = NO_NODE
        cdef uint64_t key
        if size > PLAIN_BYTES or text[0] != c'(':
            return 0
        self.start(size + 1, 0)
        self.source, self.origin = source, origin
        cdef FlatNodeC* nodes = self.nodes
        while True:
            start = past_spaces(text + 1)  # The label follows a bracket.
            text = symbol_end(start, &key)
            symbol = symbols.find(start, <int32_t>(text - start), key)
            if parent == NO_NODE and symbol < N_WRAPPERS:
                parent = 0
            elif text == start or (parent == 0 and symbol < N_WRAPPERS):
                return 0
            else:
                top |= parent == NO_NODE
                attach(nodes, count, symbol, max(parent, 0), False)
                parent, count = count, count + 1
            start = past_spaces(text + (text[0] == c' '))
            if start[0] == c'(':
                text = start
                continue
            text = symbol_end(start, &key)
            if text == start or parent == 0:
                return 0
            attach(nodes, count, <int32_t>(origin - start), parent, True)
            count += 1
            text = past_spaces(text)
            if text[0] != c')':
                return 0
            while text[0] == c')':
                nodes[parent].end = count
                if parent == top or text + 1 == end:
                    self.size = nodes[0].end = count
                    return parent == top and text + 1 == end
                parent = nodes[parent].parent
                text = past_spaces(text + 1 + (text[1] == c' '))
            if text[0] != c'(':
                return 0

    cdef int32_t symbol(self, int32_t node) except -1:
        cdef const uint8_t* start
        cdef int32_t size
        cdef uint64_t key
        if self.nodes[node].symbol < 0:
            start = self.origin - self.nodes[node].symbol
            size = <int32_t>(symbol_end(start, &key) - start)
            self.nodes[node].symbol = self.symbols.find(start, size, key)
        return self.nodes[node].symbol

    cdef str text(self, int32_t node):
        """As brackets spell it."""
        return self.symbols.texts[self.symbol(node)]

    cdef FlatTree copy(self):
        cdef FlatTree tree = FlatTree.__new__(FlatTree)
        tree.nodes = <FlatNodeC*>malloc(self.size * sizeof(FlatNodeC))
        if tree.nodes == NULL:
            raise MemoryError()
        memcpy(tree.nodes, self.nodes, self.size * sizeof(FlatNodeC))
        tree.size, tree.symbols, tree.objects = self.size, self.symbols, self.objects
        tree.profile, tree.rows, tree.source, tree.origin = self.profile, self.rows, self.source, self.origin
        return tree

    cdef int load(self, tree) except -1:
        cdef list objects = [tree], pending = [(child, 0) for child in reversed(tree.children)]
        cdef int32_t node, parent, symbol
        self.start(1, self.symbols.of_item(tree))
        while pending:
            item, parent = pending.pop()
            node, symbol = self.size, self.symbols.of_item(item)
            if not reserve(&self.nodes, &self.capacity, node + 1, sizeof(FlatNodeC)):
                raise MemoryError()
            attach(self.nodes, node, symbol, parent, isinstance(item, str))
            objects.append(item)
            self.size += 1
            if not self.nodes[node].is_word:
                for child in reversed(item.children):
                    pending.append((child, node))
        self.objects = objects
        for node in range(self.size - 1, -1, -1):
            if self.nodes[node].last != NO_NODE:
                self.nodes[node].end = self.nodes[self.nodes[node].last].end
        return 0

    cdef bint is_hidden(self, int32_t node) except -1:
        """Whether a node other than a word is an empty element or markup."""
        cdef bint is_tag = self.nodes[node].last != NO_NODE and self.nodes[node + 1].is_word
        cdef int64_t key = self.nodes[node].symbol * 2 + is_tag
        cdef bint by_word = is_tag and self.words_can_hide
        if by_word:
            key |= <int64_t>(self.symbol(node + 1) + 1) << 32
        hidden = self.symbols.hidden.get(key)
        if hidden is None:
            label, profile = self.text(node), self.profile
            hidden = label == EMPTY_TAG or (label if is_tag else profile.split_label(label)[0]) in profile.dropped
            if by_word and not hidden:
                hidden = profile.is_empty(Tree(label, self.label(node + 1)))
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
                spelling = self.symbols.printed_word(self.symbol(node))
            else:
                spelling = self.symbols.printed_label(nodes[node].symbol)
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
        text = self.text(node)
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
            text = self.text(node)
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
                text = self.text(node)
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
