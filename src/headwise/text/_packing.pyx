"""Building and reading the arrays of a TokenBatch."""

cimport cython
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.stdint cimport uint32_t
from libc.stdlib cimport free
from libc.string cimport memcpy

from headwise._memory cimport reserve
from headwise.text._escapes cimport (
    ESCAPE_GROWTH,
    decode_character,
    escape_token,
    is_space,
    unescape_token,
)

import numpy as np

from headwise.errors import InputError, LimitError
from headwise.text import forms, limits


@cython.final
cdef class Packer:
    def __cinit__(self):
        self.max_tokens = limits.MAX_SENTENCE_TOKENS
        self.max_characters = limits.MAX_TOKEN_CHARACTERS
        self.max_bytes = limits.MAX_BATCH_BYTES

    def __dealloc__(self):
        free(self.text)
        free(self.text_ends)
        free(self.spans)
        free(self.sentence_ends)

    cdef bint add(self, const uint8_t* token, size_t size, int64_t start, int64_t end) noexcept nogil:
        """Add a token, which is not empty, to the open sentence. False after a fault."""
        cdef size_t n = self.n_tokens
        if self.fault:
            return False
        if <size_t>(end - start) > self.max_characters:
            self.fault = LONG_TOKEN
        elif n - self.sentence_start >= self.max_tokens:
            self.fault = LONG_SENTENCE
        elif size > self.max_bytes - self.n_bytes:
            self.fault = LARGE_BATCH
        elif not (
            reserve(&self.text, &self.text_room, self.n_bytes + size, 1)
            and reserve(&self.text_ends, &self.ends_room, n + 1, sizeof(int32_t))
            and reserve(&self.spans, &self.spans_room, 2 * n + 2, sizeof(int64_t))
        ):
            self.fault = NO_MEMORY
        else:
            memcpy(self.text + self.n_bytes, token, size)
            self.n_bytes += size
            self.text_ends[n] = <int32_t>self.n_bytes
            self.spans[2 * n] = start
            self.spans[2 * n + 1] = end
            self.n_tokens += 1
        return not self.fault

    cdef void unescape_last(self) noexcept nogil:
        cdef size_t start = self.text_ends[self.n_tokens - 2] if self.n_tokens > 1 else 0
        self.n_bytes = start + unescape_token(self.text + start, self.n_bytes - start, self.text + start)
        self.text_ends[self.n_tokens - 1] = <int32_t>self.n_bytes

    cdef bint end_sentence(self) noexcept nogil:
        if self.fault:
            return False
        if not reserve(&self.sentence_ends, &self.sentences_room, self.n_sentences + 1, sizeof(int32_t)):
            self.fault = NO_MEMORY
            return False
        self.sentence_ends[self.n_sentences] = <int32_t>self.n_tokens
        self.n_sentences += 1
        self.sentence_start = self.n_tokens
        return True

    cdef tuple finish(self, Py_ssize_t first):
        """Return bounds, text, text offsets and spans, or raise the fault. `first` numbers the sentences."""
        cdef Py_ssize_t sentence = first + self.n_sentences
        if self.fault == NO_MEMORY:
            raise MemoryError()
        if self.fault == LONG_TOKEN:
            raise LimitError(
                f"{_token_name(self.n_tokens - self.sentence_start, sentence)} is over the limit of "
                f"{self.max_characters:,} characters: break it up or leave it out"
            )
        if self.fault == LONG_SENTENCE:
            name = f"sentence {sentence}" if sentence else "the sentence"
            raise LimitError(f"{name} is over the limit of {self.max_tokens:,} tokens: split it")
        if self.fault == LARGE_BATCH:
            raise LimitError(f"the text is over the limit of {self.max_bytes:,} bytes at once: split it")
        spans = np.empty((self.n_tokens, 2), np.int64)
        _fill(spans, 0, self.spans, self.n_tokens * 2 * sizeof(int64_t))
        return (
            _offsets(self.sentence_ends, self.n_sentences),
            (<char*>self.text)[:self.n_bytes] if self.n_bytes else b"",
            _offsets(self.text_ends, self.n_tokens),
            spans,
        )


cdef str _token_name(Py_ssize_t token, Py_ssize_t sentence):
    return f"the token at index {token}" + (f" of sentence {sentence}" if sentence else "")


cdef _offsets(const int32_t* ends, size_t count):
    offsets = np.zeros(count + 1, np.int32)
    _fill(offsets, sizeof(int32_t), ends, count * sizeof(int32_t))
    return offsets


cdef _fill(array, size_t at, const void* data, size_t size):
    cdef uint8_t[::1] raw
    if size:
        raw = array.reshape(-1).view(np.uint8)
        memcpy(&raw[at], data, size)


def pack_tokens(sentences, bint escaped, Py_ssize_t first):
    """Pack lists of strings. Spans are those of the tokens joined by single spaces."""
    cdef Packer packer = Packer()
    cdef Py_ssize_t size, index, length
    cdef int64_t at
    cdef const char* data
    for sentence in sentences:
        if isinstance(sentence, (str, bytes)):
            raise TypeError(f"a sentence must be a list of tokens here, not {type(sentence).__name__}")
        at = 0
        for index, token in enumerate(sentence):
            if not isinstance(token, str):
                name = _token_name(index, first + packer.n_sentences)
                raise TypeError(f"{name} must be a string, not {type(token).__name__}")
            try:
                data = PyUnicode_AsUTF8AndSize(token, &size)
            except UnicodeEncodeError:
                name = _token_name(index, first + packer.n_sentences)
                raise InputError(f"{name} holds a lone surrogate: decode its text again") from None
            if size == 0:
                raise InputError(f"{_token_name(index, first + packer.n_sentences)} is empty: leave it out")
            length = len(token)
            if not packer.add(<const uint8_t*>data, size, at, at + length):
                break
            if escaped and size >= 2:
                packer.unescape_last()
            at += length + 1
        if not packer.end_sentence():
            break
    return packer.finish(first)


def pack_lines(bytes lines not None):
    """Pack UTF-8 lines, each with its line end, whose tokens stand between white space."""
    cdef Packer packer = Packer()
    cdef const uint8_t* data = lines
    cdef size_t width, size = len(lines), at = 0, start = 0
    cdef int64_t column = 0, start_column = 0
    cdef uint32_t code = 0
    cdef bint hyphen = False
    with nogil:
        while at < size:
            if 0x20 < data[at] < 0x80:
                hyphen |= data[at] == c'-'
                at += 1
                column += 1
                continue
            width = decode_character(data + at, size - at, &code)
            if is_space(code):
                if at > start:
                    if not packer.add(data + start, at - start, start_column, column):
                        break
                    if hyphen:
                        packer.unescape_last()
                if code == c'\n':
                    packer.end_sentence()
                    column = -1
                start, start_column, hyphen = at + width, column + 1, False
            at += width
            column += 1
    return packer.finish(0)


def unpack(bytes text not None, const int32_t[::1] offsets):
    """The strings between consecutive offsets."""
    cdef const char* data = text
    cdef Py_ssize_t i
    _check_offsets(offsets, len(text))
    return [
        PyUnicode_DecodeUTF8(data + offsets[i], offsets[i + 1] - offsets[i], NULL)
        for i in range(offsets.shape[0] - 1)
    ]


cdef _check_offsets(const int32_t[::1] offsets, Py_ssize_t size):
    cdef Py_ssize_t i
    for i in range(offsets.shape[0]):
        if not (offsets[i - 1] if i else 0) <= offsets[i] <= size:
            raise ValueError("the offsets do not fit the text")


cdef enum:
    MAPPED = 0x2070  # the characters below this one have a place in `replacements`

cdef tuple replacements = tuple([
    forms.CHARACTERS[point].encode() if point in forms.CHARACTERS else None for point in range(MAPPED)
])


cdef inline bint _is_composed(uint32_t code) noexcept:
    """True of the common characters that NFC leaves alone wherever they stand."""
    return code < 0x300 or 0x400 <= code <= 0x482 or 0x2010 <= code < MAPPED


def normal_forms(bytes text not None, const int32_t[::1] offsets):
    """Apply `forms.normal_form` to every token. Returns the forms and their offsets."""
    cdef const uint8_t* data = text
    cdef Py_ssize_t i, n = offsets.shape[0] - 1
    cdef size_t size, used = 0
    cdef bytes form
    _check_offsets(offsets, len(text))
    result = np.zeros(n + 1, np.int32)
    cdef int32_t[::1] ends = result
    cdef bytearray out = bytearray(len(text))
    for i in range(n):
        size = _common_form(data + offsets[i], offsets[i + 1] - offsets[i], <uint8_t*><char*>out + used)
        if size == 0:
            form = forms.normal_form(text[offsets[i]:offsets[i + 1]].decode()).encode()
            size = len(form)
            if <Py_ssize_t>size > offsets[i + 1] - offsets[i]:  # NFC lengthens a few characters
                out.extend(bytes(size))
            memcpy(<char*>out + used, <char*>form, size)
        used += size
        if used > 0x7FFFFFFF:
            raise LimitError(f"the text is over the limit of {limits.MAX_BATCH_BYTES:,} bytes at once")
        ends[i + 1] = <int32_t>used
    return (<char*>out)[:used], result


cdef size_t _common_form(const uint8_t* token, size_t size, uint8_t* out) noexcept:
    """Write a form that is no longer than its token and return its length, or 0 to leave it to Python."""
    cdef size_t width, at = 0, n = 0
    cdef uint32_t code = 0
    while at < size:
        if token[at] < 0x80:
            out[n] = token[at]
            n += 1
            at += 1
            continue
        width = decode_character(token + at, size - at, &code)
        if not _is_composed(code):
            return 0
        replacement = replacements[code]
        if replacement is None:
            memcpy(out + n, token + at, width)
            n += width
        else:
            memcpy(out + n, <char*><bytes>replacement, len(<bytes>replacement))
            n += len(<bytes>replacement)
        at += width
    if n == 2 and out[0] == out[1] and out[0] in b"`'":
        out[0] = c'"'
        return 1
    if n == 1 and out[0] == c'`':
        out[0] = c"'"
    return n


def escape_both_ways(bytes token not None):
    """What the inline functions of `_escapes.pxd` make of a token: escaped, and unescaped."""
    cdef bytearray out = bytearray(ESCAPE_GROWTH * len(token))
    cdef char* room = out
    escaped = room[:escape_token(token, len(token), <uint8_t*>room)]
    return escaped, room[:unescape_token(token, len(token), <uint8_t*>room)]
