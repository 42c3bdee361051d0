# The rules that find the ends of sentences among the tokens of folded text.
#
# The text may be only the start of a document. A rule that would have to look past it answers UNKNOWN, so the
# sentences do not depend on the pieces in which the text arrives.

from libc.stdint cimport int32_t, uint8_t, uint32_t

from headwise.text.tokenizer._scanning cimport (
    BULLET,
    ELLIPSIS,
    EMOTICON,
    FULL_STOP,
    LINKING,
    REPORTING,
    SHORTENED,
    STARTER,
    STOP,
    TITLE,
    Rules,
    Token,
    is_alnum,
    is_blank,
    is_digit,
    is_letter,
    is_lower,
    is_upper,
    look_up,
    match,
)

cdef enum:
    WIDEST_LINE = 160  # a longer line was not wrapped by anyone

cdef enum Answer:
    NO
    YES
    UNKNOWN

cdef struct Passage:
    const Rules* rules
    const uint8_t* text
    int32_t size
    const Token* tokens
    int32_t n_tokens
    bint final  # nothing follows
    int32_t first_column  # of text[0]

cdef struct Sentence:  # what has been seen of the open one
    int32_t first
    bint has_upper, has_lower


cdef inline uint32_t _flags(const Passage* p, int32_t k) noexcept nogil:
    cdef Token token = p.tokens[k]
    return look_up(p.rules, p.text + token.start, token.end - token.start - (token.kind == SHORTENED))


cdef inline int _line_ends_after(const Passage* p, int32_t k) noexcept nogil:
    """0 within a line, 1 at its end, 2 at the end of a paragraph."""
    cdef int32_t at = p.tokens[k].end
    cdef int count = 0
    while at < p.size and is_blank(p.text[at]) and count < 2:
        count += (p.text[at] == c'\n') + 2 * (p.text[at] == c'\f')
        at += 1
    return min(count, 2)


cdef inline bint _closes(const Passage* p, int32_t k) noexcept nogil:
    """Whether token `k` closes a quotation or a bracket on the line of the token before it."""
    cdef Token token = p.tokens[k]
    cdef uint8_t c = p.text[token.start]
    if c not in b")]}\"'" or is_alnum(p.text[token.end - 1]) or _line_ends_after(p, k - 1):
        return False
    return c not in b"\"'" or token.start == p.tokens[k - 1].end or is_blank(p.text[token.end])


cdef inline bint is_item_number(const uint8_t* text, const Token* token) noexcept nogil:
    """Whether a token and what follows it look like the `12. ` that starts an item of a list."""
    return (
        token.end - token.start <= 2 and is_digit(text[token.start]) and is_digit(text[token.end - 1])
        and text[token.end] == c'.' and text[token.end + 1] == c' '
    )


cdef inline Answer _no_report_follows(const Passage* p, int32_t k) noexcept nogil:
    """After `"Why?"`, words such as `she asked` go on with the sentence."""
    cdef int32_t j
    for j in range(k + 1, k + 4):
        if j == p.n_tokens:
            return YES if p.final else UNKNOWN
        if not is_alnum(p.text[p.tokens[j].start]):
            break
        if _flags(p, j) & REPORTING:
            return NO
        if _line_ends_after(p, j) == 2:
            break
    return YES


cdef inline Answer _after_stop(
    const Passage* p, const Sentence* open, int32_t stop, int32_t k
) noexcept nogil:
    """Whether the sentence ends at token `k`, the last of the closing marks after token `stop`."""
    cdef Token token = p.tokens[stop]
    cdef const uint8_t* following
    cdef bint plain = token.kind == STOP and (k == stop or p.text[token.start] not in b"?!")
    cdef bint cased = open.has_upper and open.has_lower
    if plain and stop == open.first + 1 and is_item_number(p.text, &p.tokens[open.first]):
        return NO
    if plain and _line_ends_after(p, k):
        return YES
    if k + 1 == p.n_tokens:
        return UNKNOWN
    following = p.text + p.tokens[k + 1].start
    if following[0] in b",;:.?!" or (p.tokens[k + 1].kind == EMOTICON and not _line_ends_after(p, k)):
        return NO
    if p.tokens[k + 1].start == p.tokens[k].end and p.text[token.start] != FULL_STOP:
        return YES if token.kind == STOP and is_upper(following[0]) and is_lower(following[1]) else NO
    if plain:
        return YES
    if token.kind == STOP:
        return NO if open.has_upper and is_lower(following[0]) else _no_report_follows(p, k)
    if token.kind == EMOTICON:
        return YES if is_upper(following[0]) or p.tokens[stop - (stop > open.first)].kind == STOP else NO
    if token.kind == ELLIPSIS:
        return YES if is_upper(following[0]) and is_lower(following[1]) else NO
    if stop == open.first or _flags(p, stop) & TITLE or (open.has_upper and is_lower(following[0])):
        return NO
    if cased and is_upper(following[0]) and (k > stop or match(p.text + token.start, b"etc.")):
        return YES
    if not (cased or is_lower(following[1]) and is_upper(following[0])) and _flags(p, k + 1) & LINKING:
        return NO  # No capital marks this word out, and it is common inside a sentence.
    return YES if _flags(p, k + 1) & STARTER and p.tokens[k + 1].kind != SHORTENED else NO


cdef inline int32_t _line_start(const Passage* p, int32_t at) noexcept nogil:
    """Looks no further back than the widest line."""
    cdef int32_t start = at
    while start > 0 and at - start < WIDEST_LINE and p.text[start - 1] != c'\n':
        start -= 1
    return max(-p.first_column, at - WIDEST_LINE) if start == 0 else start


cdef inline bint _is_rule(const Passage* p, int32_t k) noexcept nogil:
    return p.tokens[k].end - p.tokens[k].start >= 4 and p.text[p.tokens[k].start] in b"-=*_~#"


cdef inline Answer _at_line_end(const Passage* p, const Sentence* open, int32_t k) noexcept nogil:
    """Whether the line that ends with token `k` was ended on purpose, like a title, rather than wrapped."""
    cdef const uint8_t* opening = p.text + p.tokens[open.first].start
    cdef const uint8_t* following = p.text + p.tokens[k + 1].start
    cdef uint8_t last = p.text[p.tokens[k].end - 1]
    cdef int32_t width = p.tokens[k].end - _line_start(p, p.tokens[k].end)
    cdef int32_t next_width = 0, next_word = 0
    cdef bint bullet = following[0] in b"-*+" and following[1] == c' '
    cdef bint item = bullet or is_item_number(p.text, &p.tokens[k + 1])
    cdef bint capitalised = is_upper(following[0]) and is_lower(following[1])
    while next_width < WIDEST_LINE and following[next_width] != c'\n':
        if p.tokens[k + 1].start + next_width >= p.size:
            if not p.final:
                return UNKNOWN
            break
        next_width += 1
    while next_word < next_width and not is_blank(following[next_word]):
        next_word += 1
    if following[0] == BULLET or _is_rule(p, k) or _is_rule(p, k + 1):
        return YES
    if opening[0] == c'#' and opening[1] in b"# ":
        return YES
    if item and (last == c':' or opening[0] == following[0] or is_item_number(p.text, &p.tokens[open.first])):
        return YES
    if is_lower(following[0]) or last in b",;-(/&" or _flags(p, k) & (LINKING | TITLE):
        return NO
    if capitalised and (_flags(p, k + 1) & STARTER or (not open.has_lower and k > open.first)):
        return YES
    if not (item or is_letter(following[0]) or is_upper(following[1])):
        return NO
    # Whoever wraps lines fills them: the next word would have fitted here, with room to spare.
    return YES if width >= WIDEST_LINE or 5 * (width + 1 + next_word) <= 4 * next_width else NO


cdef inline int32_t sentence_end(const Passage* p, int32_t first, int32_t most) noexcept nogil:
    """The token after the sentence that starts at `first`, or -1 if only more text can tell.

    A sentence that reaches `most` tokens is cut, at a line end if there is one in its second half.
    """
    cdef Sentence open = Sentence(first, False, False)
    cdef int32_t at, stop, k = first, line_end = 0
    cdef int ends
    cdef Answer answer
    while k < p.n_tokens and k - first < most:
        for at in range(p.tokens[k].start, p.tokens[k].end):
            if open.has_upper and open.has_lower:
                break
            open.has_upper |= is_upper(p.text[at])
            open.has_lower |= is_lower(p.text[at])
        answer = NO
        if SHORTENED <= p.tokens[k].kind <= EMOTICON:
            stop = k
            while k + 1 < p.n_tokens and k + 1 - first < most and _closes(p, k + 1):
                k += 1
            answer = _after_stop(p, &open, stop, k)
        ends = _line_ends_after(p, k)
        if ends == 1 and answer == NO and k + 1 < p.n_tokens:
            answer = _at_line_end(p, &open, k)
        k += 1
        if ends == 2 or answer == YES:
            return k
        if answer == UNKNOWN or k == p.n_tokens:
            return k if p.final else -1
        if ends:
            line_end = k
    return line_end if line_end - first > most // 2 else k
