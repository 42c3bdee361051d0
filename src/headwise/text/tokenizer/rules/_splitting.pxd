# The walk through a sentence's tokens that finds its end.

from libc.stdint cimport int32_t, uint8_t

from headwise.text.tokenizer.rules._breaks cimport (
    ends_at_line_end,
    ends_without_stop,
    is_bullet,
    is_item_number,
    read_marker,
)
from headwise.text.tokenizer.rules._characters cimport is_digit, is_lower, is_upper
from headwise.text.tokenizer.rules._passage cimport (
    Marker,
    OpenSentence,
    Passage,
    beside,
    cannot_wait,
    flags_of,
    initial,
    is_mark,
    text_of,
)
from headwise.text.tokenizer.rules._periods cimport is_inner_period
from headwise.text.tokenizer.rules._rules cimport LABEL
from headwise.text.tokenizer.rules._stops cimport closes, ends_at_stop, ends_at_stop_in_edition_1, last_trailer
from headwise.text.tokenizer.rules._words cimport (
    EMOTICON,
    INNER_PERIOD,
    LINE_END,
    NO_GAP,
    OTHER,
    PARAGRAPH_END,
    SHORTENED,
    STOP,
    Token,
)


cdef inline OpenSentence _open_at(Passage* p, Token* first) noexcept nogil:
    cdef OpenSentence open = OpenSentence(first, False, False, 0, Marker(0, 0, 0), 0)
    cdef const uint8_t* text = text_of(p, first)
    if p.rules.revised:
        if is_bullet(text) or text[0] == c'#':
            text = text_of(p, beside(p, first))
        elif is_upper(text[0]) and is_digit(p.text[first.end + 1]) and flags_of(p, first) & LABEL:
            text = text_of(p, beside(p, first))  # Step 1. or Figure 2.
        open.marker = read_marker(text)
        open.marker_end = <int32_t>(text - p.text) + open.marker.size if open.marker.size else 0
    return open


cdef inline void _take_in(const Passage* p, OpenSentence* open, const Token* token) noexcept nogil:
    cdef int32_t at
    for at in range(token.start, token.end):
        if open.has_upper and open.has_lower:
            break
        open.has_upper |= is_upper(p.text[at])
        open.has_lower |= is_lower(p.text[at])
    if token.kind == OTHER and token != open.first:
        open.brackets = max(open.brackets + (initial(p, token) in b"([") - (initial(p, token) in b")]"), 0)


cdef inline bint _ends_here(Passage* p, OpenSentence* open, Token** token, Token* limit) noexcept nogil:
    """Judge a token that can end a sentence, and move on to the last of the marks that go with it."""
    cdef Token* stop = token[0]
    cdef Token* last = stop
    if not p.rules.revised:
        while last + 1 < limit and closes(p, last, beside(p, last)):
            last += 1
        token[0] = last
        if stop == open.first + 1 and stop.kind == STOP and is_item_number(p.text, open.first):
            return False
        return ends_at_stop_in_edition_1(p, open, stop, last)
    if stop.end <= open.marker_end:
        if stop.kind == STOP:
            stop.kind = INNER_PERIOD
        return False
    if is_mark(p, stop, c'.') and not cannot_wait(p, stop) and is_inner_period(p, open, stop):
        stop.kind = INNER_PERIOD
        return False
    last = last_trailer(p, open, stop)
    if last >= limit:
        last = limit - 1
    while token[0] < last:
        token[0] += 1
        _take_in(p, open, token[0])
    return ends_at_stop(p, open, stop, last)


cdef inline Token* sentence_end(Passage* p, Token* first, int32_t most) noexcept nogil:
    """The token after the sentence that starts at `first`, or NULL if only more text can tell.

    A sentence that reaches `most` tokens is cut, at a line end if there is one in its second half.
    """
    cdef Token* limit = first + most if p.end - first > most else p.end
    cdef Token* token = first
    cdef Token* line_end = first
    cdef bint ends, listed = False
    cdef OpenSentence open = _open_at(p, first)
    while token < limit:
        _take_in(p, &open, token)
        ends = SHORTENED <= token.kind <= EMOTICON and _ends_here(p, &open, &token, limit)
        if not ends and token.gap == LINE_END:
            ends = ends_at_line_end(p, &open, token, &listed)
        if not ends and token.gap != NO_GAP and p.rules.revised and token.kind != INNER_PERIOD:
            ends = ends_without_stop(p, &open, token)
        ends |= token.gap == PARAGRAPH_END
        if p.starved or (token + 1 == p.end and not (ends or p.final)):
            return NULL
        token += 1
        if ends or token == p.end:
            p.in_list = listed
            return token
        if (token - 1).gap == LINE_END:
            line_end = token
    p.in_list = False
    return line_end if line_end - first > most // 2 else token
