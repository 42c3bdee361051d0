# Whether a period that the lexicon did not settle is part of the word before it. The evidence is the word's
# shape, whether it is a common word, and what stands around it.

from libc.stdint cimport uint8_t, uint32_t

from headwise.text.tokenizer.rules._characters cimport (
    LOWER,
    SECTION,
    SYMBOL,
    count_digits,
    count_letters,
    is_capitalised,
    is_digit,
    is_letter,
    is_lower,
    is_upper,
    lowered,
    match,
)
from headwise.text.tokenizer.rules._passage cimport (
    OpenSentence,
    Passage,
    ahead,
    behind,
    cannot_wait,
    familiarity_of,
    flags_of,
    initial,
    is_mark,
    is_starter,
    opens_sentence,
    size_of,
    text_of,
)
from headwise.text.tokenizer.rules._rules cimport ABBREVIATION, AMBIGUOUS, FIRM, LABEL, TITLE, UNIT
from headwise.text.tokenizer.rules._words cimport INNER_PERIOD, NO_GAP, SHORTENED, WORD, Token

cdef enum:
    LONGEST_CLIPPING = 8  # letters of an abbreviation that nothing lists, as in Biochem. or Endocrin.
    LONGEST_CITATION = 6  # words before its number
    LONGEST_BEFORE_NUMBER = 4  # a longer one, with a vowel, is more often a name that ends its sentence
    LONGEST_BEFORE_PHRASE = 5  # of a common word that only what follows shows to be shortened


cdef inline bint _lacks_vowels(const Passage* p, const Token* word) noexcept nogil:
    cdef int at
    for at in range(word.start, word.end):
        if lowered(p.text[at]) in b"aeiouy" or p.text[at] >= LOWER:
            return False
    return True


cdef inline bint _is_unfamiliar(const Passage* p, const Token* word) noexcept nogil:
    """Whether it is a short run of letters, but no common word."""
    return (
        word.kind == WORD and 1 < size_of(word) == count_letters(text_of(p, word), LONGEST_CLIPPING)
        and not familiarity_of(p, word)
    )


cdef inline bint may_be_shortened(const Passage* p, const Token* word) noexcept nogil:
    return _is_unfamiliar(p, word) or flags_of(p, word) & (AMBIGUOUS | UNIT) != 0


cdef inline bint _numbers_item(Passage* p, const OpenSentence* open, Token* number, Token* period) noexcept nogil:
    """As in `You need: 1. a pen, 2. some ink and 3. time.`"""
    cdef Token* before = behind(p, open, number)
    if size_of(number) > 2 or count_digits(text_of(p, number)) != size_of(number) or not open.has_upper:
        return False
    if not (initial(p, before) in b":;," or match(text_of(p, before), b"and ") or match(text_of(p, before), b"or ")):
        return False
    return is_lower(initial(p, ahead(p, period)))


cdef inline bint _is_reference(Passage* p, Token* token) noexcept nogil:
    """Whether a number or the like starts here: 12, # 7, (1988), (b), S2."""
    cdef const uint8_t* text = text_of(p, token)
    if text[0] == c'(' and is_lower(text[1]) and text[2] == c')':
        return not is_upper(initial(p, ahead(p, ahead(p, ahead(p, token)))))  # or it is an item of a list
    if text[0] in b"#($" or text[0] == SYMBOL or text[0] == SECTION:
        return is_digit(initial(p, ahead(p, token)))
    return is_digit(text[0]) or (is_upper(text[0]) and is_digit(text[1]))


cdef inline bint _is_roman(const Passage* p, const Token* token) noexcept nogil:
    cdef int at
    for at in range(token.start, token.end):
        if p.text[at] not in b"IVXL":
            return False
    return size_of(token) > 1


cdef inline bint _starts_citation(Passage* p, Token* token, bint cited, bint doubtful) noexcept nogil:
    """Whether a citation goes on here, as `R. Civ. P. 12` does after `Fed.`

    `cited` says that an abbreviation came before the word, and `doubtful` that the word itself may be one.
    """
    cdef int _i, shortened = 0
    cdef bint named = False  # A whole word has come. Only a section sign can show that it was a code's name.
    for _i in range(LONGEST_CITATION):
        if not is_upper(initial(p, token)) or is_starter(p, token):
            break
        if token.kind == SHORTENED:
            if not flags_of(p, token) & TITLE:  # which shows nothing: Rev. Lee, or Phys. Rev. Lett.
                shortened += 1 + (flags_of(p, token) & (ABBREVIATION | AMBIGUOUS) != 0)
        elif p.text[token.end] == c'.':
            shortened += may_be_shortened(p, token)
            token = ahead(p, token)
        elif not _is_reference(p, ahead(p, token)):
            if not cited:  # a name, and so those were its initials
                return False
            named = True
        token = ahead(p, token)
    if initial(p, token) == SECTION:
        return cited or (doubtful and shortened)
    return doubtful and not named and shortened + cited >= 2 - _is_reference(p, token) and not is_starter(p, token)


cdef inline bint _continues_phrase(Passage* p, Token* token) noexcept nogil:
    """Whether not even a careless writer's sentence would start so."""
    cdef const uint8_t* text = text_of(p, token)
    if token.kind == SHORTENED:
        return is_lower(text[0]) and flags_of(p, token) & UNIT != 0
    if match(text, b"of "):
        return not match(text_of(p, ahead(p, token)), b"course")
    return match(text, b"by ") and is_upper(initial(p, ahead(p, token)))


cdef inline bint _ends_firm(const Passage* p, const Token* token) noexcept nogil:
    return token.kind == SHORTENED and flags_of(p, token) & FIRM != 0


cdef inline bint _is_passage(const Passage* p, const Token* before, const Token* after) noexcept nogil:
    """Whether these stand around the name of a book or a law report: Matt. 5:3, or 123 So. 2d."""
    cdef const uint8_t* text = text_of(p, after)
    return is_digit(text[0]) and (text[count_digits(text)] == c':' or is_digit(initial(p, before)))


cdef inline bint _is_ordinal(Passage* p, Token* number, Token* after) noexcept nogil:
    """In languages that write `3. Mai`. A year before a capital more likely ends its sentence."""
    if not (is_digit(p.text[number.end - 1]) or _is_roman(p, number)):
        return False
    if is_upper(initial(p, after)):
        return size_of(number) <= 2 and not is_starter(p, after)
    return is_lower(initial(p, after)) or is_digit(initial(p, after)) or initial(p, after) in b",;-"


cdef inline bint is_inner_period(Passage* p, const OpenSentence* open, Token* period) noexcept nogil:
    """Whether the period belongs to the word before it, and the sentence goes on."""
    cdef Token* word = behind(p, open, period)
    cdef Token* before = behind(p, open, word)
    cdef Token* after
    cdef uint32_t flags
    cdef uint8_t c
    cdef bint listed, unfamiliar, cited, counted
    if word.gap == NO_GAP and initial(p, word) == SYMBOL and lowered(initial(p, before)) == c'n':
        return size_of(before) == 1 and before.gap == NO_GAP and is_digit(initial(p, ahead(p, period)))  # N°. 12
    if word.gap != NO_GAP or word.kind != WORD:
        return False
    if p.rules.ordinals and _is_ordinal(p, word, ahead(p, period)):
        return True
    if _numbers_item(p, open, word, period):
        return True
    if is_mark(p, word, c'I'):  # an initial in Albert I. Jones, but not in World War I.
        if before == open.first or not is_capitalised(text_of(p, before)) or flags_of(p, before) & LABEL:
            return False
        after = ahead(p, period)
        return is_capitalised(text_of(p, after)) and not opens_sentence(p, after)
    cited = before.kind == INNER_PERIOD or (before.kind == SHORTENED and flags_of(p, before) & ABBREVIATION)
    if is_letter(initial(p, word)) and size_of(word) <= LONGEST_BEFORE_PHRASE and open.has_upper:
        after = &p.nothing if period.gap == NO_GAP or cannot_wait(p, period) else ahead(p, period)
        if _continues_phrase(p, after) or (is_upper(initial(p, word)) and _ends_firm(p, after)):
            return True  # 8 fl. oz., trans. by Hill, Oak Ins. Co.
    if not may_be_shortened(p, word):
        if is_lower(initial(p, word)) and size_of(word) > 2 and not is_digit(initial(p, before)):
            return _lacks_vowels(p, word) and is_digit(initial(p, ahead(p, period)))  # chr. 7
        if not is_upper(initial(p, word)) or word == open.first:
            return False
        if size_of(word) <= LONGEST_BEFORE_NUMBER and _is_passage(p, before, ahead(p, period)):
            return True
        return (cited or before.kind == SHORTENED) and _starts_citation(p, ahead(p, period), True, False)
    flags, after, unfamiliar = flags_of(p, word), ahead(p, period), _is_unfamiliar(p, word)
    c = initial(p, after)
    listed = flags & AMBIGUOUS != 0
    counted = is_digit(initial(p, before))
    if not (listed or unfamiliar):  # a unit that is also a word
        return counted and size_of(word) <= 3 and is_lower(c) and open.has_upper and not is_starter(p, after)
    if c in b",;:":
        return period.gap == NO_GAP
    if is_lower(c):
        if is_upper(initial(p, word)) and listed and word != open.first:
            return True  # Springfield, Ill. on Monday
        if listed and match(text_of(p, after), b"at ") and is_digit(initial(p, ahead(p, after))):
            return True  # id. at 45
        if not (open.has_upper or counted or _lacks_vowels(p, word)) or is_starter(p, after):
            return False
        if listed and p.rules.words != NULL and not familiarity_of(p, after):
            return True  # var. lutea
        return counted or cited or (unfamiliar and (size_of(word) <= 6 or is_upper(initial(p, word))))
    if listed and _is_roman(p, after):
        return True
    if size_of(after) == 1 and is_upper(c) and not is_starter(p, after) and p.text[after.end] != c'-':
        if counted or (listed and is_upper(initial(p, word))):
            return True  # 20 deg. C, App. B
    if _is_reference(p, after):
        if listed or cited:
            if c == c'(' and count_digits(text_of(p, after) + 1) == 4:
                return True  # rev. ed. (1971)
            return is_digit(c) or cited or counted or unfamiliar or is_upper(initial(p, word)) or c == c'#'
        if not is_lower(p.text[word.end - 1]) or counted:
            return False
        return _lacks_vowels(p, word) or (size_of(word) <= LONGEST_BEFORE_NUMBER and p.rules.words != NULL)
    if not is_upper(c) or not is_upper(initial(p, word)):
        return False
    if _starts_citation(p, after, cited, True):
        return True
    if opens_sentence(p, after) or not is_capitalised(text_of(p, word)):
        return False
    return unfamiliar and _lacks_vowels(p, word) and before.kind != SHORTENED and size_of(word) > 2
