# Whether a sentence ends where there is no stop: after a title, between the items of a list, and in the headers
# and signatures of mail, also once their line ends have been lost.

from libc.stdint cimport int32_t, uint8_t

from headwise.text.tokenizer.rules._characters cimport (
    BULLET,
    WRAP,
    count_digits,
    is_alnum,
    is_blank,
    is_capitalised,
    is_digit,
    is_letter,
    is_lower,
    is_upper,
    lowered,
    match,
)
from headwise.text.tokenizer.rules._passage cimport (
    Marker,
    OpenSentence,
    Passage,
    ahead,
    behind,
    flags_of,
    initial,
    is_mark,
    is_starter,
    opens_sentence,
    size_of,
    text_of,
)
from headwise.text.tokenizer.rules._rules cimport (
    AMBIGUOUS,
    CALENDAR,
    LABEL,
    LINKING,
    REPORTING,
    SIGN_OFF,
    STARTER,
    TITLE,
)
from headwise.text.tokenizer.rules._words cimport (
    ADDRESS,
    EMOTICON,
    LINE_END,
    STOP,
    WORD,
    Token,
)

cdef enum:
    WIDEST_LINE = 160  # a longer line was not wrapped by anyone
    WIDEST_ITEM = 30  # nor is prose wrapped as narrowly as this, for line after line without a stop
    ITEMS_SEEN = 12  # so many such lines are a list, whatever comes after
    SHORTEST_RULE = 4  # ---- on a line of its own
    SHORTEST_INNER_RULE = 10  # within a line, a shorter one is a dash or a blank to fill in


cdef inline Marker read_marker(const uint8_t* text) noexcept nogil:
    """1. 1) 1.) (1) 2.3. a. (b) iv."""
    cdef Marker marker = Marker(0, 0, text[0] == c'(')
    cdef int size, n = text[0] == c'('
    cdef uint8_t first = text[n]
    while 0 < count_digits(text + n) <= 2 and n < 12:
        size = count_digits(text + n)
        marker.value = text[n + size - 1] - c'0' + 10 * (size - 1) * (text[n] - c'0')
        n += size
        if text[n] != c'.' or not is_digit(text[n + 1]):
            break
        n += 1
        marker.style += 2
    if is_letter(first):
        marker.value = lowered(first) - c'a' + 1
        n += 1
        while n < 5 and lowered(first) in b"ivx" and lowered(text[n]) in b"ivx":
            n += 1
    elif not is_digit(first):
        return marker
    size = n
    n += text[n] == c'.'
    n += text[n] == c')'
    if n > size and text[n] == c' ' and (text[0] != c'(' or text[n - 1] == c')'):
        marker.size = n
        marker.style = marker.style << 16 | text[size] << 8 | (n - size) << 2 | 2 * is_upper(first) | is_lower(first)
    return marker


cdef inline bint is_item_number(const uint8_t* text, const Token* token) noexcept nogil:
    """Whether a token and what follows it look like `12. `, the one marker of edition 1."""
    return (
        size_of(token) <= 2 and is_digit(text[token.start]) and is_digit(text[token.end - 1])
        and text[token.end] == c'.' and text[token.end + 1] == c' '
    )


cdef inline bint is_bullet(const uint8_t* text) noexcept nogil:
    return text[0] == BULLET or (text[0] in b"-*+" and text[1] == c' ')


cdef inline bint _is_rule(const Passage* p, const Token* token, int shortest) noexcept nogil:
    cdef const uint8_t* text = text_of(p, token)
    return size_of(token) >= shortest and text[0] in b"-=*_~#" and (text[1] == text[0] or not p.rules.revised)


cdef inline bint _runs_on(const Passage* p, const Token* token) noexcept nogil:
    """Whether no sentence could end with this token."""
    return p.text[token.end - 1] in b",;-(/&" or flags_of(p, token) & (LINKING | TITLE) != 0


cdef inline int32_t line_start(const uint8_t* text, int32_t at, int32_t first_column) noexcept nogil:
    """Looks no further back than the widest line."""
    cdef int32_t start = at
    while start > 0 and at - start < WIDEST_LINE and text[start - 1] != c'\n' and text[start - 1] != WRAP:
        start -= 1
    return max(-first_column, at - WIDEST_LINE) if start == 0 else start


cdef inline bint _starts_bare_list(Passage* p, const OpenSentence* open) noexcept nogil:
    """Whether this line and the rest of its paragraph are three or more short lines without a stop."""
    cdef int32_t start = open.first.start
    cdef int lines = 0
    cdef Token* token = open.first
    while lines < ITEMS_SEEN and token != &p.nothing:
        if token.end - start > WIDEST_ITEM or token.kind == STOP:
            return False
        if token.gap < LINE_END and ahead(p, token) != &p.nothing:
            token += 1
            continue
        if _runs_on(p, token):
            return False
        token, lines = ahead(p, token), lines + 1
        start = token.start
        if is_lower(initial(p, token)) and flags_of(p, token) & (LINKING | STARTER):
            return False
    return lines >= 3 or p.in_list


cdef inline bint ends_at_line_end(Passage* p, const OpenSentence* open, Token* token, bint* listed) noexcept nogil:
    """Whether the line that ends with this token was ended on purpose, like a title, rather than wrapped."""
    cdef Token* after = ahead(p, token)
    cdef const uint8_t* opening = text_of(p, open.first)
    cdef const uint8_t* following = text_of(p, after)
    cdef int32_t start = line_start(p.text, token.end, p.first_column), width = token.end - start
    cdef int32_t next_width = 0, next_word = 0
    cdef bint item = is_bullet(following) or is_item_number(p.text, after)
    cdef Marker marker
    while next_width < WIDEST_LINE and following[next_width] != c'\n' and following[next_width] != WRAP:
        if after.start + next_width >= p.size:
            p.starved = not p.final
            break
        next_width += 1
    while next_word < next_width and not is_blank(following[next_word]):
        next_word += 1
    if following[0] == BULLET or _is_rule(p, token, SHORTEST_RULE) or _is_rule(p, after, SHORTEST_RULE):
        return True
    if opening[0] == c'#' and opening[1] in b"# ":
        return True
    if item and (p.text[token.end - 1] == c':' or opening[0] == following[0] or is_item_number(p.text, open.first)):
        return True
    if p.rules.revised:
        marker = read_marker(following)
        if marker.size and (is_mark(p, token, c':') or open.marker.size and marker.style == open.marker.style):
            return True
        if after.kind == EMOTICON and open.first.kind == EMOTICON or following[0] == c'#' and following[1] in b"# ":
            return True
        if open.first.start >= start and _starts_bare_list(p, open):
            listed[0] = True
            return True
    if is_lower(following[0]) or _runs_on(p, token):
        return False
    if is_capitalised(following):
        if flags_of(p, after) & STARTER or (not open.has_lower and token != open.first):
            return True
        if p.rules.revised and open.first.start >= start and width <= 2 * WIDEST_ITEM and opens_sentence(p, after):
            return True
    if not (item or is_letter(following[0]) or is_upper(following[1])):
        return False
    # Whoever wraps lines fills them: the next word would have fitted here, with a fifth of the line to spare.
    return width >= WIDEST_LINE or 5 * (width + 1 + next_word) <= 4 * next_width


cdef inline Token* _end_of_stamp(Passage* p, Token* date) noexcept nogil:
    """The last token of a stamp such as `03/14/2001 09:30 AM`, or NULL if none starts here."""
    cdef const uint8_t* text = text_of(p, date)
    cdef int n = count_digits(text)
    cdef Token* time
    cdef Token* after
    if not (n and text[n] in b"/-" and text[n + 1 + count_digits(text + n + 1)] == text[n]):
        return NULL
    time = ahead(p, date)
    text = text_of(p, time)
    if not count_digits(text) or text[count_digits(text)] != c':':
        return NULL
    after = ahead(p, time)
    return after if size_of(after) == 2 and lowered(text_of(p, after)[1]) == c'm' and (
        lowered(initial(p, after)) in b"ap"
    ) else time


cdef inline bint _ends_stamp(Passage* p, const OpenSentence* open, Token* token) noexcept nogil:
    cdef Token* date = behind(p, open, token)
    if not is_digit(initial(p, token)):
        date = behind(p, open, date)
    return is_digit(initial(p, date)) and _end_of_stamp(p, date) == token and (
        date == open.first or is_upper(initial(p, ahead(p, token)))
    )


cdef inline bint _next_item_follows(Passage* p, const OpenSentence* open, Token* token, Token* after) noexcept nogil:
    """As in `1) Mix the flour 2) Bake it`, and `Do this: 1. Mix`."""
    cdef const uint8_t* text = text_of(p, after)
    if text[0] == BULLET:
        return initial(p, open.first) == BULLET or is_mark(p, token, c':')
    if not (open.marker.size or is_mark(p, token, c':')) or token.end <= open.marker_end:
        return False
    cdef Marker marker = read_marker(text)
    if not marker.size or (is_upper(text[0]) and text[1] == c'.'):  # more likely an initial
        return False
    while after.start < text - p.text + marker.size and after != &p.nothing:
        after = ahead(p, after)
    if not is_upper(initial(p, after)):
        return False
    if is_mark(p, token, c':'):
        return marker.value == 1
    return (
        marker.style == open.marker.style and marker.value == open.marker.value + 1
        and not (_runs_on(p, token) or flags_of(p, token) & (LABEL | AMBIGUOUS))
    )


cdef inline bint _is_signed(Passage* p, const OpenSentence* open, Token* comma, Token* after) noexcept nogil:
    """As in `Best regards, Ann Lee`, but not in `Thanks, Ann, for this.`"""
    cdef Token* word = behind(p, open, comma)
    cdef int _i
    if not flags_of(p, word) & SIGN_OFF or not (is_upper(initial(p, word)) or word == open.first + 1):
        return False
    for _i in range(3):  # the words of a name
        if not is_upper(initial(p, after)):
            break
        after = ahead(p, after)
    return not (is_lower(initial(p, after)) or initial(p, after) in b",.?!'")


cdef inline bint ends_without_stop(Passage* p, const OpenSentence* open, Token* token) noexcept nogil:
    """Whether a sentence ends at the white space after this token, as it may have been a line's end once."""
    cdef Token* after = ahead(p, token)
    cdef const uint8_t* following = text_of(p, after)
    cdef uint8_t c = initial(p, token), last = p.text[token.end - 1]
    if is_lower(c) and is_lower(following[0]) and token.kind == WORD and not open.marker.size:
        return False
    if _next_item_follows(p, open, token, after):
        return True
    if token.kind == ADDRESS and after.kind == ADDRESS:
        return True
    if _is_rule(p, token, SHORTEST_INNER_RULE) or _is_rule(p, after, SHORTEST_INNER_RULE):
        if c != c'_' and following[0] != c'_':
            return True
    if is_digit(following[0]) and (is_upper(c) or c in b">\"" or token.kind == ADDRESS):
        return not flags_of(p, token) & (LINKING | CALENDAR) and _end_of_stamp(p, after) != NULL
    if (is_digit(c) or size_of(token) == 2) and is_alnum(following[0]) and _ends_stamp(p, open, token):
        return not (is_lower(following[0]) and flags_of(p, after) & LINKING or flags_of(p, after) & CALENDAR)
    if not is_upper(following[0]):
        return False
    if c == c',':
        return _is_signed(p, open, token, after)
    # A word such as `The`, with a capital that no title explains, after a name, a number or an address.
    if not is_capitalised(following) or not is_starter(p, after) or token.end <= open.marker_end:
        return False
    if not (is_alnum(last) or c == c'>' or token.kind == ADDRESS) or token == open.first and not is_letter(c):
        return False
    if flags_of(p, token) & (LINKING | REPORTING | STARTER) or (is_lower(c) or c == c"'") and token.kind != ADDRESS:
        return False
    after = ahead(p, after)
    if match(text_of(p, after), b"re "):  # See In re Ames
        return False
    return is_lower(initial(p, after)) or initial(p, after) == c"'"
