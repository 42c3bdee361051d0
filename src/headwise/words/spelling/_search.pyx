"""Finding the words of a lexicon that a typed form may stand for.

Candidates come from symmetric deletion: two words are compared if deleting at most two letters from the first
seven of each makes them equal. Later letters may differ in any way. Each candidate is then scored by its
cheapest alignment, which stops as soon as it cannot come within the beam of the best.

A cost is minus the natural log of a probability. `costs[edit, a, b]` is indexed by classes of letters:

    SUBSTITUTE   a was meant and b typed        DELETE   b was left out after a
    INSERT       b was added after a            SWAP     ab was typed as ba
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint8_t, uint32_t
from libc.stdlib cimport calloc, free
from libc.string cimport memcpy

import numpy as np

cdef enum:
    SUBSTITUTE, DELETE, INSERT, SWAP, N_EDITS

cdef enum:
    CLASSES = 128      # of letters: the word's start, all rare letters, then one each
    LONGEST = 48       # letters in a word
    PREFIX = 7
    MOST_KEYS = 29     # ways to delete none, one or two of PREFIX letters
    MOST_EDITS = 3     # words that plainly differ by more are not aligned
    MOST_FOUND = 64
    CLASSED = 0x10000  # letters from here on are all rare

N_CLASSES, MAX_LENGTH, MAX_FOUND, N_CLASSED = CLASSES, LONGEST, MOST_FOUND, CLASSED
EDITS = SUBSTITUTE, DELETE, INSERT, SWAP

cdef float FIRST_LETTER = 1.5  # added when the first letters differ: writers seldom get that one wrong

cdef float USUAL_EDIT = 2    # what an edit is taken to cost at least, in passing a candidate over

cdef struct EntryC:  # all that is needed to pass a word over, in one place
    uint32_t letter_set
    uint32_t met  # the last search that came to it
    int32_t length
    float prior

cdef struct SpellingC:  # counted from 1; place 0 is the word's start
    int length
    uint32_t letters[LONGEST + 1]
    uint8_t classes[LONGEST + 1]

cdef struct AlignmentC:
    float cells[LONGEST + 1][LONGEST + 1]  # [letters meant][letters typed]


cdef inline uint32_t letter_set(const uint32_t* letters, Py_ssize_t length) noexcept nogil:
    cdef uint32_t bits = 0
    cdef Py_ssize_t i
    for i in range(length):
        bits |= 1U << (letters[i] & 31)
    return bits


cdef inline int count_bits(uint32_t bits) noexcept nogil:
    bits -= (bits >> 1) & 0x55555555U
    bits = (bits & 0x33333333U) + ((bits >> 2) & 0x33333333U)
    return (((bits + (bits >> 4)) & 0x0F0F0F0FU) * 0x01010101U) >> 24


cdef inline int least_edits(const EntryC* entry, uint32_t letters, int length) noexcept nogil:
    cdef int lacking = count_bits(entry.letter_set & ~letters), extra = count_bits(letters & ~entry.letter_set)
    return max(lacking + max(length - entry.length, 0), extra + max(entry.length - length, 0))


cdef int deletion_keys(const uint32_t* letters, int length, uint32_t* keys) noexcept nogil:
    """Hash the prefix without the letters at `one` and `other`, where `length` deletes nothing."""
    cdef int one, other, i, count = 0
    cdef uint32_t key
    length = min(length, PREFIX)
    for other in range(length, -1, -1):
        for one in range(other if other == length else other - 1, -1, -1):
            key = 2166136261U  # FNV-1a
            for i in range(length):
                if i != one and i != other:
                    key = (key ^ letters[i]) * 16777619U
            keys[count] = key ^ (key >> 15)
            count += 1
    return count


@cython.final
cdef class EditCosts:
    """Aligns words under `costs`. `classes` has the class of each letter below N_CLASSED."""

    cdef const float[:, :, ::1] costs
    cdef const uint8_t[::1] classes

    def __cinit__(self, const float[:, :, ::1] costs not None, const uint8_t[::1] classes not None):
        if np.shape(costs) != (N_EDITS, CLASSES, CLASSES) or classes.shape[0] != CLASSED:
            raise ValueError("the tables of edits have the wrong shape")
        if np.max(classes) >= CLASSES or not 0 <= np.min(costs) <= np.max(costs) < INFINITY:
            raise ValueError("the tables of edits hold a value out of range")
        self.costs, self.classes = costs, classes

    cdef inline void spell(self, const uint32_t* letters, int length, SpellingC* out) noexcept nogil:
        cdef int i
        out.length, out.letters[0], out.classes[0] = length, 0, 0
        for i in range(length):
            out.letters[i + 1] = letters[i]
            out.classes[i + 1] = self.classes[letters[i]] if letters[i] < CLASSED else 1

    cdef bint read(self, str word, SpellingC* out) except -1:
        """False if the word is empty or too long."""
        cdef uint32_t letters[LONGEST]
        if not 0 < len(word) <= LONGEST:
            return False
        cdef bytes encoded = word.encode("utf-32-le", "surrogatepass")
        memcpy(letters, <const char*>encoded, len(encoded))
        self.spell(letters, len(word), out)
        return True

    cdef float align(self, const SpellingC* meant, const SpellingC* typed, float bound,
                     AlignmentC* table) noexcept nogil:
        """The cost of the cheapest alignment, or infinity once it is sure to exceed `bound`."""
        cdef float inserted[LONGEST + 1]
        cdef float deleted, cost, least, least_before = 0
        cdef const float* substituted
        cdef int i, j
        table.cells[0][0] = FIRST_LETTER if meant.letters[1] != typed.letters[1] else 0
        for j in range(1, typed.length + 1):
            inserted[j] = self.costs[<int>INSERT, typed.classes[j - 1], typed.classes[j]]
            table.cells[0][j] = table.cells[0][j - 1] + inserted[j]
        for i in range(1, meant.length + 1):
            deleted = self.costs[<int>DELETE, meant.classes[i - 1], meant.classes[i]]
            substituted = &self.costs[<int>SUBSTITUTE, meant.classes[i], 0]
            least = table.cells[i][0] = table.cells[i - 1][0] + deleted
            for j in range(1, typed.length + 1):
                cost = table.cells[i - 1][j - 1]
                if meant.letters[i] != typed.letters[j]:
                    cost += substituted[typed.classes[j]]
                    if swapped(meant, typed, i, j):
                        cost = min(cost, table.cells[i - 2][j - 2] + self.swap_cost(meant, i))
                cost = min(cost, table.cells[i - 1][j] + deleted)
                cost = min(cost, table.cells[i][j - 1] + inserted[j])
                table.cells[i][j] = cost
                least = min(least, cost)
            if least > bound and least_before > bound:  # A swap steps over one row.
                return INFINITY
            least_before = least
        return table.cells[meant.length][typed.length]

    cdef inline float swap_cost(self, const SpellingC* meant, int i) noexcept nogil:
        return self.costs[<int>SWAP, meant.classes[i - 1], meant.classes[i]]

    def edits(self, str meant_word not None, str typed_word not None):
        """The cheapest alignment's cost, and its edits as indices into `costs`, from the last to the first."""
        cdef SpellingC meant, typed
        cdef AlignmentC table
        if not (self.read(meant_word, &meant) and self.read(typed_word, &typed)):
            return INFINITY, []
        total = self.align(&meant, &typed, INFINITY, &table)
        cdef int i = meant.length, j = typed.length
        found = []
        while i or j:
            steps = []  # each way into this cell: its cost, its origin and its edit
            if i and j and meant.letters[i] == typed.letters[j]:
                steps.append((table.cells[i - 1][j - 1], i - 1, j - 1, ()))
            elif i and j:
                steps.append(self.step(&table, i - 1, j - 1, SUBSTITUTE, meant.classes[i], typed.classes[j]))
                if swapped(&meant, &typed, i, j):
                    steps.append(self.step(&table, i - 2, j - 2, SWAP, meant.classes[i - 1], meant.classes[i]))
            if i:
                steps.append(self.step(&table, i - 1, j, DELETE, meant.classes[i - 1], meant.classes[i]))
            if j:
                steps.append(self.step(&table, i, j - 1, INSERT, typed.classes[j - 1], typed.classes[j]))
            _, i, j, edit = min(steps)
            if edit:
                found.append(edit)
        return total, found

    cdef tuple step(self, const AlignmentC* table, int i, int j, int edit, int a, int b):
        return table.cells[i][j] + self.costs[edit, a, b], i, j, (edit, a, b)


cdef inline bint swapped(const SpellingC* meant, const SpellingC* typed, int i, int j) noexcept nogil:
    return (
        i > 1 and j > 1 and meant.letters[i] == typed.letters[j - 1] and meant.letters[i - 1] == typed.letters[j]
    )


@cython.final
cdef class Index:
    """The words of a lexicon by their deletion keys. `priors` has each word's own cost, in rising order.

    `search` holds the GIL, which guards `met`.
    """

    cdef const uint32_t[::1] letters
    cdef const Py_ssize_t[::1] starts
    cdef EntryC* lexicon
    cdef uint32_t[::1] buckets  # where each key's words start in `entries`
    cdef int32_t[::1] entries
    cdef uint32_t searches, mask

    def __cinit__(self, list words not None, const float[::1] priors not None):
        cdef uint32_t keys[MOST_KEYS]
        cdef Py_ssize_t word, bucket, length, size = len(words)
        cdef int i
        if priors.shape[0] != size or size >= (1 << 31) // MOST_KEYS:
            raise ValueError("the lexicon is too large, or does not have one count for each word")
        self.letters = np.frombuffer("".join([*words, " "]).encode("utf-32-le", "surrogatepass"), np.uint32)
        self.starts = np.cumsum([0, *map(len, words)], dtype=np.intp)
        self.lexicon = <EntryC*>calloc(size + 1, sizeof(EntryC))
        if self.lexicon == NULL:
            raise MemoryError
        self.mask = (1 << (8 * len(words)).bit_length()) - 1  # about as many buckets as distinct keys
        self.buckets = np.zeros(<Py_ssize_t>self.mask + 3, np.uint32)
        self.entries = np.empty(size * MOST_KEYS, np.int32)
        with nogil:
            for word in range(size):
                length = min(self.starts[word + 1] - self.starts[word], LONGEST + 1)
                self.lexicon[word] = EntryC(
                    letter_set(&self.letters[self.starts[word]], length), 0, <int32_t>length, priors[word]
                )
                for i in range(self.keys_of(word, keys)):
                    self.buckets[(keys[i] & self.mask) + 2] += 1
            for bucket in range(2, self.buckets.shape[0]):
                self.buckets[bucket] += self.buckets[bucket - 1]
            for word in range(size):
                for i in range(self.keys_of(word, keys)):
                    bucket = (keys[i] & self.mask) + 1
                    self.entries[self.buckets[bucket]] = <int32_t>word
                    self.buckets[bucket] += 1

    def __dealloc__(self):
        free(self.lexicon)

    cdef inline int keys_of(self, Py_ssize_t word, uint32_t* keys) noexcept nogil:
        cdef Py_ssize_t length = self.starts[word + 1] - self.starts[word]
        return deletion_keys(&self.letters[self.starts[word]], <int>length, keys) if 0 < length <= LONGEST else 0

    def search(self, EditCosts channel not None, str form not None, int most, float beam, float ceiling):
        """Up to `most` (word's number, cost of the word and its edits), cheapest first, without `form` itself.

        None costs over `beam` more than the first, and none has edits that cost over `ceiling`.
        """
        cdef SpellingC typed, meant
        cdef AlignmentC table
        cdef uint32_t keys[MOST_KEYS]
        cdef int32_t words[MOST_FOUND + 1]
        cdef float costs[MOST_FOUND + 1]
        cdef float cost, bound = INFINITY
        cdef int i, place, edits, count = 0
        cdef EntryC* own
        cdef uint32_t entry, bucket
        cdef int32_t word
        if not 0 < most <= MOST_FOUND:
            raise ValueError(f"from 1 to {MOST_FOUND} candidates can be found")
        if not channel.read(form, &typed):
            return []
        self.searches += 1
        cdef uint32_t letters = letter_set(typed.letters + 1, typed.length)
        for i in range(deletion_keys(typed.letters + 1, typed.length, keys)):
            bucket = keys[i] & self.mask
            for entry in range(self.buckets[bucket], self.buckets[bucket + 1]):
                word = self.entries[entry]
                own = self.lexicon + word
                if own.prior > bound:  # and so are those after it
                    break
                edits = least_edits(own, letters, typed.length)
                if own.met == self.searches or edits > MOST_EDITS or own.prior + edits * USUAL_EDIT > bound:
                    continue
                own.met = self.searches
                channel.spell(&self.letters[self.starts[word]], own.length, &meant)
                cost = channel.align(&meant, &typed, min(bound - own.prior, ceiling), &table)
                if cost == 0 or cost > ceiling:
                    continue
                cost += own.prior
                place = count
                while place and (costs[place - 1] > cost or (costs[place - 1] == cost and words[place - 1] > word)):
                    words[place], costs[place] = words[place - 1], costs[place - 1]
                    place -= 1
                words[place], costs[place] = word, cost
                count = min(count + 1, most)
                bound = min(costs[0] + beam, costs[count - 1] if count == most else INFINITY)
        return [(words[i], costs[i]) for i in range(count) if costs[i] <= bound]
