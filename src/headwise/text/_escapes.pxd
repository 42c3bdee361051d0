# escapes.py for compiled code, over valid UTF-8. Tests hold the two to the same answers.

from libc.stdint cimport uint8_t, uint32_t
from libc.string cimport memcpy

cdef enum:
    ESCAPE_GROWTH = 8  # an escaped token has at most this many bytes for each of the token's


cdef inline bint is_space(uint32_t code) noexcept nogil:
    """As `str.isspace`."""
    if code < 0x80:
        return 0x09 <= code <= 0x0D or 0x1C <= code <= 0x20
    return 0x2000 <= code <= 0x200A or code in (0x85, 0xA0, 0x1680, 0x2028, 0x2029, 0x202F, 0x205F, 0x3000)


cdef inline size_t decode_character(const uint8_t* text, size_t size, uint32_t* code) noexcept nogil:
    """Read one character from `size` > 0 bytes, and return how many it takes."""
    cdef size_t i, width = 1 + (text[0] >= 0xC0) + (text[0] >= 0xE0) + (text[0] >= 0xF0)
    code[0] = text[0]
    if width == 1 or width > size:
        return 1
    code[0] &= 0x7F >> width
    for i in range(1, width):
        code[0] = code[0] << 6 | (text[i] & 0x3F)
    return width


cdef inline size_t encode_character(uint32_t code, uint8_t* out) noexcept nogil:
    cdef size_t i, width = 1 + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
    for i in range(width - 1, 0, -1):
        out[i] = 0x80 | (code & 0x3F)
        code >>= 6
    out[0] = <uint8_t>(code if width == 1 else (0xF00 >> width) | code)
    return width


cdef inline uint8_t _bracket_named(const uint8_t* name, size_t size) noexcept nogil:
    """The bracket whose three letters start `name`, or 0."""
    if size < 3 or name[2] != c'B' or name[0] not in b"LR":
        return 0
    if name[1] == c'R':
        return c'(' if name[0] == c'L' else c')'
    if name[1] == c'S':
        return c'[' if name[0] == c'L' else c']'
    if name[1] == c'C':
        return c'{' if name[0] == c'L' else c'}'
    return 0


cdef inline bint _starts_code(const uint8_t* text, size_t size) noexcept nogil:
    return size >= 2 and text[0] == c'U' and text[1] == c'+'


cdef inline size_t escape_token(const uint8_t* token, size_t size, uint8_t* out) noexcept nogil:
    """Write the leaf to `out`, which has room for ESCAPE_GROWTH * size bytes, and return its length."""
    cdef const char* digits = b"0123456789ABCDEF"
    cdef size_t k, width, rest, i = 0, n = 0
    cdef uint32_t code = 0
    while i < size:
        width = decode_character(token + i, size - i, &code)
        rest = size - i - 1
        if code in (c'(', c')', c'[', c']', c'{', c'}'):
            memcpy(out + n, b"-LRB-", 5)
            if code in (c')', c']', c'}'):
                out[n + 1] = c'R'
            if code >= c'[':
                out[n + 2] = c'C' if code >= c'{' else c'S'
            n += 5
        elif is_space(code) or (
            code == c'-' and (_bracket_named(token + i + 1, rest) or _starts_code(token + i + 1, rest))
        ):
            memcpy(out + n, b"-U+0000-", 8)
            for k in range(4):
                out[n + 6 - k] = digits[code >> 4 * k & 15]
            n += 8
        else:
            for k in range(width):
                out[n + k] = token[i + k]
            n += width
        i += width
    if code == c'\\':
        out[n] = c' '
        n += 1
    return n


cdef inline uint32_t _escaped_code(const uint8_t* text, size_t size) noexcept nogil:
    """The character that a `-U+00A0-` at the start of `text` stands for, or 0."""
    cdef uint32_t code = 0
    cdef size_t k
    if size < 8 or text[7] != c'-' or not _starts_code(text + 1, 2):
        return 0
    for k in range(3, 7):
        if c'0' <= text[k] <= c'9':
            code = code * 16 + (text[k] - c'0')
        elif c'A' <= text[k] <= c'F':
            code = code * 16 + (text[k] - c'A' + 10)
        else:
            return 0
    return code if code == c'-' or is_space(code) else 0


cdef inline size_t unescape_token(const uint8_t* leaf, size_t size, uint8_t* out) noexcept nogil:
    """Write the token to `out`, which has room for `size` bytes and may be `leaf`, and return its length."""
    cdef size_t i = 0, n = 0
    if size >= 2 and leaf[size - 1] == c' ' and leaf[size - 2] == c'\\':
        size -= 1
    while i < size:
        if leaf[i] == c'-' and size - i >= 5 and leaf[i + 4] == c'-' and _bracket_named(leaf + i + 1, 3):
            out[n] = _bracket_named(leaf + i + 1, 3)
            n += 1
            i += 5
        elif leaf[i] == c'-' and _escaped_code(leaf + i, size - i):
            n += encode_character(_escaped_code(leaf + i, size - i), out + n)
            i += 8
        else:
            out[n] = leaf[i]
            n += 1
            i += 1
    return n
