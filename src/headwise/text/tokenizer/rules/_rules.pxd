# What a tokenizer knows: its switches, its lexicon, and the table of common English words.

from libc.stdint cimport uint8_t, uint16_t, uint32_t, uint64_t

from headwise.text.tokenizer.rules._characters cimport lowered

cdef enum:
    LONGEST_ENTRY = 32
    WORD_SLOTS = 1 << 16

cdef enum:  # what the lexicon says of a word; lexicon.py and conventions.py explain each
    TITLE = 1 << 0
    ABBREVIATION = 1 << 1
    AMBIGUOUS = 1 << 2
    PREFIX = 1 << 3
    UNIT = 1 << 4
    STARTER = 1 << 5
    LINKING = 1 << 6
    REPORTING = 1 << 7
    CLIPPED_FRONT = 1 << 8
    CLIPPED_BACK = 1 << 9
    LABEL = 1 << 10
    CALENDAR = 1 << 11
    EXCLAIMED = 1 << 12
    SIGN_OFF = 1 << 13
    DOMAIN = 1 << 14
    GIVEN = 1 << 15  # an abbreviation from the user or the model's corpus, entered with its period
    GIVEN_CAPITALISED = 1 << 16  # the same, but only if it starts with a capital
    COMPOUND = 1 << 17
    ELISION = 1 << 18
    ENCLITIC = 1 << 19
    FIRM = 1 << 20
    SPLIT_SHIFT = 28  # from this bit up: the length of a fused word's first token

cdef enum Familiarity:
    UNFAMILIAR
    FAMILIAR
    SELDOM_CAPITALISED  # familiar, and so a capital shows that a sentence starts

cdef struct Entry:
    uint64_t key  # 0 in an empty slot
    uint32_t flags

cdef struct Rules:
    Entry* lexicon  # open addressing, less than half full
    size_t lexicon_mask
    # NULL unless the language is English. Open addressing too: a slot is 0, or 15 bits of a word's key and then a
    # bit for SELDOM_CAPITALISED. About one unfamiliar word in 5,000 is taken for a familiar one.
    const uint16_t* words
    bint revised  # False for the rules of edition 1
    bint split_hyphens, clitics, ordinals, markers
    bint has_given  # whether any entry is GIVEN, GIVEN_CAPITALISED or COMPOUND


cdef inline uint64_t key_of(const uint8_t* word, int size) noexcept nogil:
    cdef uint64_t key = 0
    cdef int i
    for i in range(size):
        key = (key + lowered(word[i])) * 0x9E3779B97F4A7C15ULL  # 2^64 over the golden ratio
        key ^= key >> 32
    return key


cdef inline Entry* find_entry(const Rules* rules, uint64_t key) noexcept nogil:
    cdef size_t slot = key & rules.lexicon_mask
    while rules.lexicon[slot].key and rules.lexicon[slot].key != key:
        slot = (slot + 1) & rules.lexicon_mask
    return &rules.lexicon[slot]


cdef inline uint32_t look_up(const Rules* rules, const uint8_t* word, int size) noexcept nogil:
    return find_entry(rules, key_of(word, size)).flags if size <= LONGEST_ENTRY else 0


cdef inline uint16_t fingerprint(uint64_t key) noexcept nogil:
    return <uint16_t>(key >> 48 & 0xFFFE) or 2


cdef inline size_t find_word(const uint16_t* words, uint64_t key) noexcept nogil:
    cdef size_t slot = key % WORD_SLOTS
    while words[slot] and (words[slot] & 0xFFFE) != fingerprint(key):
        slot = (slot + 1) % WORD_SLOTS
    return slot


cdef inline Familiarity familiarity(const Rules* rules, const uint8_t* word, int size) noexcept nogil:
    if rules.words == NULL or size > LONGEST_ENTRY:
        return UNFAMILIAR
    cdef uint16_t found = rules.words[find_word(rules.words, key_of(word, size))]
    return UNFAMILIAR if not found else SELDOM_CAPITALISED if found & 1 else FAMILIAR
