# *Folded* text, which all the rules read: one byte for each character that shows. Every way of typing a quote,
# a dash, a space or a Latin letter has become the ASCII one, and all else has become the stand-ins below.
# PADDING spaces lie on both sides of it, so a rule may look a few characters away without a check.

from libc.stdint cimport uint8_t

cdef enum:
    PADDING = 16

cdef enum:  # stand-ins
    WRAP = 0x0B  # a space that counts as a line's end only when lines are measured; it follows a mended word
    SYMBOL = 0x82
    BULLET = 0x83
    FULL_STOP = 0x84  # of another script
    EMOJI = 0x85
    SUPERSCRIPT = 0x86  # a raised digit or sign
    SECTION = 0x87  # the sign for a section or a paragraph of a law
    # A letter beyond ASCII is LOWER or UPPER plus its small form's code point modulo ALPHABET. That keeps apart
    # the letters of any one European alphabet, so that its words can be looked up.
    LOWER = 0xA0  # also a letter without case
    UPPER = 0xD0
    ALPHABET = 48


cdef inline bint is_blank(uint8_t c) noexcept nogil:
    return c <= c' '

cdef inline bint is_digit(uint8_t c) noexcept nogil:
    return c'0' <= c <= c'9'

cdef inline bint is_upper(uint8_t c) noexcept nogil:
    return c'A' <= c <= c'Z' or c >= UPPER

cdef inline bint is_lower(uint8_t c) noexcept nogil:
    return c'a' <= c <= c'z' or LOWER <= c < UPPER

cdef inline bint is_letter(uint8_t c) noexcept nogil:
    return c'a' <= (c | 32) <= c'z' or c >= LOWER

cdef inline bint is_alnum(uint8_t c) noexcept nogil:
    return is_letter(c) or is_digit(c)

cdef inline bint is_capitalised(const uint8_t* text) noexcept nogil:
    return is_upper(text[0]) and is_lower(text[1])

cdef inline uint8_t lowered(uint8_t c) noexcept nogil:
    return c + 32 if c'A' <= c <= c'Z' else c - ALPHABET if c >= UPPER else c

cdef inline uint8_t previous(const uint8_t* text) noexcept nogil:
    """A full stop counts as a space, as the text may be cut after it."""
    return c' ' if (text - 1)[0] == FULL_STOP else (text - 1)[0]


cdef inline int match(const uint8_t* text, const char* word) noexcept nogil:
    """The length of `word` if the text starts with it in any case, else 0."""
    cdef int i = 0
    while word[i]:
        if lowered(text[i]) != word[i]:
            return 0
        i += 1
    return i


cdef inline int count_digits(const uint8_t* text) noexcept nogil:
    """Counts no further than 8, more than any rule asks about."""
    cdef int n = 0
    while n < 8 and is_digit(text[n]):
        n += 1
    return n


cdef inline int count_letters(const uint8_t* text, int most) noexcept nogil:
    cdef int n = 0
    while n < most and is_letter(text[n]):
        n += 1
    return n
