"""Reading words' case and spelling, as described in _words.pxd."""

import numpy as np

cimport cython

from headwise.estimation._slots cimport prefetch, scramble, slots_home
from headwise.estimation._vocabulary cimport hash_bytes, vocabulary_find, vocabulary_find_hash


cdef enum:  # what Python says of a character: its small form in the low bits, then these flags
    CODE_POINTS = 0x110000
    SMALL_FORM = (1 << 21) - 1
    IS_LOWER = 1 << 21
    IS_LETTER = 1 << 22
    IS_DIGIT = 1 << 23
    LOOKED_UP = 1 << 24

cdef enum:
    MAX_LETTERS = 40  # of a longer word, the spelling model sees both ends
    # Saved models were trained with these values, and with the numbers that the features have below.
    SUFFIXES = 6        # letters
    PREFIXES = 4
    SHAPE_RUNS = 6      # runs of capitals, small letters, digits or marks that a shape tells
    LONG_WORD = 10      # letters, beyond which lengths are not told apart
    MANY_DIGITS = 5
    LONGEST_ENDING = 7  # letters that may follow a known stem
    LONGEST_HEAD = 12   # letters of a known word that ends a compound

ENTRY_PACKING = (CASE_SHIFT, COUNT_SHIFT, DROPPED_BITS, FLOAT_ONE)
SPECIAL_CASES = (CASELESS, BLIND)

# The stable ABI has no way to Unicode's tables without the GIL, so each character is looked up once, when first
# met. An entry is one word with one possible value, so threads need no lock. Unused pages take no memory.
cdef volatile uint32_t known_characters[CODE_POINTS]


cdef uint32_t look_up(uint32_t character) noexcept with gil:
    text = chr(character)
    cdef uint32_t facts = ord(text.lower()[0])
    facts |= IS_LOWER if text.islower() else 0
    facts |= IS_LETTER if text.isalpha() else IS_DIGIT if text.isdigit() else 0
    known_characters[character] = facts | LOOKED_UP
    return facts


cdef inline uint32_t facts_of(uint32_t character) noexcept nogil:
    if character >= CODE_POINTS:
        return character
    cdef uint32_t facts = known_characters[character]
    return facts if facts else look_up(character)


cdef inline uint32_t next_character(const uint8_t* text, int32_t length, int32_t* at) noexcept nogil:
    cdef uint32_t character = text[at[0]]
    cdef int more
    at[0] += 1
    if character >= 0xC0:
        more = 1 + (character >= 0xE0) + (character >= 0xF0)
        character &= 0x3F >> more
        while more and at[0] < length:
            character = character << 6 | text[at[0]] & 0x3F
            at[0] += 1
            more -= 1
    return character


cdef inline uint32_t lower(uint32_t character) noexcept nogil:
    if character < 0x80:
        return character + 32 if c"A" <= character <= c"Z" else character
    return facts_of(character) & SMALL_FORM


cdef inline bint is_lower(uint32_t character) noexcept nogil:
    return c"a" <= character <= c"z" if character < 0x80 else facts_of(character) & IS_LOWER != 0


cdef inline uint64_t hash_character(uint64_t state, uint32_t character) noexcept nogil:
    """Continue the vocabulary's hash with the character's UTF-8."""
    cdef uint8_t encoded[4]
    cdef int i, more
    if character < 0x80:
        encoded[0] = character
        return hash_bytes(encoded, 1, state)
    more = 1 + (character >= 0x800) + (character >= 0x10000)
    encoded[0] = <uint8_t>(0xFF80 >> more | character >> 6 * more)
    for i in range(1, more + 1):
        encoded[i] = 0x80 | character >> 6 * (more - i) & 0x3F
    return hash_bytes(encoded, more + 1, state)


cdef void read_word(const uint8_t* text, int32_t length, Word* word) noexcept nogil:
    """Fill in all but the word's number."""
    cdef int32_t at = 0, capitals = 0, small = 0
    cdef uint32_t character, folded
    cdef uint64_t state = 0, pattern = 0
    cdef bint capital_first = False
    while at < length:
        character = next_character(text, length, &at)
        folded = lower(character)
        if folded != character:
            capital_first |= capitals + small == 0
            capitals += 1
            pattern = scramble(pattern + (<uint64_t>at << 32) + character)
        else:
            small += is_lower(character)
        state = hash_character(state, folded)
    word.text, word.length, word.hash, word.capitals, word.number = text, length, state, pattern, -1
    if not capitals:
        word.case = LOWER if small else CASELESS
    elif capital_first and capitals == 1:
        word.case = TITLE
    else:
        word.case = MIXED if small else UPPER


cdef bint read_sentence(
    const uint8_t* text, const int32_t* offsets, Py_ssize_t count, Word* words
) noexcept nogil:
    """Read each word, and say whether the sentence is all in one case."""
    cdef bint opened = False, capitals = False, small = False
    cdef Py_ssize_t i
    cdef int case
    for i in range(count):
        read_word(text + offsets[i], offsets[i + 1] - offsets[i], words + i)
        case = words[i].case
        if case == CASELESS:
            continue
        capitals |= case != LOWER
        small |= case == LOWER or case == MIXED or case == TITLE and words[i].length > 2
        if case == TITLE and not opened:
            words[i].case = OPENING
        opened = True
    return not (capitals and small)


cdef inline uint64_t feature(int slot, uint64_t first, uint64_t second) noexcept nogil:
    return scramble(first * 0x9E3779B97F4A7C15ULL + second * 0xE7037ED1A0B428DBULL + slot + 1)


cdef inline int main_tag(const WordsC* known, uint64_t state) noexcept nogil:
    """The commonest tag of the word with this hash, or -1."""
    return commonest_tag(known, vocabulary_find_hash(&known.vocabulary, state))


cdef inline uint32_t shape_of(uint32_t character, bint blind) noexcept nogil:
    if lower(character) != character:
        return c"x" if blind else c"X"
    if character < 0x80:
        return c"x" if is_lower(character) else c"0" if c"0" <= character <= c"9" else character
    cdef uint32_t facts = facts_of(character)
    return c"x" if facts & (IS_LOWER | IS_LETTER) else c"0" if facts & IS_DIGIT else character


cdef void spelling_features(const WordsC* known, const Word* word, uint64_t* keys) noexcept nogil:
    """Write FEATURES keys, 0 for one that does not apply. None uses counts that the word itself trusts."""
    cdef uint32_t letters[MAX_LETTERS]
    cdef uint64_t prefixes[MAX_LETTERS + 1]
    cdef uint64_t suffixes[MAX_LETTERS + 1]
    cdef uint64_t endings[MAX_LETTERS]  # as the vocabulary hashes them
    cdef uint64_t shape = 0
    cdef uint32_t character, kind, last_kind = 0, entry
    cdef int32_t at = 0, index
    cdef int i, j, tag, others = 0, count = 0, runs = 0, digits = 0, marks = 0
    cdef int case = word.case
    while at < word.length:
        character = next_character(word.text, word.length, &at)
        kind = shape_of(character, case == BLIND)
        if kind != last_kind and runs < SHAPE_RUNS:
            shape = hash_character(shape, kind)
            runs += 1
        last_kind = kind
        digits += kind == c"0"
        marks |= (kind == c"-") | (kind == c".") << 1 | (kind == c"/" or kind == c"@") << 2
        if count == MAX_LETTERS:
            for i in range(MAX_LETTERS - SUFFIXES, MAX_LETTERS):
                letters[i - 1] = letters[i]
            count -= 1
        letters[count] = lower(character)
        count += 1
    prefixes[0] = suffixes[0] = 0
    for i in range(count):
        prefixes[i + 1] = hash_character(prefixes[i], letters[i])
        suffixes[i + 1] = hash_character(suffixes[i], letters[count - 1 - i])

    for i in range(FEATURES):
        keys[i] = 0
    keys[0] = feature(0, case, min(count, LONG_WORD))
    keys[1] = feature(1, shape, case == OPENING)
    keys[2] = feature(2, marks, min(digits, MANY_DIGITS))
    keys[3] = feature(3, case, suffixes[min(count, 1)])
    keys[4] = feature(4, case, suffixes[min(count, 2)])
    for i in range(min(count, SUFFIXES)):
        keys[5 + i] = feature(5 + i, suffixes[i + 1], 0)
    for i in range(min(count - 1, PREFIXES)):
        keys[11 + i] = feature(11 + i, prefixes[i + 1], 0)

    # The longest known word that this one starts with, and the longest that it ends with.
    for i in range(count - 1, max(count - 1 - LONGEST_ENDING, 2), -1):
        prefetch(slots_home(&known.vocabulary.table, scramble(prefixes[i])))
    for i in range(max(1, count - LONGEST_HEAD), count - 3):
        endings[i] = 0
        for j in range(i, count):
            endings[i] = hash_character(endings[i], letters[j])
        prefetch(slots_home(&known.vocabulary.table, scramble(endings[i])))
    for i in range(count - 1, max(count - 1 - LONGEST_ENDING, 2), -1):
        tag = main_tag(known, prefixes[i])
        if tag >= 0:
            keys[15] = feature(15, tag, min(count - i, 4))
            keys[16] = feature(16, tag, suffixes[count - i])
            break
    for i in range(max(1, count - LONGEST_HEAD), count - 3):
        tag = main_tag(known, endings[i])
        if tag >= 0:
            keys[17] = feature(17, tag, min(count - i, 6))
            break

    # How the word was tagged when it was written in another case.
    keys[18] = feature(18, case, 0)
    if word.number < 0:
        return
    for index in range(known.offsets[word.number], known.offsets[word.number + 1]):
        entry = known.entries[index]
        if known.trust[case][entry_case(entry)] == 0:
            keys[18 + others] = feature(18 + others, case, 1 + (entry & ((1 << COUNT_SHIFT) - 1)))
            if others == 0:
                keys[20] = feature(20, entry_tag(entry), entry_count(entry) > 2)
            others += 1
            if others == 2:
                break
    if known.classes != NULL:
        for i in range(CLASS_DEPTHS):
            index = known.classes[<Py_ssize_t>word.number * CLASS_DEPTHS + i]
            if index >= 0:
                keys[21 + i] = feature(21 + i, index, 0)


cdef int check_cuts(const int32_t[::1] cuts, Py_ssize_t total) except -1:
    cdef Py_ssize_t i
    cdef bint ordered = cuts.shape[0] > 0 and cuts[0] == 0 and cuts[cuts.shape[0] - 1] == total
    for i in range(1, cuts.shape[0]):
        ordered &= cuts[i - 1] <= cuts[i]
    if not ordered:
        raise ValueError("offsets must rise from 0 to the length of what they cut")
    return 0


def fold(str word not None):
    """The word as the vocabulary holds it."""
    return word.lower() if word.isascii() else "".join([chr(lower(ord(character))) for character in word])


def read_words(bytes text not None, const int32_t[::1] offsets not None, const int32_t[::1] bounds not None):
    """For each token: the hash of its folded form, and its case as written and as the tagger reads it."""
    check_cuts(offsets, len(text))
    check_cuts(bounds, offsets.shape[0] - 1)
    cdef Py_ssize_t sentence, i, tokens = offsets.shape[0] - 1
    result = np.empty(tokens, np.uint64), np.empty(tokens, np.uint8), np.empty(tokens, np.uint8)
    cdef uint64_t[::1] hashes = result[0]
    cdef uint8_t[::1] cases = result[1], read_as = result[2]
    cdef size_t longest = np.diff(bounds).max(initial=0)
    cdef uint64_t[::1] room = np.empty(longest * sizeof(Word) // 8 + 1, np.uint64)
    cdef Word* words = <Word*>&room[0]
    cdef const uint8_t* start = text
    cdef int32_t first
    cdef bint blind
    with nogil:
        for sentence in range(bounds.shape[0] - 1):
            first = bounds[sentence]
            blind = read_sentence(start, &offsets[first], bounds[sentence + 1] - first, words)
            for i in range(bounds[sentence + 1] - first):
                hashes[first + i], cases[first + i] = words[i].hash, words[i].case
                read_as[first + i] = BLIND if blind and words[i].case != CASELESS else words[i].case
    return result


@cython.final
cdef class Words:
    """The counts of a tagger's words, read-only and used in place."""

    def __init__(self, bundle, int tags):
        self.vocabulary = Vocabulary(bundle.section("vocabulary"))
        self.c.vocabulary = self.vocabulary.c
        size = len(self.vocabulary)
        packed = bundle.array("entries", np.uint32, None)
        cases = packed >> <int>CASE_SHIFT & <int>CASE_MASK
        if not len(packed) or (packed & <int>TAG_MASK).max() >= tags or cases.max() >= CASES:
            raise bundle.damaged("a word has a tag or a case that the model lacks")
        cdef const uint32_t[::1] entries = packed
        cdef const int32_t[::1] offsets = bundle.offsets("offsets", size, len(packed))
        cdef const int32_t[:, ::1] classes = None
        if "classes" in bundle.arrays and size:
            classes = bundle.array("classes", np.int32, size, CLASS_DEPTHS)
            self.c.classes = &classes[0, 0]
        self._arrays = entries, offsets, classes
        self.c.entries, self.c.offsets = &entries[0], &offsets[0]
        trust = bundle.array("trust", np.float32, CASES, CASES)
        if not ((trust >= 0) & (trust <= 1)).all():
            raise bundle.damaged("the weights of the letter cases are out of range")
        self.c.trust = trust.tolist()

    def seen(self, const uint64_t[::1] hashes not None):
        """Whether the training text held each of these words, from `read_words`."""
        result = np.empty(hashes.shape[0], np.uint8)
        cdef uint8_t[::1] out = result
        cdef Py_ssize_t i
        for i in range(hashes.shape[0]):
            out[i] = main_tag(&self.c, hashes[i]) >= 0
        return result.view(bool)

    def features(
        self, bytes text, const int32_t[::1] offsets, const int32_t[::1] tokens, const uint8_t[::1] cases
    ):
        """A row of spelling features for each of these tokens, read as being in the case given."""
        result = np.empty((tokens.shape[0], FEATURES), np.uint64)
        cdef uint64_t[:, ::1] keys = result
        cdef const uint8_t* start = text
        cdef Word word
        cdef Py_ssize_t i
        with nogil:
            for i in range(tokens.shape[0]):
                read_word(start + offsets[tokens[i]], offsets[tokens[i] + 1] - offsets[tokens[i]], &word)
                word.number, word.case = vocabulary_find_hash(&self.c.vocabulary, word.hash), cases[i]
                spelling_features(&self.c, &word, &keys[i, 0])
        return result


@cython.final
cdef class Lexicon:
    """The only tags that certain words may take."""

    def __init__(self, bundle, int tag_count):
        self.vocabulary = Vocabulary(bundle.section("vocabulary"))
        self.tags = bundle.indices("tags", 0, tag_count, None)
        self.offsets = bundle.offsets("offsets", len(self.vocabulary), self.tags.shape[0])
        self.tag_count = tag_count
        sizes = np.diff(self.offsets)
        if ((sizes < 1) | (sizes > tag_count)).any():
            raise bundle.damaged("a word of the lexicon has no tags, or too many")

    def listed(self, bytes text not None, const int32_t[::1] offsets, const uint8_t[::1] cases):
        """The tags allowed, by index of token, for those that the lexicon lists."""
        check_cuts(offsets, len(text))
        cdef Py_ssize_t i
        cdef int32_t number
        cdef Word word
        result = {}
        for i in range(min(cases.shape[0], offsets.shape[0] - 1)):
            read_word(<const uint8_t*>text + offsets[i], offsets[i + 1] - offsets[i], &word)
            word.case = cases[i]
            number = self.find(&word)
            if number >= 0:
                result[i] = [self.tags[at] for at in range(self.offsets[number], self.offsets[number + 1])]
        return result

    cdef int32_t find(self, const Word* word) noexcept nogil:
        cdef int32_t number = vocabulary_find(&self.vocabulary.c, word.text, word.length)
        if number < 0 and (word.case == OPENING or word.case == BLIND):
            return vocabulary_find_hash(&self.vocabulary.c, word.hash)
        return number
