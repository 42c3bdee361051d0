"""Spelling features, and word pieces cut as BERT's tokenizer cuts them."""

import unicodedata

import numpy as np

cimport cython
from libc.math cimport sqrtf
from libc.stdint cimport int8_t, uint64_t
from libc.string cimport memcpy

from headwise.estimation._slots cimport scramble
from headwise.estimation._vocabulary cimport hash_bytes, vocabulary_find_hash

from headwise.guide.symbols import stand_in


cdef enum:
    LONGEST = 100  # bytes of a word that are looked at

cdef float PIECE_LEVEL = 0.136  # the step between a 4-bit vector's levels that makes it as large as an LSTM's output

WORD = np.dtype([("pieces", "i4", MAX_PIECES), ("count", "i4"), ("case", "i4"), ("hashes", "u4", HASHES)])


def case_of(str word):
    if word == word.lower():
        return 0
    if word[1:] == word[1:].lower():
        return 1
    return 2 if word == word.upper() else 3


cdef bytes folded(str word, bint keeps_case, bint keeps_accents):
    """With spaces around punctuation and ideographs, and without control characters."""
    kept = []
    word = word if keeps_case else word.lower()
    for character in word if keeps_accents else unicodedata.normalize("NFD", word):
        category = unicodedata.category(character)
        if category[0] in "PZ" or "\u4e00" <= character <= "\u9fff":
            kept.append(" " if category[0] == "Z" else f" {character} ")
        elif (keeps_accents or category != "Mn") and category[0] != "C":
            kept.append(character)
    return "".join(kept).encode()


cdef inline uint8_t shape_of(uint8_t byte) noexcept nogil:
    if c"a" <= byte <= c"z" or byte >= 128:
        return c"a"
    if c"A" <= byte <= c"Z":
        return c"A"
    return c"0" if c"0" <= byte <= c"9" else byte


cdef inline void push(WordC* word, int32_t piece) noexcept nogil:
    if word.count == MAX_PIECES:
        word.count -= 1
        word.pieces[MAX_PIECES - 2] = word.pieces[MAX_PIECES - 1]
    word.pieces[word.count] = piece
    word.count += 1


@cython.final
cdef class Speller:
    """Holds the word pieces and their vectors, of 4 or 8 bits, if a bundle of them is given.

    With `stand_ins`, symbols are read as `symbols.stand_in` spells them. A `cutter` gives a word's pieces, for a
    teacher whose tokenizer is not BERT's.
    """

    def __init__(self, bundle=None, *, bint stand_ins=False, cutter=None):
        self._stands_in = stand_ins
        if bundle is None:
            return
        self._weights = Weights(bundle)
        self._cutter = cutter
        self._keeps_case, self._keeps_accents = bundle.metadata.get("cased"), bundle.metadata.get("accented")
        self._whole_bytes = bundle.metadata.get("bits") == 8
        if cutter is None:
            self._pieces = Vocabulary(bundle.section("vocabulary"))
        self._count = len(self._pieces if cutter is None else bundle.array("steps", np.float16, None))
        self.width = self._weights.size("width", 64, 4096)
        self.unknown, self.opening, self.closing = bundle.indices("special", 0, self._count, 3)
        vectors = bundle.array("vectors", np.uint8, self._count, self.width // (2 - self._whole_bytes))
        self._vectors = <const uint8_t*>self._weights.keep(vectors)
        self._steps = self._weights.floats("steps", (self._count,))

    def words(self, forms):
        """The features of each normal form, as an array of WORD."""
        result = np.zeros(len(forms), WORD)
        cdef WordC* out = <WordC*><size_t>result.ctypes.data
        cdef bytes encoded
        cdef Py_ssize_t i
        for i, form in enumerate(forms):
            encoded = form.encode("utf-8", "surrogatepass")
            self.spell(encoded, len(encoded), out + i)
        return result

    def vectors(self, bytes forms not None, const int32_t[::1] offsets not None):
        """A vector for each token of a TokenBatch: the sum of its pieces', each of which has the same size."""
        result = np.zeros((offsets.shape[0] - 1, self.width), np.float32)
        cdef float* out = <float*><size_t>result.ctypes.data
        cdef const uint8_t* text = forms
        cdef WordC word
        cdef Py_ssize_t token
        cdef float level
        cdef int i
        with nogil:
            for token in range(offsets.shape[0] - 1):
                self.spell(text + offsets[token], offsets[token + 1] - offsets[token], &word)
                for i in range(word.count):
                    level = PIECE_LEVEL / sqrtf(word.count) / max(self._steps[word.pieces[i]], <float>1e-7)
                    self.add_vector(word.pieces[i], level, out + token * self.width)
        return result

    cdef int spell(self, const uint8_t* form, Py_ssize_t length, WordC* word) except -1 nogil:
        cdef uint8_t lower[LONGEST]
        cdef uint8_t shape, last = 0, foreign = 0
        cdef uint64_t shapes = 0
        cdef int i, capitals = 0, smalls = 0, changes = 0
        cdef int size = min(length, <Py_ssize_t>LONGEST)
        for i in range(size):
            shape = shape_of(form[i])
            lower[i] = form[i] + 32 if shape == c"A" else form[i]
            capitals += shape == c"A"
            smalls += shape == c"a"
            foreign |= form[i] & 128
            if shape != last and changes < 4:
                shapes = hash_bytes(&shape, 1, shapes)
                changes += 1
            last = shape
        word.count = 0
        if foreign:
            with gil:
                if self._stands_in and self._spell_stand_in(form, size, word):
                    return 0
                self._split_foreign(form, size, word)
        else:
            if capitals <= (size > 0 and shape_of(form[0]) == c"A"):
                word.case = capitals
            else:
                word.case = 3 if smalls else 2
            self._split(form if self._keeps_case else lower, size, word)
        if self._cutter is not None:
            with gil:
                self._cut(form, length, word)
        word.hashes[0] = <uint32_t>scramble(hash_bytes(lower, size, 0))
        word.hashes[1] = <uint32_t>scramble(hash_bytes(lower + max(size - 3, 0), min(size, 3), 1000))
        word.hashes[2] = <uint32_t>scramble(hash_bytes(lower + max(size - 2, 0), min(size, 2), 2000))
        word.hashes[3] = <uint32_t>scramble(shapes + word.case)
        return 0

    cdef int _spell_stand_in(self, const uint8_t* form, Py_ssize_t length, WordC* word) except -1:
        """Returns 0 if the word stands for itself."""
        cdef str text = (<const char*>form)[:length].decode("utf-8", "ignore")
        cdef str other = stand_in(text)
        if other == text:
            return 0
        cdef bytes spelling = other.encode()
        self.spell(spelling, len(spelling), word)
        return 1

    cdef int _cut(self, const uint8_t* form, Py_ssize_t length, WordC* word) except -1:
        for piece in self._cutter((<const char*>form)[:length].decode("utf-8", "ignore")) or [self.unknown]:
            push(word, piece if 0 <= piece < self._count else self.unknown)
        return 0

    cdef void add_vector(self, int32_t piece, float weight, float* out) noexcept nogil:
        """Low halves of the bytes hold the first half of the vector."""
        cdef int i, half = self.width // 2
        cdef const uint8_t* row = self._vectors + <size_t>piece * half
        cdef float step = weight * self._steps[piece]
        cdef float middle = 7.5
        if self._whole_bytes:
            row += <size_t>piece * half
            for i in range(self.width):
                out[i] += <int8_t>row[i] * step
            return
        for i in range(half):
            out[i] += (<float>(row[i] & 15) - middle) * step
        for i in range(half):
            out[half + i] += (<float>(row[i] >> 4) - middle) * step

    cdef int _split_foreign(self, const uint8_t* form, Py_ssize_t length, WordC* word) except -1:
        cdef str text = (<const char*>form)[:length].decode("utf-8", "ignore")
        cdef bytes plain = folded(text, self._keeps_case, self._keeps_accents)
        word.case = case_of(text)
        self._split(plain, min(len(plain), <Py_ssize_t>LONGEST), word)
        return 0

    cdef void _split(self, const uint8_t* text, int length, WordC* word) noexcept nogil:
        """Each punctuation mark is a run of its own, and spaces and control characters end a run."""
        cdef int i, start = 0
        if self._pieces is None:
            return
        for i in range(length):
            if shape_of(text[i]) not in (c"a", c"A", c"0"):
                self._split_run(text + start, i - start, word)
                if 32 < text[i] < 127:
                    self._split_run(text + i, 1, word)
                start = i + 1
        self._split_run(text + start, length - start, word)
        if not word.count:
            push(word, self.unknown)

    cdef void _split_run(self, const uint8_t* text, int length, WordC* word) noexcept nogil:
        """Take the longest known piece again and again. If none fits, the whole run is unknown."""
        cdef uint64_t prefixes[LONGEST + 1]
        cdef int32_t piece
        cdef int i, end, start = 0
        cdef WordC before
        memcpy(&before, word, sizeof(WordC))
        while start < length:
            prefixes[start] = hash_bytes(<const uint8_t*>b"##", 2 if start else 0, 0)
            for i in range(start, length):
                prefixes[i + 1] = hash_bytes(text + i, 1, prefixes[i])
            for end in range(length, start, -1):
                piece = vocabulary_find_hash(&self._pieces.c, prefixes[end])
                if piece >= 0:
                    break
            else:
                memcpy(word, &before, sizeof(WordC))
                push(word, self.unknown)
                return
            push(word, piece)
            start = end
