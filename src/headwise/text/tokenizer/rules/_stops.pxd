# Whether a sentence ends at a stop, an ellipsis, an abbreviation or an emoticon.

from libc.stdint cimport uint8_t, uint32_t

from headwise.text.tokenizer.rules._characters cimport (
    FULL_STOP,
    SECTION,
    SYMBOL,
    is_alnum,
    is_capitalised,
    is_digit,
    is_lower,
    is_upper,
    match,
)
from headwise.text.tokenizer.rules._passage cimport (
    OpenSentence,
    Passage,
    ahead,
    behind,
    beside,
    cannot_wait,
    familiarity_of,
    flags_of,
    initial,
    is_mark,
    is_starter,
    next_word,
    opens_sentence,
    size_of,
    text_of,
)
from headwise.text.tokenizer.rules._periods cimport may_be_shortened
from headwise.text.tokenizer.rules._rules cimport (
    CALENDAR,
    EXCLAIMED,
    GIVEN,
    GIVEN_CAPITALISED,
    LABEL,
    LINKING,
    REPORTING,
    SELDOM_CAPITALISED,
    STARTER,
    TITLE,
    look_up,
)
from headwise.text.tokenizer.rules._words cimport (
    ELLIPSIS,
    EMOTICON,
    GUILLEMET,
    LINE_END,
    NO_GAP,
    NOTE,
    SHORTENED,
    STOP,
    WORD,
    Token,
)

cdef enum:  # in tokens
    LONGEST_NOTE = 8  # [citation needed], [3, 5-7]
    LONGEST_ASIDE = 16  # what is left of a remark in brackets after a stop within it
    LONGEST_SUBJECT = 2  # before a verb of saying
    LONGEST_OPENING = 5  # of a phrase such as `By about 5 a.m.`


cdef inline bint closes(const Passage* p, const Token* before, const Token* token) noexcept nogil:
    """Whether the token closes a quotation or a bracket."""
    cdef uint8_t c = initial(p, token)
    if c == c'<':
        return size_of(token) > 1 and match(text_of(p, token), b"</s>")
    if c not in b")]}\"'" or is_alnum(p.text[token.end - 1]):
        return False
    return c not in b"\"'" or before.gap == NO_GAP or (token.gap != NO_GAP and token.kind != GUILLEMET)


cdef inline Token* _closing_bracket(Passage* p, Token* token, int most) noexcept nogil:
    """The next bracket within `most` tokens, if it is a closing one; otherwise NULL."""
    while most:
        token, most = ahead(p, token), most - 1
        if initial(p, token) in b"([":
            break
        if initial(p, token) in b")]":
            return token
    return NULL


cdef inline Token* _end_of_note(Passage* p, const OpenSentence* open, Token* last, Token* bracket) noexcept nogil:
    """The end of the `[3]` or `[note 2]` that starts at `bracket`, or NULL if it is no footnote mark."""
    cdef bint numbered = is_digit(text_of(p, bracket)[1])
    if last.gap != NO_GAP:  # In a list of references, the numbers start the sentences.
        if initial(p, bracket) != c'[' or initial(p, open.first) == c'[' or not numbered:
            return NULL
    elif initial(p, bracket) == c'(' and not numbered:
        return NULL
    return _closing_bracket(p, bracket, LONGEST_NOTE)


cdef inline Token* last_trailer(Passage* p, const OpenSentence* open, Token* last) noexcept nogil:
    """The last of the marks that go with a stop: closing quotes, brackets and emphasis, footnotes and emoji."""
    cdef Token* token
    cdef uint8_t c
    while True:
        token = beside(p, last)
        c = initial(p, token)
        if token.kind == EMOTICON or closes(p, last, token):
            pass
        elif c in b"[(":
            token = _end_of_note(p, open, last, token)
        elif last.gap != NO_GAP:
            return last
        elif c == c'^' and is_digit(p.text[token.end]):
            token = beside(p, token)
        elif c == c':' and is_mark(p, last, c']') and is_digit(initial(p, beside(p, token))):
            token = beside(p, token)  # Wikipedia's pages of a source, as in [6]: 12-14
            while token.gap == NO_GAP and beside(p, token) != &p.nothing:
                token += 1
        elif c in b"*_~`" or c == SYMBOL or c == SECTION:
            if is_alnum(p.text[token.end]):
                return last
        elif token.kind != NOTE or last.kind == SHORTENED and is_digit(c):
            return last
        if token == NULL or token == &p.nothing:
            return last
        last = token


cdef inline bint _report_follows(Passage* p, Token* token) noexcept nogil:
    """After `"Why?"`, words such as `she asked` go on with the sentence."""
    cdef int _i
    for _i in range(LONGEST_SUBJECT + 1):
        token = ahead(p, token)
        if not is_alnum(initial(p, token)):
            break
        if flags_of(p, token) & REPORTING:
            return True
    return False


cdef inline bint _is_reported(Passage* p, const OpenSentence* open, Token* token) noexcept nogil:
    """Whether the quotation that ends here came after its verb of saying, as in `He asked, "Why?"`"""
    cdef int _i
    for _i in range(2 * LONGEST_ASIDE):
        token = behind(p, open, token)
        if initial(p, token) == c'"':
            token = behind(p, open, token)
            return initial(p, token) in b",:" and flags_of(p, behind(p, open, token)) & REPORTING != 0
    return False


cdef inline bint _source_follows(Passage* p, Token* after) noexcept nogil:
    """As in `"It is so." (Smith 55).`"""
    cdef Token* bracket = _closing_bracket(p, after, LONGEST_ASIDE) if initial(p, after) == c'(' else NULL
    return bracket != NULL and p.text[bracket.end] in b".,;"


cdef inline int _spaced_dots(Passage* p, const OpenSentence* open, Token* token, bint forwards) noexcept nogil:
    """How many periods stand in a row from this one on, or up to it. Four are as good as more."""
    cdef int count = 0
    while count < 4 and is_mark(p, token, c'.'):
        count += 1
        token = beside(p, token) if forwards else behind(p, open, token)
    return count


cdef inline bint _after_ellipsis(
    Passage* p, const OpenSentence* open, Token* stop, Token* last, Token* after
) noexcept nogil:
    if is_capitalised(text_of(p, next_word(p, last))):
        return True
    # `I` has its capital anywhere. Dots that trail from a word end a thought more often than spaced ones.
    return open.has_lower and is_upper(initial(p, after)) and size_of(stop) > 1 and (stop - 1).gap == NO_GAP


cdef inline bint _after_time(Passage* p, const OpenSentence* open, Token* stop, Token* after) noexcept nogil:
    """A name after `p.m.` starts a sentence, unless it is that of a day or a zone."""
    cdef Token* token = after
    cdef int _i
    if stop - open.first < LONGEST_OPENING and flags_of(p, open.first) & LINKING:
        return False
    for _i in range(3):  # New York time
        if flags_of(p, token) & CALENDAR:
            return False
        if not is_upper(initial(p, token)):
            break
        token = ahead(p, token)
    return is_capitalised(text_of(p, after))


cdef inline bint _may_end_name(const Passage* p, const Token* token) noexcept nogil:
    """Whether it could follow the last word of a name such as `U.S. Route`, better than a sentence's first."""
    cdef const uint8_t* text = text_of(p, token)
    return is_digit(text[0]) or text[0] in b".;)" or match(text, b"of ") or match(text, b"for ") or match(text, b"and ")


cdef inline bint _after_abbreviation(
    Passage* p, const OpenSentence* open, Token* stop, Token* last, Token* after
) noexcept nogil:
    cdef const uint8_t* text = text_of(p, stop)
    cdef Token* before = behind(p, open, stop)
    cdef bint cased = open.has_upper and open.has_lower
    cdef bint is_unit = is_digit(initial(p, before)) and match(text, b"ms.") and is_lower(text[0])
    if stop == open.first or (flags_of(p, stop) & TITLE and not is_unit):
        return False
    if open.has_upper and is_lower(initial(p, after)):
        return False
    if cased and is_upper(initial(p, after)) and (last != stop or match(text, b"etc.")):
        return True
    if not (cased or is_capitalised(text_of(p, after))):
        # No capital marks the next word out, so one that is common inside a sentence shows nothing.
        return is_starter(p, after) and not flags_of(p, after) & LINKING
    after = next_word(p, last)
    if is_starter(p, after):
        return is_upper(initial(p, after)) or not cased
    if p.rules.has_given and look_up(p.rules, text, size_of(stop)) & (GIVEN | GIVEN_CAPITALISED):
        return False
    if size_of(stop) == 2:
        if flags_of(p, before) & LABEL:  # vitamin A.
            return is_capitalised(text_of(p, after))
        if is_upper(initial(p, before)) and familiarity_of(p, before) != SELDOM_CAPITALISED:
            return False  # a middle initial
    elif match(text, b"a.m.") or match(text, b"p.m."):
        return _after_time(p, open, stop, after)
    elif is_digit(initial(p, before)):  # 30 mins. Cook the rice
        if is_capitalised(text_of(p, after)) and is_starter(p, ahead(p, after)):
            return True
    elif text[1] == c'.' and not flags_of(p, after) & LINKING and _may_end_name(p, ahead(p, after)):
        return False
    return opens_sentence(p, after)


cdef inline bint _after_stop(
    Passage* p, const OpenSentence* open, Token* stop, Token* last, Token* after
) noexcept nogil:
    cdef Token* word = behind(p, open, stop)
    cdef bint goes_on = open.has_upper and is_lower(initial(p, after))
    cdef bint exclaims = initial(p, stop) in b"?!"
    if last != stop and last.kind != EMOTICON:
        if goes_on and not is_mark(p, after, c'i'):
            return False
        if closes(p, stop, stop + 1):
            if exclaims and not _is_reported(p, open, stop) and _report_follows(p, last):
                return False
            if _source_follows(p, after):
                return False
    elif exclaims and size_of(stop) == 1 and word.gap == NO_GAP and is_upper(initial(p, word)):
        if initial(p, stop) == c'!' and flags_of(p, word) & EXCLAIMED:
            return not goes_on and is_starter(p, after)
        if goes_on and word != open.first and not (is_starter(p, after) and not flags_of(p, after) & LINKING):
            if is_capitalised(text_of(p, word)) or size_of(word) == 1:
                return False  # the name of a firm or a show
    return not (open.brackets and _closing_bracket(p, last, LONGEST_ASIDE) != NULL)


cdef inline bint ends_at_stop(Passage* p, const OpenSentence* open, Token* stop, Token* last) noexcept nogil:
    """Whether the sentence ends at `last`, which is `stop` or the last of its trailers."""
    cdef Token* word = behind(p, open, stop)
    cdef Token* after
    cdef int dots = _spaced_dots(p, open, stop, False)
    if stop.kind == STOP and last.gap == LINE_END and dots <= 1:
        if cannot_wait(p, last):
            return True
        if last == stop and is_lower(initial(p, word)) and not (open.brackets or may_be_shortened(p, word)):
            return True
    after = ahead(p, last)
    if dots == 1 and last == stop and word.gap == NO_GAP and _spaced_dots(p, open, stop, True) == 4:
        return is_capitalised(text_of(p, beside(p, stop + 3)))  # The dots after a stop open the next sentence.
    if initial(p, after) in b",;" or (initial(p, after) in b":.?!" and after.kind != WORD and last.gap < LINE_END):
        return False
    if last.gap == NO_GAP and initial(p, stop) != FULL_STOP:
        return stop.kind == STOP and is_upper(initial(p, after)) and (
            is_capitalised(text_of(p, after)) or size_of(after) == 1 and is_starter(p, after)
        )
    if stop.kind == ELLIPSIS or dots == 3:
        if stop - open.first < max(dots, 1) or initial(p, stop - max(dots, 1)) in b"[(":
            return False
        return _after_ellipsis(p, open, stop, last, after)
    if stop.kind == STOP:
        return _after_stop(p, open, stop, last, after)
    if stop.kind == SHORTENED:
        return _after_abbreviation(p, open, stop, last, after)
    # An emoticon may stand for a word or a bullet as well as for a stop.
    if stop == open.first or is_mark(p, word, c'I') or (size_of(stop) == 1 and flags_of(p, word) & LINKING):
        return False
    return is_upper(initial(p, after))


cdef inline bint ends_at_stop_in_edition_1(
    Passage* p, const OpenSentence* open, Token* stop, Token* last
) noexcept nogil:
    """What saved models of that edition rely on. It must not change."""
    cdef bint plain = stop.kind == STOP and (last == stop or initial(p, stop) not in b"?!")
    cdef bint cased = open.has_upper and open.has_lower
    if plain and last.gap >= LINE_END:
        return True
    cdef Token* after = ahead(p, last)
    cdef const uint8_t* following = text_of(p, after)
    cdef uint32_t flags = flags_of(p, after)
    if following[0] in b",;:.?!" or (after.kind == EMOTICON and last.gap < LINE_END):
        return False
    if last.gap == NO_GAP and initial(p, stop) != FULL_STOP:
        return stop.kind == STOP and is_capitalised(following)
    if plain:
        return True
    if stop.kind == STOP:
        return not (open.has_upper and is_lower(following[0]) or _report_follows(p, last))
    if stop.kind == EMOTICON:
        return is_upper(following[0]) or behind(p, open, stop).kind == STOP
    if stop.kind == ELLIPSIS:
        return is_capitalised(following)
    if stop == open.first or flags_of(p, stop) & TITLE or (open.has_upper and is_lower(following[0])):
        return False
    if cased and is_upper(following[0]) and (last != stop or match(text_of(p, stop), b"etc.")):
        return True
    if not (cased or is_capitalised(following)) and flags & LINKING:
        return False
    return flags & STARTER and after.kind != SHORTENED
