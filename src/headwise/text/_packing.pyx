"""Building and reading the arrays of a TokenBatch."""

cimport cython
from cpython.bytearray cimport PyByteArray_FromStringAndSize
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.stdint cimport uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memchr, memcpy

from headwise._core.memory cimport reserve
from headwise.text._escapes cimport (
    ESCAPE_GROWTH,
    decode_character,
    escape_token,
    is_space,
    unescape_token,
)

from itertools import islice

import numpy as np

from headwise.errors import InputError, LimitError
from headwise.text import forms, limits


cdef object INT32 = np.dtype(np.int32), INT64 = np.dtype(np.int64)


@cython.final
cdef class Packer:
    def __cinit__(self):
        self.max_tokens = limits.MAX_SENTENCE_TOKENS
        self.max_characters = limits.MAX_TOKEN_CHARACTERS
        self.max_bytes = limits.MAX_BATCH_BYTES
        if not (
            reserve(&self.text, &self.text_room, 128, 1)
            and reserve(&self.offsets, &self.offsets_room, 16, sizeof(int32_t))
            and reserve(&self.bounds, &self.bounds_room, 1, sizeof(int32_t))
        ):
            raise MemoryError()
        self.offsets[0] = self.bounds[0] = 0

    def __dealloc__(self):
        free(self.text)
        free(self.offsets)
        free(self.spans)
        free(self.bounds)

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
            and reserve(&self.offsets, &self.offsets_room, n + 2, sizeof(int32_t))
            and reserve(&self.spans, &self.spans_room, 2 * n + 2, sizeof(int64_t))
        ):
            self.fault = NO_MEMORY
        else:
            memcpy(self.text + self.n_bytes, token, size)
            self.n_bytes += size
            self.offsets[n + 1] = <int32_t>self.n_bytes
            self.spans[2 * n] = start
            self.spans[2 * n + 1] = end
            self.n_tokens += 1
        return not self.fault

    cdef void unescape_sentence(self) noexcept nogil:
        """Read `-LRB-` and the like in the open sentence."""
        cdef size_t i, end, start = self.offsets[self.sentence_start], size = self.n_bytes - start
        if memchr(self.text + start, c'-', size) == NULL and memchr(self.text + start, c'\\', size) == NULL:
            return
        self.n_bytes = start
        for i in range(self.sentence_start, self.n_tokens):
            end = self.offsets[i + 1]
            self.n_bytes += unescape_token(self.text + start, end - start, self.text + self.n_bytes)
            self.offsets[i + 1], start = <int32_t>self.n_bytes, end

    cdef bint end_sentence(self) noexcept nogil:
        if self.fault:
            return False
        if not reserve(&self.bounds, &self.bounds_room, self.n_sentences + 2, sizeof(int32_t)):
            self.fault = NO_MEMORY
            return False
        self.n_sentences += 1
        self.bounds[self.n_sentences] = <int32_t>self.n_tokens
        self.sentence_start = self.n_tokens
        return True

    cdef int add_sentence(self, sentence, bint escaped, Py_ssize_t first) except -1:
        """Add a whole sentence of strings. Its spans are those of the tokens joined by single spaces.

        A caller's tokens are `escaped`, and none may be blank. Those of a corpus are taken as they are.
        """
        cdef Py_ssize_t size, length, index = 0, number = first + self.n_sentences
        cdef int64_t at = 0
        cdef const char* data
        if isinstance(sentence, (str, bytes)):
            raise TypeError(f"a sentence must be a list of tokens here, not {type(sentence).__name__}")
        cdef list tokens = sentence if type(sentence) is list else list(islice(sentence, self.max_tokens + 1))
        try:
            for index in range(len(tokens)):
                token = tokens[index]
                if not isinstance(token, str):
                    raise TypeError(f"{_token_name(index, number)} must be a string, not {type(token).__name__}")
                data = PyUnicode_AsUTF8AndSize(token, &size)
                if size == 0:
                    raise InputError(f"{_token_name(index, number)} is empty: leave it out")
                if escaped and not c' ' < <uint8_t>data[0] < 0x80 and token.isspace():
                    raise InputError(f"{_token_name(index, number)} is only white space: leave it out")
                length = len(<str>token)
                if not self.add(<const uint8_t*>data, size, at, at + length):
                    break
                at += length + 1
        except UnicodeEncodeError:
            raise InputError(f"{_token_name(index, number)} holds a lone surrogate: decode its text again") from None
        if escaped:
            self.unescape_sentence()
        return 0 if self.end_sentence() else self.check(first)

    cdef int check(self, Py_ssize_t first) except -1:
        """Raise the fault, if there was one. `first` numbers the sentences."""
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
        return 0

    cdef tuple finish(self, Py_ssize_t first):
        """Return bounds, text, text offsets and spans."""
        self.check(first)
        return (
            _array(self.bounds, (self.n_sentences + 1) * sizeof(int32_t), INT32),
            (<char*>self.text)[:self.n_bytes],
            _array(self.offsets, (self.n_tokens + 1) * sizeof(int32_t), INT32),
            _array(self.spans, self.n_tokens * 2 * sizeof(int64_t), INT64).reshape(-1, 2),
        )


cdef str _token_name(Py_ssize_t token, Py_ssize_t sentence):
    return f"the token at index {token}" + (f" of sentence {sentence}" if sentence else "")


cdef _array(const void* data, size_t size, dtype):
    return np.frombuffer(PyByteArray_FromStringAndSize(<const char*>data, size), dtype)


def pack_tokens(sentences, bint escaped, Py_ssize_t first):
    """Pack lists of strings."""
    cdef Packer packer = Packer()
    for sentence in sentences:
        packer.add_sentence(sentence, escaped, first)
    return packer.finish(first)


def pack_lines(bytes lines not None):
    """Pack UTF-8 lines, each with its line end, whose tokens stand between white space."""
    cdef Packer packer = Packer()
    cdef const uint8_t* data = lines
    cdef size_t width, size = len(lines), at = 0, start = 0
    cdef int64_t column = 0, start_column = 0
    cdef uint32_t code = 0
    with nogil:
        while at < size:
            if 0x20 < data[at] < 0x80:
                at += 1
                column += 1
                continue
            width = decode_character(data + at, size - at, &code)
            if is_space(code):
                if at > start and not packer.add(data + start, at - start, start_column, column):
                    break
                if code == c'\n':
                    packer.unescape_sentence()
                    packer.end_sentence()
                    column = -1
                start, start_column = at + width, column + 1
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
    if not offsets.shape[0]:
        raise ValueError("there must be at least one offset")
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
    _check_offsets(offsets, len(text))
    result = np.empty(offsets.shape[0], INT32)
    cdef int32_t[::1] cuts = result
    return write_forms(text, &offsets[0], offsets.shape[0] - 1, &cuts[0]), result


cdef bytes write_forms(const uint8_t* text, const int32_t* offsets, Py_ssize_t count, int32_t* cuts):
    """Return the tokens' normal forms, and put their offsets in `cuts`, which may be `offsets` itself."""
    cdef Py_ssize_t special, end, size, i = 0, used = 0, start = offsets[0], last = offsets[count]
    cdef bytearray out = PyByteArray_FromStringAndSize(NULL, last - start)
    cdef bytes form
    cuts[0] = 0
    while True:
        # The tokens before the next special character are their own forms, and are copied in one piece.
        special, end = _next_special(text, start, last), start
        if used + special - start > 0x7FFFFFFF:
            raise LimitError(f"the text is over the limit of {limits.MAX_BATCH_BYTES:,} bytes at once")
        while i < count and offsets[i + 1] <= special:
            end = offsets[i + 1]
            i += 1
            cuts[i] = <int32_t>(used + end - start)
        memcpy(<char*>out + used, text + start, end - start)
        used += end - start
        if i == count:
            return (<char*>out)[:used]
        start, end = end, offsets[i + 1]
        size = _common_form(text + start, end - start, <uint8_t*><char*>out + used)
        if size == 0:
            form = forms.normal_form((<const char*>text)[start:end].decode()).encode()
            size = len(form)
            if size > end - start:  # NFC lengthens a few characters
                out.extend(bytes(size))
            memcpy(<char*>out + used, <char*>form, size)
        used += size
        i += 1
        cuts[i], start = <int32_t>used, end


cdef inline Py_ssize_t _next_special(const uint8_t* text, Py_ssize_t at, Py_ssize_t end) noexcept:
    """The place of the next quote or character beyond ASCII, or else `end`."""
    cdef uint64_t eight, ones = 0x0101010101010101ULL
    while at + 8 <= end:
        memcpy(&eight, text + at, 8)
        if (eight | (eight ^ ones * c'`') - ones | (eight ^ ones * c"'") - ones) & ones << 7:
            break
        at += 8
    while at < end and text[at] < 0x80 and text[at] not in b"`'":
        at += 1
    return at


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
