# The tokens among which the splitter looks for the ends of sentences, and the questions that it asks of them.
#
# The text may be only the start of a document. A rule that looks past it sets `starved`, and then its answer is
# thrown away, so the sentences do not depend on the pieces in which the text arrives. No rule looks back beyond
# the start of the open sentence, for the same reason.

from libc.stdint cimport int32_t, uint8_t, uint32_t

from headwise.text.tokenizer.rules._characters cimport is_blank, is_capitalised, is_letter, is_lower, is_upper
from headwise.text.tokenizer.rules._rules cimport (
    LINKING,
    SELDOM_CAPITALISED,
    STARTER,
    Familiarity,
    Rules,
    familiarity,
    look_up,
)
from headwise.text.tokenizer.rules._words cimport LINE_END, PARAGRAPH_END, SHORTENED, Token

cdef struct Passage:
    const Rules* rules
    const uint8_t* text
    int32_t size
    Token* end  # just past the last token
    Token nothing  # stands for a token that is not there; its text is blank
    bint live  # more may be long in coming, so a line that ends in a stop must not wait for it
    bint final  # nothing follows
    bint starved
    int32_t first_column  # of text[0]
    bint in_list  # the last sentence was an item of a list without marks or stops

cdef struct Marker:  # the `2.` or `(b)` that starts an item of a list
    int size  # 0 if there is none
    int value
    uint32_t style  # equal for the markers of one list

cdef struct OpenSentence:  # what has been seen of it
    Token* first
    bint has_upper, has_lower
    int brackets  # opened after its first token, and not yet closed
    Marker marker
    int32_t marker_end


cdef inline Token* ahead(Passage* p, Token* token) noexcept nogil:
    """The next token of the paragraph."""
    if token.gap == PARAGRAPH_END:
        return &p.nothing
    if token + 1 == p.end:
        p.starved = not p.final
        return &p.nothing
    return token + 1


cdef inline Token* beside(Passage* p, Token* token) noexcept nogil:
    """The next token of the line."""
    return &p.nothing if token.gap >= LINE_END else ahead(p, token)


cdef inline Token* behind(Passage* p, const OpenSentence* open, Token* token) noexcept nogil:
    """The token before, in the open sentence."""
    return &p.nothing if token == open.first or token == &p.nothing else token - 1


cdef inline bint cannot_wait(const Passage* p, const Token* token) noexcept nogil:
    """Whether the token ends the last line that a pipe has brought."""
    return p.live and token + 1 == p.end and token.gap == LINE_END


cdef inline const uint8_t* text_of(const Passage* p, const Token* token) noexcept nogil:
    return p.text + token.start

cdef inline uint8_t initial(const Passage* p, const Token* token) noexcept nogil:
    return p.text[token.start]

cdef inline int size_of(const Token* token) noexcept nogil:
    return token.end - token.start

cdef inline bint is_mark(const Passage* p, const Token* token, uint8_t mark) noexcept nogil:
    return size_of(token) == 1 and initial(p, token) == mark

cdef inline uint32_t flags_of(const Passage* p, const Token* token) noexcept nogil:
    return look_up(p.rules, text_of(p, token), size_of(token) - (token.kind == SHORTENED))

cdef inline Familiarity familiarity_of(const Passage* p, const Token* token) noexcept nogil:
    return familiarity(p.rules, text_of(p, token), size_of(token))


cdef inline Token* next_word(Passage* p, Token* token) noexcept nogil:
    """The next token, or the one after an opening quote or bracket."""
    token = ahead(p, token)
    return ahead(p, token) if initial(p, token) in b"\"'([*_" and not is_blank(p.text[token.end]) else token


cdef inline bint is_starter(const Passage* p, const Token* token) noexcept nogil:
    return token.kind != SHORTENED and flags_of(p, token) & STARTER != 0


cdef inline bint opens_sentence(Passage* p, Token* token) noexcept nogil:
    """Whether the word has a capital that only the start of a sentence explains."""
    if not is_upper(initial(p, token)):
        return False
    if token.kind != SHORTENED and flags_of(p, token) & (STARTER | LINKING):
        return True
    if not is_capitalised(text_of(p, token)) or familiarity_of(p, token) != SELDOM_CAPITALISED:
        return False
    token = ahead(p, token)  # A second capital makes a name of it: the U.S. Fish Commission.
    return not is_letter(initial(p, token)) or is_lower(initial(p, token)) or is_starter(p, token)
