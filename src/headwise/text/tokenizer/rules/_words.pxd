# The rules that find tokens in folded text. Those under `rules.revised` came with edition 2.

from libc.stdint cimport int32_t, uint8_t, uint32_t

from headwise.text.tokenizer.rules._characters cimport (
    EMOJI,
    FULL_STOP,
    LOWER,
    SUPERSCRIPT,
    count_digits,
    count_letters,
    is_alnum,
    is_blank,
    is_capitalised,
    is_digit,
    is_letter,
    is_lower,
    is_upper,
    lowered,
    match,
    previous,
)
from headwise.text.tokenizer.rules._rules cimport (
    ABBREVIATION,
    AMBIGUOUS,
    CLIPPED_BACK,
    CLIPPED_FRONT,
    COMPOUND,
    DOMAIN,
    ELISION,
    ENCLITIC,
    GIVEN,
    GIVEN_CAPITALISED,
    LONGEST_ENTRY,
    PREFIX,
    SPLIT_SHIFT,
    TITLE,
    UNIT,
    Rules,
    familiarity,
    look_up,
)

cdef enum:
    LONGEST_MAILBOX = 64  # by RFC 5321

cdef enum Kind:
    WORD
    ADDRESS  # on the web, or for e-mail
    SHORTENED  # a word with its period
    STOP  # a run of periods, question marks and exclamation marks
    ELLIPSIS
    EMOTICON  # or an emoji
    NOTE  # the number of a footnote
    INNER_PERIOD  # one that the splitter has found to be part of the token before it
    GUILLEMET  # «, which French sets apart from the words that it opens
    OTHER

cdef enum Gap:
    NO_GAP
    SPACE
    LINE_END
    PARAGRAPH_END

cdef struct Token:
    int32_t start, end  # in the folded text
    Kind kind
    Gap gap  # after it


# Each rule takes the text from a token's first character, and returns the token's length or 0.

cdef inline int _url(const uint8_t* text) noexcept nogil:
    cdef int depth = 0, n, scheme = (
        match(text, b"http://") or match(text, b"https://") or match(text, b"ftp://")
        or match(text, b"file://") or match(text, b"www.") or match(text, b"mailto:")
    )
    if not scheme:
        return 0
    n = scheme
    while not is_blank(text[n]) and text[n] not in b'<>"' and not 0x80 <= text[n] < LOWER:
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


cdef inline int _code_number(const uint8_t* text) noexcept nogil:
    """A telephone number, postal code or date written with hyphens, as against a range."""
    cdef int first = count_digits(text), last = 0, groups = 1, n = first
    while groups < 6 and text[n] == c'-' and is_digit(text[n + 1]):
        last = count_digits(text + n + 1)
        n += 1 + last
        groups += 1
    return n if not is_alnum(text[n]) and (groups > 2 or (last == 4 and first in (1, 3, 5))) else 0


cdef inline int _clitic(const Rules* rules, const uint8_t* text) noexcept nogil:
    cdef int n = 0
    if not rules.clitics:
        return 0
    if text[0] in b"'`":
        if lowered(text[1]) in b"smd":
            n = 2
        elif match(text + 1, b"re") or match(text + 1, b"ve") or match(text + 1, b"ll"):
            n = 3
    elif match(text, b"n't") or match(text, b"n`t"):
        n = 3
    return 0 if is_alnum(text[n]) else n


cdef inline int _enclitic(const Rules* rules, const uint8_t* text) noexcept nogil:
    """A word that hangs on another by a hyphen, and may have one of its own: -ce, -t-il."""
    cdef int one = 1 + count_letters(text + 1, LONGEST_ENTRY)
    cdef int two = one + 1 + count_letters(text + one + 1, LONGEST_ENTRY) if text[one] == c'-' else one
    return two if look_up(rules, text, two) & ENCLITIC else one if look_up(rules, text, one) & ENCLITIC else 0


cdef inline int _given(const Rules* rules, const uint8_t* text, Kind* kind) noexcept nogil:
    """The longest abbreviation or compound that came from the user or from the model's corpus."""
    cdef int n = 0, found = 0
    cdef uint32_t shortened = GIVEN | (GIVEN_CAPITALISED if is_upper(text[0]) else 0)
    cdef bint has_parts = False
    while n < LONGEST_ENTRY and not is_blank(text[n]):
        n += 1
        if text[n - 1] == c'.' and not match(text + n, b"..") and look_up(rules, text, n) & shortened:
            if not (is_lower(text[n]) or (is_upper(text[n]) and text[n + 1] == c'.')):
                found, kind[0] = n, SHORTENED
        elif has_parts and not (is_alnum(text[n]) or text[n] == c'-') and look_up(rules, text, n) & COMPOUND:
            found, kind[0] = n, WORD
        has_parts |= text[n - 1] in b"-'"
    return found


cdef inline int _note_numbers(const uint8_t* text) noexcept nogil:
    """What a superscript becomes in plain text: 12, or 3,4, or 5-7."""
    cdef int n = 0, digits = count_digits(text)
    while 0 < digits <= 3 and text[n] != c'0':
        n += digits
        if is_blank(text[n]):
            return n
        if text[n] not in b",-" or n > LONGEST_ENTRY:
            break
        n += 1
        digits = count_digits(text + n)
    return 0


cdef inline bint _stops(const Rules* rules, const uint8_t* text, int part, int n) noexcept nogil:
    """Whether the period text[n], with no space after it, is a stop or ends an abbreviation all the same."""
    cdef const uint8_t* after = text + n + 1
    cdef int size = n - part, following = count_letters(after, LONGEST_ENTRY), note = _note_numbers(after)
    cdef bint is_word = size > 1 and part == 0 and count_letters(text, size) == size
    if is_capitalised(after):  # but not in Example.Com, or in a call such as fmt.Println(x)
        return (size > 1 or is_digit(text[n - 1])) and not (
            after[following] == c'(' or look_up(rules, after, following) & DOMAIN
        )
    if is_word and is_digit(after[0]) and look_up(rules, text, size) & (ABBREVIATION | AMBIGUOUS):
        return True
    if note and is_lower(text[n - 1]) and size > 1 and count_letters(text + part, size) == size:
        if after[note] != c' ' or is_upper(after[note + 1]):
            return size > 3 or familiarity(rules, text + part, size)
        return is_word and size > 2 and familiarity(rules, text, size)
    return (
        is_word and is_lower(text[n - 1]) and after[0] in b"AI" and after[1] in b" '"
        and familiarity(rules, text, size)
    )


cdef inline bint _joins(const Rules* rules, const uint8_t* text, int part, int n) noexcept nogil:
    """Whether text[n], which stands between two letters or digits, is inside a word. `part` is before it."""
    cdef uint8_t c = text[n], before = text[n - 1], after = text[n + 1]
    cdef bint in_number = is_digit(before) and is_digit(after)
    if c == c'-':
        if not rules.clitics and _enclitic(rules, text + n):
            return False
        if not rules.split_hyphens or look_up(rules, text + part, n - part) & PREFIX:
            return True
        return n == 1 and is_letter(before) and lowered(before) not in b"ai"
    if c == c'.':
        if rules.revised:
            return not _stops(rules, text, part, n)
        return not (n - part > 1 and is_letter(before) and is_capitalised(text + n + 1))
    if c == c',':
        return in_number and (count_digits(text + n + 1) <= 3)
    if c == c':':
        return in_number
    if c == c'/':
        return in_number or not rules.split_hyphens or (n == 1 and not is_alnum(text[n + 2]))
    if c == c'&':
        return n - part <= 2 and not (is_alnum(text[n + 2]) and is_alnum(text[n + 3]))
    return c in b"'`" and is_letter(after) and not _clitic(rules, text + n)


cdef inline int _word(const Rules* rules, const uint8_t* text, Kind* kind) noexcept nogil:
    cdef int n = 0, part = 0, longest_part = 0, periods = 0
    cdef uint32_t flags
    while True:
        while is_alnum(text[n]) or (text[n] == c'_' and is_alnum(text[n + 1])):
            n += 1
        while text[n] == SUPERSCRIPT and (n - part <= 2 or not is_lower(text[n - 1])):
            n += 1  # a power, as in km², and not a footnote
        longest_part = max(longest_part, n - part)
        if text[n] == c"'" and look_up(rules, text + part, n - part) & ELISION:
            return n + 1
        if is_blank(text[n]) or not is_alnum(text[n + 1]):
            break
        if n > 1 and _clitic(rules, text + n - 1):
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
    if rules.revised and not is_blank(text[n]):
        if match(text + n, b"++") and not is_letter(text[n + 2]) and text[n + 2] != c'+':
            return n + 2 + count_digits(text + n + 2)  # C++, C++17
        if text[n] == c'#' and n == 1 and not is_alnum(text[2]) and text[2] != c'#':
            return 2  # C#
    if text[n] == c'/' and n == 1 and lowered(text[0]) == c'w' and not is_alnum(previous(text)):
        return 2
    if text[n] == c'.' and (text[n + 1] != c'.' or text[n + 2] != c'.') and (
        flags & (TITLE | ABBREVIATION)
        or (flags & AMBIGUOUS and is_digit(text[n + 1 + (text[n + 1] == c' ')]))
        or (periods and longest_part <= 2 and n - part == 1 and is_letter(text[n - 1]))
        or (n == 1 and lowered(text[0]) != c'i' and (is_blank(previous(text)) or previous(text) in b'("'))
    ):
        kind[0] = SHORTENED
        return n + 1
    return n


cdef inline int _after_apostrophe(const Rules* rules, const uint8_t* text) noexcept nogil:
    """A clitic, or a word that has lost its beginning: 'em, '90s."""
    cdef int n = _clitic(rules, text)
    if n:
        return n if text[n] != c"'" or is_alnum(previous(text)) else 0
    if is_alnum(previous(text)):
        return 0
    if rules.clitics and match(text, b"'n'"):
        return 3
    n = 1
    while n <= LONGEST_ENTRY and is_alnum(text[n]):
        n += 1
    if count_digits(text + 1) == 2 and text[n] != c"'" and (n == 3 or (n == 4 and lowered(text[3]) == c's')):
        return n
    return n if look_up(rules, text + 1, n - 1) & CLIPPED_FRONT else 0


cdef inline int _handle(const Rules* rules, const uint8_t* text) noexcept nogil:
    """@name or #tag. A name may have parts, as in @green.leaf or @name@example.org."""
    cdef int n = 1
    while is_alnum(text[n]) or text[n] == c'_' or (
        rules.revised and text[0] == c'@' and text[n] in b".@" and is_alnum(text[n + 1])
        and not (is_capitalised(text + n + 1) and is_lower(text[1]))
    ):
        n += 1
    return n


cdef inline int _superscripts(const Rules* rules, const uint8_t* text, Kind* kind) noexcept nogil:
    cdef int n = 1
    while text[n] == SUPERSCRIPT or (text[n] in b",-" and text[n + 1] == SUPERSCRIPT):
        n += 1
    if is_blank(previous(text)) and is_upper(text[n]) and count_letters(text + n, 3) < 3:
        kind[0] = WORD
        return n + count_letters(text + n, 2)  # an isotope
    kind[0] = NOTE
    return n


cdef inline int _extension(const Rules* rules, const uint8_t* text) noexcept nogil:
    """.NET or .pdf, as against a stop with its space on the wrong side."""
    cdef int size = count_letters(text + 1, LONGEST_ENTRY)
    if size < 2 or is_capitalised(text + 1) or is_alnum(text[1 + size]) or rules.words == NULL:
        return 0
    return 1 + size if look_up(rules, text + 1, size) & DOMAIN or not familiarity(rules, text + 1, size) else 0


cdef inline int _punctuation(const Rules* rules, const uint8_t* text, Kind* kind) noexcept nogil:
    cdef uint8_t c = text[0]
    cdef int n = _emoticon(text)
    cdef bint leads = is_blank(previous(text)) or previous(text) in b'(["$'
    if n:
        kind[0] = EMOTICON
        return n
    if c == SUPERSCRIPT:
        return _superscripts(rules, text, kind)
    if c == c'.' and leads and rules.revised:
        n = _extension(rules, text)
    elif c == c'<' and rules.markers:
        n = match(text, b"<s>") or match(text, b"</s>") or match(text, b"<unk>")
    elif c == c'-' and not rules.clitics and is_letter(text[1]):
        n = _enclitic(rules, text) if is_alnum(previous(text)) or previous(text) == c'.' else 0
    if n:
        kind[0] = WORD
        return n
    n = 1
    if c in b".-+" and leads and is_digit(text[1]):
        return 1 + _word(rules, text + 1, kind)
    if c in b"#@" and not is_alnum(previous(text)) and is_letter(text[1]):
        n = _handle(rules, text)
    elif c == EMOJI:
        kind[0] = EMOTICON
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


cdef inline bint _follows_stop(const uint8_t* text) noexcept nogil:
    """Whether a stop comes just before, or a stop and a closing quote or bracket."""
    cdef const uint8_t* stop = text - 1 - (previous(text) in b"\")'")
    return stop[0] in b".?!" and not is_blank(previous(stop)) and previous(stop) != c'.'


cdef inline Token next_token(const Rules* rules, const uint8_t* folded, int32_t start) noexcept nogil:
    """The token that begins at `start`, which is not blank. Its gap is left to the caller."""
    cdef const uint8_t* text = folded + start
    cdef Token token
    cdef int n = 0
    token.kind, token.gap = WORD, NO_GAP
    if is_alnum(text[0]):
        while n <= LONGEST_MAILBOX and is_alnum(text[n]):
            n += 1
        if is_blank(text[n]) and not is_digit(text[0]):
            n = 0
        else:
            n = _url(text) or _email(text)
            if n:
                token.kind = ADDRESS
            elif rules.revised and is_digit(text[0]) and _follows_stop(text) and _note_numbers(text):
                n, token.kind = _note_numbers(text), NOTE
            else:
                n = _clitic(rules, text) or (is_digit(text[0]) and _code_number(text))
            if not n and rules.has_given:
                n = _given(rules, text, &token.kind)
        n = n or _word(rules, text, &token.kind)
    else:
        token.kind = OTHER
        n = _punctuation(rules, text, &token.kind)
    token.start = start
    token.end = start + n
    return token
