"""Folds text, runs the rules in rules/ over it, and packs the tokens."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint16_t, uint32_t, uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memchr, memcpy, memset

from headwise._core.memory cimport reserve
from headwise.text._escapes cimport decode_character
from headwise.text._packing cimport LONG_TOKEN, NO_MEMORY, Packer
from headwise.text.tokenizer.rules cimport _rules
from headwise.text.tokenizer.rules._breaks cimport WIDEST_LINE, is_item_number, line_start
from headwise.text.tokenizer.rules._characters cimport (
    ALPHABET,
    BULLET,
    EMOJI,
    FULL_STOP,
    LOWER,
    PADDING,
    SECTION,
    SUPERSCRIPT,
    SYMBOL,
    UPPER,
    WRAP,
    is_blank,
)
from headwise.text.tokenizer.rules._passage cimport Passage
from headwise.text.tokenizer.rules._rules cimport (
    LONGEST_ENTRY,
    SPLIT_SHIFT,
    WORD_SLOTS,
    Entry,
    Rules,
    familiarity,
    find_entry,
    find_word,
    fingerprint,
    key_of,
)
from headwise.text.tokenizer.rules._splitting cimport sentence_end
from headwise.text.tokenizer.rules._words cimport (
    GUILLEMET,
    INNER_PERIOD,
    NO_GAP,
    OTHER,
    PARAGRAPH_END,
    SHORTENED,
    SPACE,
    Gap,
    Token,
    next_token,
)

import unicodedata

import numpy as np

from headwise.errors import LimitError
from headwise.text import forms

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
    KEYCAP = 0x96  # a mark that makes an emoji of the digit before it
    LIGATURE = 0x97

cdef struct Cut:  # see layout.py
    int32_t start, end  # in bytes
    int32_t folded_at
    uint8_t filler

MAX_ENTRY_CHARACTERS = LONGEST_ENTRY
cdef dict FLAGS = {
    "titles": _rules.TITLE, "abbreviations": _rules.ABBREVIATION, "ambiguous": _rules.AMBIGUOUS,
    "prefixes": _rules.PREFIX, "units": _rules.UNIT, "starters": _rules.STARTER, "linking": _rules.LINKING,
    "reporting": _rules.REPORTING, "clipped_front": _rules.CLIPPED_FRONT, "clipped_back": _rules.CLIPPED_BACK,
    "labels": _rules.LABEL, "calendar": _rules.CALENDAR, "exclaimed": _rules.EXCLAIMED,
    "sign_offs": _rules.SIGN_OFF, "domains": _rules.DOMAIN, "given": _rules.GIVEN,
    "given_capitalised": _rules.GIVEN_CAPITALISED, "compounds": _rules.COMPOUND, "elisions": _rules.ELISION,
    "enclitics": _rules.ENCLITIC, "firms": _rules.FIRM, "fused": 0,
}
cdef dict FOLDS = {
    "\n": c'\n', "\r": c'\n', "\x85": c'\n', "\u2028": c'\n', "\f": c'\f', "\u2029": c'\f', "\xb4": c"'",
    "\u200d": JOINER, "\u200c": MARK, "--": DASH, "...": THREE_PERIODS,
    **dict.fromkeys("\u2022\u2023\u2043\u25aa\u25cf\u25e6", BULLET),
    **dict.fromkeys("\u3002\uff01\uff1f\uff61\u0964\u0965\u061f\u06d4\u0589\u1362", FULL_STOP),
}
cdef dict REVISED_FOLDS = {
    "\u20e3": KEYCAP, "\xa7": SECTION, "\xb6": SECTION,
    **dict.fromkeys("\ufb00\ufb01\ufb02\ufb03\ufb04\ufb05\ufb06", LIGATURE),
    **dict.fromkeys("\u2070\xb9\xb2\xb3\u2074\u2075\u2076\u2077\u2078\u2079\u207a\u207b", SUPERSCRIPT),
    **dict.fromkeys("\u25a0\u25a1\u25b8\u25ba\u25c6\u25cb\u27a2\u27a4\uf0a7\uf0b7", BULLET),  # the last two are Word's
    **dict.fromkeys("\u2139\u231a\u231b\u23e9\u23f0\u23f3\u2b06\u2b07\u2b50\u2b55", EMOJI),
}


cdef uint8_t fold_of(uint32_t code, bint revised) except 0:
    character = chr(code)
    if revised and character in REVISED_FOLDS:
        return REVISED_FOLDS[character]
    if revised and character not in FOLDS and len(plain := forms.plain_letters(character)) == 1:
        character = plain
    form = forms.CHARACTERS.get(code, character)
    category = unicodedata.category(character)
    if form in FOLDS:
        return FOLDS[form]
    if character.isspace():
        return c' '
    if not form or category == "Cf" and not 0xE0020 <= code <= 0xE007F:  # Those are tags, which spell some flags.
        return INVISIBLE
    if " " < form <= "~":
        return ord(form)
    if category[0] == "M" or category == "Cf" or 0x1F3FB <= code <= 0x1F3FF:  # or a skin tone
        return MARK
    if 0x1F1E6 <= code <= 0x1F1FF:
        return FLAG_LETTER
    if category == "Nd":
        return c'0'
    if 0x1F000 <= code < 0x1FB00 or (category == "So" and 0x2600 <= code < 0x27C0):  # the blocks of pictographs
        return EMOJI if revised else SYMBOL
    if category[0] in "PS" and code != 0xFFFD:  # The replacement character was most likely a letter.
        return SYMBOL
    return (UPPER if category in ("Lu", "Lt") else LOWER) + ord(character.lower()[0]) % ALPHABET


cdef inline const char* ligature_letters(uint32_t code) noexcept nogil:
    """Those of U+FB00 to U+FB06, each in four bytes."""
    cdef const char* letters = b"ff\0\0fi\0\0fl\0\0ffi\0ffl\0st\0\0st\0"
    return letters + 4 * (code - 0xFB00)


def word_table(dict words not None):
    """The table of common words, from whether each, in ASCII, is seldom capitalised."""
    if len(words) > WORD_SLOTS * 3 // 4:
        raise ValueError("so many words would make the table slow")
    table = np.zeros(WORD_SLOTS, np.uint16)
    cdef uint16_t[::1] slots = table
    cdef uint64_t key
    for word, seldom_capitalised in words.items():
        spelled = word.encode("ascii")
        key = key_of(spelled, <int>len(spelled))
        slots[find_word(&slots[0], key)] = fingerprint(key) | <bint>bool(seldom_capitalised)
    return table


@cython.final
cdef class Scanner:
    """Shared between threads: each call works in a `_Run` of its own."""

    cdef Rules rules
    cdef const uint16_t[::1] words
    cdef uint8_t* folds  # by code point; 0 until the character is first met

    def __cinit__(self, conventions, dict lexicon not None, words):
        """`lexicon` has the words for each name in FLAGS. `words` is a `word_table`, or None."""
        cdef uint32_t code
        cdef size_t slots = 4, entries = sum(map(len, lexicon.values()))
        while slots < 3 * entries:
            slots *= 2
        self.rules.revised = conventions.edition > 1
        self.rules.split_hyphens = conventions.split_hyphens
        self.rules.clitics = conventions.clitics
        self.rules.markers = conventions.markers
        self.rules.ordinals = conventions.ordinals
        self.rules.has_given = any([lexicon.get(name) for name in ("given", "given_capitalised", "compounds")])
        self.rules.lexicon, self.rules.lexicon_mask = <Entry*>calloc(slots, sizeof(Entry)), slots - 1
        self.folds = <uint8_t*>calloc(CODE_POINTS, 1)
        if self.folds == NULL or self.rules.lexicon == NULL:
            raise MemoryError()
        if words is not None:
            if len(words) != WORD_SLOTS or words.all():
                raise ValueError("the table of common words is damaged: install headwise again")
            self.words = words
            self.rules.words = &self.words[0]
        for code in range(0x80):
            self.folds[code] = fold_of(code, self.rules.revised)
        for name, listed in lexicon.items():
            if name == "fused":
                for word in listed:
                    self._enter(word.replace("+", ""), word.index("+") << SPLIT_SHIFT)
            else:
                for word in listed:
                    self._enter(word, FLAGS[name])

    def __dealloc__(self):
        free(self.folds)
        free(self.rules.lexicon)

    cdef bytes _folded(self, str word):
        if word.isascii():
            return word.encode()
        cdef _Run run = self._start(word.encode(), [])
        run.fold(False)
        return (<char*>run.folded)[:run.size]

    cdef _enter(self, str word, uint32_t flag):
        cdef bytes folded = self._folded(word)
        cdef uint64_t key = key_of(folded, <int>len(folded))
        cdef Entry* entry = find_entry(&self.rules, key)
        if key:  # which marks an empty slot
            entry.key = key
            entry.flags |= flag

    def is_familiar(self, str word not None):
        """Whether this is a common English word, in any case."""
        cdef bytes folded = self._folded(word[:LONGEST_ENTRY + 1])
        return familiarity(&self.rules, folded, <int>len(folded)) > 0

    cdef _Run _start(self, bytes text, list cuts):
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
                self.folds[code] = fold_of(code, self.rules.revised)
        return _Run(self, text, cuts)

    def lines(self, bytes text not None, list cuts not None, Py_ssize_t first):
        """Pack UTF-8 lines, each with its line end, as one sentence each."""
        cdef _Run run = self._start(text, cuts)
        with nogil:
            run.fold(False)
            run.pack_lines()
        return run.packer.finish(first)

    def passage(self, bytes text not None, list cuts not None, tuple place not None, bint final, bint live):
        """Pack the sentences that are sure, in text that starts at this place of a document.

        A place is an offset, a column, and whether a list is open. Also returns where the rest begins: its index
        in `text`, and its place.
        """
        cdef _Run run = self._start(text, cuts)
        cdef Passage passage
        cdef int32_t rest
        run.offset, passage.first_column, passage.in_list = place
        passage.final, passage.live = final, live
        with nogil:
            run.fold(True)
            rest = run.pack_sentences(&passage)
            run.advance(run.origins[rest])
        column = min(rest - line_start(run.folded, rest, passage.first_column), WIDEST_LINE)
        return run.packer.finish(0), run.origins[rest], (run.offset, column, passage.in_list)


@cython.final
cdef class _Run:
    cdef Scanner scanner
    cdef Packer packer
    cdef bytes owner
    cdef const uint8_t* data
    cdef int32_t n_bytes
    cdef Cut* cuts  # in order, and then one at the end of the text
    cdef Cut* next_cut  # the first that ends after the tokens packed so far
    cdef uint8_t* mended  # a token without its cuts
    cdef size_t mended_room
    cdef uint8_t* padded
    cdef uint8_t* folded
    cdef int32_t* origins  # where in `data` each folded character, and the end, comes from
    cdef int32_t size
    cdef Token* tokens
    cdef size_t n_tokens, token_room
    cdef int32_t cursor  # in `data`,
    cdef int64_t offset  # and in characters

    def __cinit__(self, Scanner scanner not None, bytes text not None, list cuts not None):
        cdef int32_t start, end, done = 0
        cdef Py_ssize_t i
        self.scanner = scanner
        self.packer = Packer()
        self.owner = text
        self.data = text
        self.n_bytes = <int32_t>len(text)
        self.padded = <uint8_t*>malloc(self.n_bytes + 2 * PADDING)
        self.origins = <int32_t*>calloc(self.n_bytes + 1, sizeof(int32_t))
        self.cuts = self.next_cut = <Cut*>calloc(len(cuts) + 1, sizeof(Cut))
        if self.padded == NULL or self.origins == NULL or self.cuts == NULL:
            raise MemoryError()
        memset(self.padded, c' ', self.n_bytes + 2 * PADDING)
        self.folded = self.padded + PADDING
        for i in range(len(cuts)):
            start, end, filler = cuts[i]
            if not done <= start < end <= self.n_bytes:
                raise ValueError("the cuts do not fit the text")
            self.cuts[i], done = Cut(start, end, 0, ord(filler) if filler else 0), end
        self.cuts[len(cuts)] = Cut(self.n_bytes, self.n_bytes + 1, 0, 0)

    def __dealloc__(self):
        free(self.padded)
        free(self.origins)
        free(self.tokens)
        free(self.cuts)
        free(self.mended)

    cdef void fold(self, bint running) noexcept nogil:
        """In `running` text every kind of line end counts; otherwise only "\\n" does."""
        cdef Cut* cut = self.cuts
        cdef int32_t at = 0
        while True:
            self._fold_stretch(at, cut.start, running)
            if cut.start == self.n_bytes:
                break
            cut.folded_at = self.size
            if cut.filler:
                self.folded[self.size], self.origins[self.size] = cut.filler, cut.start
                self.size += 1
            at = cut.end
            cut += 1
        self.origins[self.size] = self.n_bytes
        at, cut = 0, self.cuts
        while cut.start < self.n_bytes:  # The line that ended inside a word now ends after it.
            at = max(at, cut.folded_at)
            while not is_blank(self.folded[at]):
                at += 1
            if self.folded[at] == c' ' and at < self.size:
                self.folded[at] = WRAP
            cut += 1

    cdef void _fold_stretch(self, int32_t at, int32_t end, bint running) noexcept nogil:
        """No character folds to more bytes than it has."""
        cdef const uint8_t* folds = self.scanner.folds
        cdef const uint8_t* data = self.data
        cdef const char* letters
        cdef uint8_t* folded = self.folded
        cdef int32_t* origins = self.origins
        cdef int32_t i, width, copies, n = self.size
        cdef uint32_t code = 0
        cdef uint8_t fold, previous = 0, picture = EMOJI if self.scanner.rules.revised else SYMBOL
        while at < end:
            if 0x20 <= data[at] < 0x7F:
                previous = folded[n] = data[at]
                origins[n] = at
                n += 1
                at += 1
                continue
            width = <int32_t>decode_character(data + at, end - at, &code)
            fold = folds[code] if width > 1 or code < 0x80 else LOWER
            copies, letters = 1, NULL
            if fold == FLAG_LETTER and previous == FLAG_LETTER:
                fold = MARK
            elif fold in (SYMBOL, EMOJI) and previous == JOINER and folded[n - 1] in (SYMBOL, EMOJI):
                fold = MARK
            elif fold == KEYCAP:
                fold = MARK
                if not is_blank(folded[n - 1]):
                    folded[n - 1] = EMOJI
            previous = fold
            if fold == INVISIBLE or (code == c'\r' and data[at + 1] == c'\n'):
                copies = 0
            elif fold == MARK or fold == JOINER:
                copies, fold = is_blank(folded[n - 1]), LOWER
            elif fold == FLAG_LETTER:
                fold = picture
            elif fold == DASH:
                copies, fold = 2, c'-'
            elif fold == THREE_PERIODS:
                copies, fold = 3, c'.'
            elif fold == LIGATURE:
                letters = ligature_letters(code)
                copies = 2 + (letters[2] != 0)
            elif is_blank(fold) and not running and code != c'\n':
                fold = c' '
            for i in range(min(copies, width)):
                folded[n] = fold if letters == NULL else letters[i]
                origins[n] = at + i
                n += 1
            at += width
        self.size = n

    cdef void scan(self, int32_t at, int32_t end, size_t most) noexcept nogil:
        """Find the tokens from `at` up to `end`, but no more than `most`."""
        cdef const uint8_t* folded = self.folded
        cdef Token token
        cdef int line_ends
        self.n_tokens = 0
        while at < end and is_blank(folded[at]):
            at += 1
        while at < end and self.n_tokens < most:
            token = next_token(&self.scanner.rules, folded, at)
            while token.end < self.size and self.data[self.origins[token.end]] & 0xC0 == 0x80:
                token.end += 1  # A character that folds to several stays whole.
            if folded[at] == c'"' and self.scanner.rules.revised and self._is_guillemet(at):
                token.kind = GUILLEMET
            at, line_ends = token.end, 0
            while at < end and is_blank(folded[at]):
                line_ends = min(line_ends + (folded[at] == c'\n') + 2 * (folded[at] == c'\f'), 2)
                at += 1
            token.gap = NO_GAP if at == token.end and at < end else <Gap>(SPACE + line_ends)
            if not reserve(&self.tokens, &self.token_room, self.n_tokens + 1, sizeof(Token)):
                self.packer.fault = NO_MEMORY
                return
            self.tokens[self.n_tokens] = token
            self.n_tokens += 1

    cdef inline bint _is_guillemet(self, int32_t at) noexcept nogil:
        cdef const uint8_t* character = self.data + self.origins[at]
        return character[0] == 0xC2 and character[1] == 0xAB

    cdef void _fill(self, Passage* passage) noexcept nogil:
        passage.rules, passage.text, passage.size = &self.scanner.rules, self.folded, self.size
        passage.end = self.tokens + self.n_tokens if self.n_tokens else self.tokens
        passage.nothing = Token(self.size, self.size, OTHER, PARAGRAPH_END)
        passage.starved = False

    cdef void pack_lines(self) noexcept nogil:
        cdef int32_t end, at = 0
        cdef const uint8_t* line_end
        cdef Token* token
        cdef Passage passage
        memset(&passage, 0, sizeof(Passage))
        passage.final = True
        while not self.packer.fault:
            line_end = <const uint8_t*>memchr(self.folded + at, c'\n', self.size - at)
            if line_end == NULL:
                return
            end = <int32_t>(line_end - self.folded)
            self.scan(at, end, 2 * self.packer.max_tokens + 2)  # A period may yet join each word.
            self._fill(&passage)
            token = self.tokens
            while passage.rules.revised and token != passage.end:  # only to have the inner periods marked
                token = sentence_end(&passage, token, <int32_t>self.n_tokens)
            self.pack(self.tokens, passage.end)
            self.cursor, self.offset = self.origins[end] + 1, 0
            at = end + 1

    cdef int32_t pack_sentences(self, Passage* passage) noexcept nogil:
        """Return where the folded text that is left begins."""
        cdef Token* first
        cdef Token* end
        self.scan(0, self.size, <size_t>-1)
        self._fill(passage)
        if self.n_tokens == 0:
            return self.size
        if not passage.final:
            self._hold_back(passage)
        first = self.tokens
        while first != passage.end and not self.packer.fault:
            end = sentence_end(passage, first, <int32_t>self.packer.max_tokens)
            if end == NULL and self.size - first.start < MOST_HELD:
                break
            end = passage.end if end == NULL else end
            self.pack(first, end)
            first = end
        return first.start if first != self.tokens + self.n_tokens else self.size

    cdef void _hold_back(self, Passage* passage) noexcept nogil:
        """Leave out the tokens that the text to come could change."""
        cdef int32_t sure = self.size - 1  # A period after a word is joined to it by a number after a space.
        cdef Token* last = passage.end - 1
        if self.folded[sure] in b"\n\f":
            return
        if <size_t>(last.end - last.start) > 3 * self.packer.max_characters:  # more than any could fold to
            self.packer.fault = LONG_TOKEN
        while sure > 0 and self.size - sure < 2 * WIDEST_LINE and not is_blank(self.folded[sure - 1]):
            sure -= 1
        while passage.end != self.tokens and (passage.end - 1).end > sure:
            passage.end -= 1

    cdef void pack(self, Token* first, Token* end) noexcept nogil:
        """Pack a sentence. Only now is it known which periods belong to a word or a list's number, or end it."""
        cdef Token* token = first
        cdef Token* last
        cdef int32_t start
        cdef bint has_room = <size_t>(end - first) < self.packer.max_tokens
        if first == end:
            self.packer.end_sentence()
            return
        if end - first > 2 and not self.scanner.rules.revised and is_item_number(self.folded, first):
            first[1].kind = INNER_PERIOD
        last = end - 1
        while last > first and self.folded[last.start] in b"\"'":
            last -= 1
        while token < end:
            start = token.start
            if token + 1 < end and token[1].kind == INNER_PERIOD and token.end == token[1].start and (
                token + 2 < end
            ):
                token += 1
            elif token == last and token > first and has_room and token.kind == SHORTENED and (
                memchr(self.folded + start, c'.', token.end - 1 - start) == NULL
            ):
                self.add(start, token.end - 1)
                start = token.end - 1
            self.add(start, token.end)
            token += 1
        self.packer.end_sentence()

    cdef void add(self, int32_t start, int32_t end) noexcept nogil:
        cdef int32_t at, first = self.origins[start], last = self.origins[end]
        cdef int64_t offset
        cdef uint32_t code = 0
        cdef Cut* cut
        while self.next_cut.end <= first:
            self.next_cut += 1
        cut = self.next_cut
        while cut.end < last:
            cut += 1
        if cut.end == last:
            last = cut.start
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
        if self.next_cut.start >= last:
            self.packer.add(self.data + first, last - first, offset, self.offset)
        elif reserve(&self.mended, &self.mended_room, last - first, 1):
            self.packer.add(self.mended, self._mend(first, last), offset, self.offset)
        else:
            self.packer.fault = NO_MEMORY

    cdef size_t _mend(self, int32_t at, int32_t end) noexcept nogil:
        """Copy a token to `mended` without the line breaks in it, and return its size."""
        cdef Cut* cut = self.next_cut
        cdef size_t size, used = 0
        while at < end:
            size = max(min(cut.start, end) - at, 0)
            memcpy(self.mended + used, self.data + at, size)
            used, at = used + size, cut.end
            cut += 1
        return used

    cdef inline void advance(self, int32_t to) noexcept nogil:
        cdef int32_t at, characters = 0
        for at in range(self.cursor, to):
            characters += self.data[at] & 0xC0 != 0x80
        self.cursor = to
        self.offset += characters
