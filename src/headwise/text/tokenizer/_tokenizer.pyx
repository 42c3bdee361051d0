"""Folds text, runs the rules of _scanning.pxd and _splitting.pxd over it, and packs the tokens."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memchr, memset

from headwise._core.memory cimport reserve
from headwise.text._escapes cimport decode_character
from headwise.text._packing cimport LONG_TOKEN, NO_MEMORY, Packer
from headwise.text.tokenizer._scanning cimport (
    ABBREVIATION,
    BEFORE_NUMBER,
    BULLET,
    CLIPPED_BACK,
    CLIPPED_FRONT,
    FULL_STOP,
    LEXICON_SLOTS,
    LINKING,
    LONGEST_ENTRY,
    LOWER,
    PADDING,
    PREFIX,
    REPORTING,
    SHORTENED,
    SPLIT_SHIFT,
    STARTER,
    SYMBOL,
    TITLE,
    UNIT,
    UPPER,
    Rules,
    Token,
    find_slot,
    is_blank,
    next_token,
)
from headwise.text.tokenizer._splitting cimport WIDEST_LINE, Passage, is_item_number, sentence_end

import unicodedata

from headwise.errors import LimitError
from headwise.text import forms
from headwise.text.tokenizer import lexicon

cdef enum:
    CODE_POINTS = 0x110000
    MOST_BYTES = 1 << 30  # in one call, so that positions fit 32 bits
    MOST_HELD = 1 << 24  # characters of an unfinished sentence, past which it is cut

cdef enum:  # characters that do not fold to one byte
    MARK = 0x90  # belongs to the character before it
    INVISIBLE = 0x91  # belongs to a token only inside one
    JOINER = 0x92  # a mark that also draws in the symbol after it
    FLAG_LETTER = 0x93  # two make a symbol
    DASH = 0x94
    THREE_PERIODS = 0x95

cdef dict FOLDS = {
    "\n": c'\n', "\r": c'\n', "\x85": c'\n', "\u2028": c'\n', "\f": c'\f', "\u2029": c'\f', "\xb4": c"'",
    "\u200d": JOINER, "\u200c": MARK, "--": DASH, "...": THREE_PERIODS,
    **dict.fromkeys("\u2022\u2023\u2043\u25aa\u25cf\u25e6", BULLET),
    **dict.fromkeys("\u3002\uff01\uff1f\uff61\u0964\u0965\u061f\u06d4\u0589\u1362", FULL_STOP),
}


cdef uint8_t _fold_of(uint32_t code) except 0:
    character = chr(code)
    form = forms.CHARACTERS.get(code, character)
    category = unicodedata.category(character)
    if form in FOLDS:
        return FOLDS[form]
    if character.isspace():
        return c' '
    if not form or category == "Cf" and not 0xE0020 <= code <= 0xE007F:
        return INVISIBLE
    if " " < form <= "~":
        return ord(form)
    if category[0] == "M" or category == "Cf" or 0x1F3FB <= code <= 0x1F3FF:
        return MARK
    if 0x1F1E6 <= code <= 0x1F1FF:
        return FLAG_LETTER
    if category == "Nd":
        return c'0'
    if category[0] in "PS" and code != 0xFFFD or 0x1F000 <= code < 0x1FB00:
        return SYMBOL
    return UPPER if category in ("Lu", "Lt") else LOWER


@cython.final
cdef class Scanner:
    """Shared between threads: each call works in a `_Run` of its own."""

    cdef Rules rules
    cdef uint8_t* folds  # by code point; 0 until the character is first met

    def __cinit__(self, bint split_hyphens):
        cdef uint32_t code
        self.rules.split_hyphens = split_hyphens
        self.folds = <uint8_t*>calloc(CODE_POINTS, 1)
        if self.folds == NULL:
            raise MemoryError()
        for code in range(0x80):
            self.folds[code] = _fold_of(code)
        entries = [
            (word, flag)
            for words, flag in [
                (lexicon.TITLES, TITLE), (lexicon.ABBREVIATIONS, ABBREVIATION),
                (lexicon.BEFORE_NUMBERS, BEFORE_NUMBER), (lexicon.PREFIXES, PREFIX), (lexicon.UNITS, UNIT),
                (lexicon.STARTERS, STARTER), (lexicon.LINKING, LINKING), (lexicon.REPORTING, REPORTING),
                (lexicon.CLIPPED_FRONT, CLIPPED_FRONT), (lexicon.CLIPPED_BACK, CLIPPED_BACK),
            ]
            for word in words.split()
        ]
        entries += [(word.replace("+", ""), word.index("+") << SPLIT_SHIFT) for word in lexicon.FUSED.split()]
        assert len(entries) < LEXICON_SLOTS // 2
        for word, flag in entries:
            self._enter(word.encode(), flag)

    def __dealloc__(self):
        free(self.folds)

    cdef _enter(self, bytes word, uint32_t flag):
        cdef uint64_t key
        cdef size_t slot = find_slot(&self.rules, word, <int>len(word), &key)
        assert len(word) <= LONGEST_ENTRY
        self.rules.lexicon[slot].key = key
        self.rules.lexicon[slot].flags |= flag

    cdef _Run _start(self, bytes text):
        cdef const uint8_t* data = text
        cdef size_t at = 0, size = len(text)
        cdef uint32_t code = 0
        if size > MOST_BYTES:
            raise LimitError(f"the text is over the limit of {MOST_BYTES:,} bytes at once: give it in parts")
        while at < size:
            if data[at] < 0x80:
                at += 1
                continue
            at += decode_character(data + at, size - at, &code)
            if code >= CODE_POINTS:
                raise ValueError("the text is not UTF-8")
            if not self.folds[code]:
                self.folds[code] = _fold_of(code)
        return _Run(self, text)

    def lines(self, bytes text not None, Py_ssize_t first):
        """Pack UTF-8 lines, each with its line end, as one sentence each."""
        cdef _Run run = self._start(text)
        with nogil:
            run.fold(False)
            run.pack_lines()
        return run.packer.finish(first)

    def passage(self, bytes text not None, int64_t offset, int32_t column, bint final):
        """Pack the sentences that are sure, in text that starts at this offset and column of a document.

        Also returns where the rest begins: its index in `text`, its offset and its column.
        """
        cdef _Run run = self._start(text)
        cdef int32_t rest
        run.offset = offset
        with nogil:
            run.fold(True)
            rest = run.pack_sentences(&column, final)
            run.advance(run.origins[rest])
        return run.packer.finish(0), run.origins[rest], run.offset, column


@cython.final
cdef class _Run:
    cdef Scanner scanner
    cdef Packer packer
    cdef bytes owner
    cdef const uint8_t* data
    cdef int32_t n_bytes
    cdef uint8_t* padded
    cdef uint8_t* folded
    cdef int32_t* origins  # where in `data` each folded character, and the end, comes from
    cdef int32_t size
    cdef Token* tokens
    cdef size_t n_tokens, token_room
    cdef int32_t cursor  # in `data`,
    cdef int64_t offset  # and in characters

    def __cinit__(self, Scanner scanner not None, bytes text not None):
        self.scanner = scanner
        self.packer = Packer()
        self.owner = text
        self.data = text
        self.n_bytes = <int32_t>len(text)
        self.padded = <uint8_t*>malloc(self.n_bytes + 2 * PADDING)
        self.origins = <int32_t*>calloc(self.n_bytes + 1, sizeof(int32_t))
        if self.padded == NULL or self.origins == NULL:
            raise MemoryError()
        memset(self.padded, c' ', self.n_bytes + 2 * PADDING)
        self.folded = self.padded + PADDING

    def __dealloc__(self):
        free(self.padded)
        free(self.origins)
        free(self.tokens)

    cdef void fold(self, bint running) noexcept nogil:
        """In `running` text every kind of line end counts; otherwise only "\\n" does."""
        cdef const uint8_t* folds = self.scanner.folds
        cdef const uint8_t* data = self.data
        cdef uint8_t* folded = self.folded
        cdef int32_t* origins = self.origins
        cdef int32_t i, width, copies, at = 0, n = 0, n_bytes = self.n_bytes
        cdef uint32_t code = 0
        cdef uint8_t fold, previous = 0
        while at < n_bytes:
            if 0x20 <= data[at] < 0x7F:
                previous = folded[n] = data[at]
                origins[n] = at
                n += 1
                at += 1
                continue
            width = <int32_t>decode_character(data + at, n_bytes - at, &code)
            fold = folds[code]
            copies = 1
            if fold == FLAG_LETTER and previous == FLAG_LETTER:
                fold = MARK
            elif fold == SYMBOL and previous == JOINER and folded[n - 1] == SYMBOL:
                fold = MARK
            previous = fold
            if fold == INVISIBLE or (code == c'\r' and data[at + 1] == c'\n'):
                copies = 0
            elif fold == MARK or fold == JOINER:
                copies, fold = is_blank(folded[n - 1]), LOWER
            elif fold == FLAG_LETTER:
                fold = SYMBOL
            elif fold == DASH:
                copies, fold = 2, c'-'
            elif fold == THREE_PERIODS:
                copies, fold = 3, c'.'
            elif is_blank(fold) and not running and code != c'\n':
                fold = c' '
            for i in range(copies):
                folded[n] = fold
                origins[n] = at + i
                n += 1
            at += width
        origins[n] = n_bytes
        self.size = n

    cdef void scan(self, int32_t at, int32_t end, size_t most) noexcept nogil:
        """Find the tokens from `at` up to `end`, but no more than `most`."""
        cdef Token token
        self.n_tokens = 0
        while at < end and self.n_tokens < most:
            if is_blank(self.folded[at]):
                at += 1
                continue
            token = next_token(&self.scanner.rules, self.folded, at)
            while token.end < self.size and self.data[self.origins[token.end]] & 0xC0 == 0x80:
                token.end += 1  # A character that folds to several stays whole.
            if not reserve(&self.tokens, &self.token_room, self.n_tokens + 1, sizeof(Token)):
                self.packer.fault = NO_MEMORY
                return
            self.tokens[self.n_tokens] = token
            self.n_tokens += 1
            at = token.end

    cdef void pack_lines(self) noexcept nogil:
        cdef int32_t end, at = 0
        cdef const uint8_t* line_end
        while not self.packer.fault:
            line_end = <const uint8_t*>memchr(self.folded + at, c'\n', self.size - at)
            if line_end == NULL:
                return
            end = <int32_t>(line_end - self.folded)
            self.scan(at, end, self.packer.max_tokens + 2)
            self.pack(0, <int32_t>self.n_tokens)
            self.cursor, self.offset = self.origins[end] + 1, 0
            at = end + 1

    cdef int32_t pack_sentences(self, int32_t* column, bint final) noexcept nogil:
        """Return where the folded text that is left begins, and move `column` there."""
        cdef Passage passage = Passage(&self.scanner.rules, self.folded, self.size, NULL, 0, final, column[0])
        cdef int32_t end, rest, first = 0
        self.scan(0, self.size, <size_t>-1)
        passage.tokens, passage.n_tokens = self.tokens, <int32_t>self.n_tokens
        if not final:
            self._hold_back(&passage)
        while first < passage.n_tokens and not self.packer.fault:
            end = sentence_end(&passage, first, <int32_t>self.packer.max_tokens)
            if end < 0 and self.size - self.tokens[first].start < MOST_HELD:
                break
            end = passage.n_tokens if end < 0 else end
            self.pack(first, end)
            first = end
        rest = self.tokens[first].start if <size_t>first < self.n_tokens else self.size
        end = rest
        while end > 0 and rest - end < WIDEST_LINE and self.folded[end - 1] != c'\n':
            end -= 1
        column[0] = min(rest - end + (column[0] if end == 0 else 0), WIDEST_LINE)
        return rest

    cdef void _hold_back(self, Passage* passage) noexcept nogil:
        """Leave out the tokens that the text to come could change."""
        cdef int32_t sure = self.size - 1  # A period after a word is joined to it by a number after a space.
        if passage.n_tokens == 0 or self.folded[sure] in b"\n\f":
            return
        if <size_t>(self.tokens[passage.n_tokens - 1].end - self.tokens[passage.n_tokens - 1].start) > (
            3 * self.packer.max_characters
        ):
            self.packer.fault = LONG_TOKEN
        while sure > 0 and self.size - sure < 2 * WIDEST_LINE and not is_blank(self.folded[sure - 1]):
            sure -= 1
        while passage.n_tokens and self.tokens[passage.n_tokens - 1].end > sure:
            passage.n_tokens -= 1

    cdef void pack(self, int32_t first, int32_t end) noexcept nogil:
        """Pack a sentence. Only now is it known which periods belong to a list's number, or end it."""
        cdef int32_t k = first, last = end - 1
        cdef Token token
        cdef bint has_room = <size_t>(end - first) < self.packer.max_tokens
        if end - first > 2 and is_item_number(self.folded, &self.tokens[first]):
            self.add(self.tokens[first].start, self.tokens[first + 1].end)
            k += 2
        while last > first and self.folded[self.tokens[last].start] in b"\"'":
            last -= 1
        while k < end:
            token = self.tokens[k]
            if k == last and k > first and has_room and token.kind == SHORTENED and (
                memchr(self.folded + token.start, c'.', token.end - 1 - token.start) == NULL
            ):
                self.add(token.start, token.end - 1)
                token.start = token.end - 1
            self.add(token.start, token.end)
            k += 1
        self.packer.end_sentence()

    cdef void add(self, int32_t start, int32_t end) noexcept nogil:
        cdef int32_t at, first = self.origins[start], last = self.origins[end]
        cdef int64_t offset
        cdef uint32_t code = 0
        while self.data[last - 1] >= 0x80 or self.data[last - 1] == c'\r':
            at = last - 1
            while at > first and self.data[at] & 0xC0 == 0x80:
                at -= 1
            decode_character(self.data + at, last - at, &code)
            if at == first or (self.scanner.folds[code] != INVISIBLE and code != c'\r'):
                break
            last = at
        self.advance(first)
        offset = self.offset
        self.advance(last)
        self.packer.add(self.data + first, last - first, offset, self.offset)

    cdef inline void advance(self, int32_t to) noexcept nogil:
        cdef int32_t at, characters = 0
        for at in range(self.cursor, to):
            characters += self.data[at] & 0xC0 != 0x80
        self.cursor = to
        self.offset += characters
