# The rules that find tokens.
#
# They read *folded* text: one byte for each character that shows, in which every way of typing a quote, a
# dash or a space has become the ASCII one, and other scripts have become the stand-ins below. PADDING spaces
# lie on both sides of it, so a rule may look a few characters away without a check.

from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t

cdef enum:
    PADDING = 16
    LEXICON_SLOTS = 4096
    LONGEST_ENTRY = 12
    LONGEST_MAILBOX = 64

cdef enum:  # stand-ins
    UPPER = 0x80
    LOWER = 0x81  # also a letter without case
    SYMBOL = 0x82
    BULLET = 0x83
    FULL_STOP = 0x84  # of another script

cdef enum:  # what the lexicon says of a word; see lexicon.py
    TITLE = 1
    ABBREVIATION = 2
    BEFORE_NUMBER = 4
    PREFIX = 8
    UNIT = 16
    STARTER = 32
    LINKING = 64
    REPORTING = 128
    CLIPPED_FRONT = 256
    CLIPPED_BACK = 512
    SPLIT_SHIFT = 12  # from this bit up: the length of a fused word's first token

cdef enum Kind:
    WORD
    SHORTENED  # a word with its period
    STOP  # a run of periods, question marks and exclamation marks
    ELLIPSIS
    EMOTICON
    OTHER

cdef struct Entry:
    uint64_t key  # 0 in an empty slot
    uint32_t flags

cdef struct Rules:
    Entry lexicon[LEXICON_SLOTS]
    bint split_hyphens

cdef struct Token:
    int32_t start, end  # in the folded text
    Kind kind


cdef inline bint is_blank(uint8_t c) noexcept nogil:
    return c <= c' '

cdef inline bint is_digit(uint8_t c) noexcept nogil:
    return c'0' <= c <= c'9'

cdef inline bint is_upper(uint8_t c) noexcept nogil:
    return c'A' <= c <= c'Z' or c == UPPER

cdef inline bint is_lower(uint8_t c) noexcept nogil:
    return c'a' <= c <= c'z' or c == LOWER

cdef inline bint is_letter(uint8_t c) noexcept nogil:
    return is_lower(c) or is_upper(c)

cdef inline bint is_alnum(uint8_t c) noexcept nogil:
    return is_lower(c) or is_upper(c) or is_digit(c)

cdef inline uint8_t lowered(uint8_t c) noexcept nogil:
    return c + 32 if c'A' <= c <= c'Z' else c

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


cdef inline size_t find_slot(const Rules* rules, const uint8_t* word, int size, uint64_t* key) noexcept nogil:
    cdef int i
    cdef size_t slot
    key[0] = 0
    for i in range(size):
        key[0] = (key[0] + lowered(word[i])) * 0x9E3779B97F4A7C15ULL
    slot = key[0] >> 52
    while rules.lexicon[slot].key and rules.lexicon[slot].key != key[0]:
        slot = (slot + 1) % LEXICON_SLOTS
    return slot


cdef inline uint32_t look_up(const Rules* rules, const uint8_t* word, int size) noexcept nogil:
    cdef uint64_t key
    return rules.lexicon[find_slot(rules, word, size, &key)].flags if size <= LONGEST_ENTRY else 0


# Each rule takes the text from a token's first character, and returns the token's length or 0.

cdef inline int _url(const uint8_t* text) noexcept nogil:
    cdef int depth = 0, n, scheme = (
        match(text, b"http://") or match(text, b"https://") or match(text, b"ftp://")
        or match(text, b"file://") or match(text, b"www.") or match(text, b"mailto:")
    )
    if not scheme:
        return 0
    n = scheme
    while not is_blank(text[n]) and text[n] not in b'<>"' and text[n] < SYMBOL:
        depth += (text[n] in b"([") - (text[n] in b")]")
        if depth < 0:
            break
        n += 1
    while n > scheme and text[n - 1] in b".,;:!?'*([":
        n -= 1
    return n if n > scheme else 0


cdef inline int _email(const uint8_t* text) noexcept nogil:
    cdef int n = 0
    while n < LONGEST_MAILBOX and (is_alnum(text[n]) or text[n] in b"._+-"):
        n += 1
    if text[n] != c'@' or not is_alnum(text[n + 1]):
        return 0
    n += 1
    while is_alnum(text[n]) or (text[n] in b"._-" and is_alnum(text[n + 1])):
        n += 1
    return n


cdef inline int _emoticon(const uint8_t* text) noexcept nogil:
    cdef int n = 1
    cdef uint8_t mouth
    if match(text, b"<3") and not is_alnum(text[2]):
        return 2
    if match(text, b"^_^") or match(text, b"^.^") or match(text, b"-_-"):
        return 3
    if text[0] not in b":;=":
        return 0
    n += text[n] in b"-'"
    mouth = text[n]
    if not (mouth in b")(" or (mouth in b"DPpdOo/\\|]" and not is_alnum(previous(text)))):
        return 0
    n += 1
    while mouth in b")(" and text[n] == mouth:
        n += 1
    return 0 if (is_alnum(text[n]) and mouth != c')') or text[n] == c'/' else n


cdef inline int _digits(const uint8_t* text) noexcept nogil:
    """Counts no further than 8."""
    cdef int n = 0
    while n < 8 and is_digit(text[n]):
        n += 1
    return n


cdef inline int _code_number(const uint8_t* text) noexcept nogil:
    """A telephone number, postal code or date written with hyphens, as against a range."""
    cdef int first = _digits(text), last = 0, groups = 1, n = first
    while groups < 6 and text[n] == c'-' and is_digit(text[n + 1]):
        last = _digits(text + n + 1)
        n += 1 + last
        groups += 1
    return n if not is_alnum(text[n]) and (groups > 2 or (last == 4 and first in (1, 3, 5))) else 0


cdef inline int _clitic(const uint8_t* text) noexcept nogil:
    cdef int n = 0
    if text[0] in b"'`":
        if lowered(text[1]) in b"smd":
            n = 2
        elif match(text + 1, b"re") or match(text + 1, b"ve") or match(text + 1, b"ll"):
            n = 3
    elif match(text, b"n't") or match(text, b"n`t"):
        n = 3
    return 0 if is_alnum(text[n]) else n


cdef inline bint _joins(const Rules* rules, const uint8_t* text, int part, int n) noexcept nogil:
    """Whether text[n], which stands between two letters or digits, is inside a word. `part` is before it."""
    cdef uint8_t c = text[n], before = text[n - 1], after = text[n + 1]
    cdef bint in_number = is_digit(before) and is_digit(after)
    if c == c'-':
        if not rules.split_hyphens or look_up(rules, text + part, n - part) & PREFIX:
            return True
        return n == 1 and is_letter(before) and lowered(before) not in b"ai"
    if c == c'.':
        if n - part > 1 and is_letter(before) and is_upper(after) and is_lower(text[n + 2]):
            return False  # a missing space
        return True
    if c == c',':
        return in_number and (_digits(text + n + 1) <= 3)
    if c == c':':
        return in_number
    if c == c'/':
        return in_number or not rules.split_hyphens or (n == 1 and not is_alnum(text[n + 2]))
    if c == c'&':
        return n - part <= 2 and not (is_alnum(text[n + 2]) and is_alnum(text[n + 3]))
    return c in b"'`" and is_letter(after) and not _clitic(text + n)


cdef inline int _word(const Rules* rules, const uint8_t* text, Kind* kind) noexcept nogil:
    cdef int n = 0, part = 0, longest_part = 0, periods = 0
    cdef uint32_t flags
    while True:
        while is_alnum(text[n]) or (text[n] == c'_' and is_alnum(text[n + 1])):
            n += 1
        longest_part = max(longest_part, n - part)
        if is_blank(text[n]) or not is_alnum(text[n + 1]):
            break
        if n > 1 and _clitic(text + n - 1):
            return n - 1
        if not _joins(rules, text, part, n):
            break
        periods += text[n] == c'.'
        n += 1
        part = n
    if is_digit(text[0]):
        part = 0
        while part < n and (is_digit(text[part]) or text[part] in b".,:"):
            part += 1
        return part if part < n and look_up(rules, text + part, n - part) & UNIT else n
    flags = look_up(rules, text, n)
    if flags >> SPLIT_SHIFT:
        return flags >> SPLIT_SHIFT
    if text[n] == c"'" and flags & CLIPPED_BACK and not is_alnum(text[n + 1]):
        return n + 1
    if text[n] == c'$' and n <= 2 and not is_letter(text[n + 1]):
        return n + 1  # US$
    if text[n] == c'/' and n == 1 and lowered(text[0]) == c'w' and not is_alnum(previous(text)):
        return 2
    if text[n] == c'.' and (text[n + 1] != c'.' or text[n + 2] != c'.') and (
        flags & (TITLE | ABBREVIATION)
        or (flags & BEFORE_NUMBER and is_digit(text[n + 1 + (text[n + 1] == c' ')]))
        or (periods and longest_part <= 2 and n - part == 1 and is_letter(text[n - 1]))
        or (n == 1 and lowered(text[0]) != c'i' and (is_blank(previous(text)) or previous(text) in b'("'))
    ):
        kind[0] = SHORTENED
        return n + 1
    return n


cdef inline int _after_apostrophe(const Rules* rules, const uint8_t* text) noexcept nogil:
    """A clitic, or a word that has lost its beginning: 'em, '90s."""
    cdef int n = _clitic(text)
    if n:
        return n if text[n] != c"'" or is_alnum(previous(text)) else 0
    if is_alnum(previous(text)):
        return 0
    if match(text, b"'n'"):
        return 3
    n = 1
    while n <= LONGEST_ENTRY and is_alnum(text[n]):
        n += 1
    if _digits(text + 1) == 2 and text[n] != c"'" and (n == 3 or (n == 4 and lowered(text[3]) == c's')):
        return n
    return n if look_up(rules, text + 1, n - 1) & CLIPPED_FRONT else 0


cdef inline int _punctuation(const Rules* rules, const uint8_t* text, Kind* kind) noexcept nogil:
    cdef uint8_t c = text[0]
    cdef int n = _emoticon(text)
    cdef bint leads = is_blank(previous(text)) or previous(text) in b'(["$'
    if n:
        kind[0] = EMOTICON
        return n
    n = 1
    if c in b".-+" and leads and is_digit(text[1]):
        return 1 + _word(rules, text + 1, kind)
    if c in b"#@" and not is_alnum(previous(text)) and is_letter(text[1]):
        while is_alnum(text[n]) or text[n] == c'_':
            n += 1
    elif c in b".?!":
        while text[n] in b".?!":
            n += 1
        kind[0] = ELLIPSIS if n > 1 and c == c'.' and text[n - 1] == c'.' else STOP
    elif c == FULL_STOP:
        kind[0] = STOP
    elif c in b"'`":
        if text[1] == c:
            return 2
        return _after_apostrophe(rules, text) or 1
    elif c in b"-=*_+~#<>$/\\|^,":
        while text[n] == c:
            n += 1
        n += (c in b"-=" and text[n] == c'>') or (c in b"<>" and text[n] == c'=')
    return n


cdef inline Token next_token(const Rules* rules, const uint8_t* folded, int32_t start) noexcept nogil:
    """The token that begins at `start`, which is not blank."""
    cdef const uint8_t* text = folded + start
    cdef Token token
    cdef int n = 0
    token.kind = WORD
    if is_alnum(text[0]):
        while n <= LONGEST_MAILBOX and is_alnum(text[n]):
            n += 1
        if is_blank(text[n]):
            n = 0
        else:
            n = _url(text) or _email(text) or _clitic(text) or (is_digit(text[0]) and _code_number(text))
        n = n or _word(rules, text, &token.kind)
    else:
        token.kind = OTHER
        n = _punctuation(rules, text, &token.kind)
    token.start = start
    token.end = start + n
    return token
