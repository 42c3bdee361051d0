# A tree as an array of nodes in preorder. A word is a node too, the only child of its tag.
# So the descendants of node n are n + 1 up to its `end`, and its next sister, if it has one, is `end` itself.

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t


cdef enum:
    NO_NODE = -1
    SLACK = 8           # bytes that `scan` may read past its text

cdef struct FlatNodeC:
    int32_t symbol      # the label or the word. Until `symbol()` looks it up, a scanned word has minus its offset.
    int32_t parent
    int32_t end         # one past its last descendant
    int32_t previous    # the sister on its left
    int32_t last        # its last child
    int32_t is_word

cdef struct SymbolSlotC:
    uint64_t key        # the bytes themselves if there are fewer than eight, or else a hash of them
    int32_t size
    int32_t symbol      # NO_NODE in a free slot


@cython.final
cdef class Symbols:
    cdef SymbolSlotC* slots
    cdef int shift          # leaves as many bits of a hash as number the slots
    cdef size_t bytes_held
    cdef list spellings     # by symbol: UTF-8, as between brackets
    cdef list texts         # the same as str
    cdef list printed       # as `str(tree)` writes the word; None until asked for
    cdef dict of_label, of_word     # the symbols of a Tree's strings
    cdef dict hidden        # whether a label, or a tag with its word, is an empty element or markup

    cdef inline int32_t find(self, const uint8_t* text, int32_t size, uint64_t key) except -1
    cdef int32_t add(self, const uint8_t* text, int32_t size, uint64_t key) except -1
    cdef int grow(self) except -1
    cdef int32_t named(self, str text) except -1
    cdef int32_t of_item(self, item) except -1
    cdef bytes printed_word(self, int32_t symbol)
    cdef bytes printed_label(self, int32_t symbol)
    cdef bint is_full(self) noexcept


@cython.final
cdef class FlatTree:
    cdef FlatNodeC* nodes
    cdef size_t capacity
    cdef int32_t size
    cdef Symbols symbols
    cdef bytes source       # if the tree was scanned, what holds its text
    cdef const uint8_t* origin  # and where it starts there
    cdef list objects       # by node: its Tree or its word; None until asked for
    cdef int32_t* words_before  # by node, and one more: the words to its left, hidden ones aside
    cdef bint counted       # `words_before` is filled
    cdef bint words_can_hide    # the profile knows some empty elements by their words
    cdef readonly object profile
    cdef readonly list rows     # for each match: its node, each name's node or NO_NODE, each variable's text or None

    cdef int start(self, size_t most_nodes, int32_t root) except -1
    cdef int scan(self, bytes source, Py_ssize_t offset, Py_ssize_t size) except -1
    cdef int32_t symbol(self, int32_t node) except -1
    cdef str text(self, int32_t node)
    cdef FlatTree copy(self)
    cdef int load(self, tree) except -1
    cdef bint is_hidden(self, int32_t node) except -1
    cdef int count_words(self) except -1
    cdef size_t write(self, int32_t top, uint8_t* out) except? 0
    cdef list built(self)
    cdef int check(self, int32_t node) except -1
