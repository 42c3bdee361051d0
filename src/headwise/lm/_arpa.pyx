"""The numbers and lines of ARPA files, read and written without regard to the locale."""

import numpy as np

from libc.math cimport INFINITY, NAN, fabs, pow
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcpy


cdef enum:
    PLACES = 7
    SCALE = 10000000
    NUMBER_BYTES = 20


cdef double parse(const uint8_t* text, const uint8_t* end) noexcept nogil:
    """A decimal number to well within float32's precision, or -inf. Anything else is NaN."""
    cdef double digits = 0, scale = 1, sign = 1, exponent = 0, exponent_sign = 1
    cdef bint any_digit = False, fraction = False
    if text < end and (text[0] == c'-' or text[0] == c'+'):
        sign = -1 if text[0] == c'-' else 1
        text += 1
    if sign < 0 and (end - text == 3 or end - text == 8):
        if text[0] | 32 == c'i' and text[1] | 32 == c'n' and text[2] | 32 == c'f':
            return -INFINITY
    while text < end and (c'0' <= text[0] <= c'9' or (text[0] == c'.' and not fraction)):
        if text[0] == c'.':
            fraction = True
        else:
            digits, any_digit = digits * 10 + (text[0] - c'0'), True
            scale *= 10 if fraction else 1
        text += 1
    if end - text > 1 and text[0] | 32 == c'e':
        exponent_sign = -1 if text[1] == c'-' else 1
        text += 2 if end - text > 2 and (text[1] == c'-' or text[1] == c'+') else 1
        while text < end and c'0' <= text[0] <= c'9':
            exponent = exponent * 10 + (text[0] - c'0')
            text += 1
        digits *= pow(10, exponent_sign * exponent)
    return sign * digits / scale if any_digit and text == end else NAN


def parse_numbers(bytes text not None, const int32_t[:, ::1] spans not None):
    result = np.full(spans.shape[0], np.nan)
    cdef double[::1] out = result
    cdef const uint8_t* data = text
    cdef Py_ssize_t i, size = len(text)
    with nogil:
        for i in range(spans.shape[0] if spans.shape[1] == 2 else 0):
            if 0 <= spans[i, 0] <= spans[i, 1] <= size:
                out[i] = parse(data + spans[i, 0], data + spans[i, 1])
    return result


cdef uint8_t* write_number(uint8_t* out, double value) noexcept nogil:
    cdef uint8_t digits[NUMBER_BYTES]
    cdef int length = 0, last = 0
    if not fabs(value) < 1e9:
        value = -99
    cdef uint64_t rest = <uint64_t>(fabs(value) * SCALE + 0.5)
    if value < 0 and rest:
        out[0] = c'-'
        out += 1
    while rest or length <= PLACES:
        digits[length] = c'0' + rest % 10
        rest //= 10
        length += 1
    while last < PLACES and digits[last] == c'0':
        last += 1
    while length > last:
        if length == PLACES:
            out[0] = c'.'
            out += 1
        length -= 1
        out[0] = digits[length]
        out += 1
    return out


def format_lines(
    const int64_t[:, ::1] ngrams not None,
    const float[::1] probabilities not None,
    const float[::1] backoffs not None,
    bytes text not None,
    const int64_t[::1] offsets not None,
):
    """A line for each n-gram whose probability is not NaN. Word w is `text[offsets[w]:offsets[w + 1]]`."""
    cdef const uint8_t* data = text
    cdef Py_ssize_t i, k, size = len(text), needed = 1
    cdef int64_t word
    if not ngrams.shape[0] == probabilities.shape[0] == backoffs.shape[0]:
        raise ValueError("each n-gram needs its numbers")
    for i in range(ngrams.shape[0]):
        needed += 2 * NUMBER_BYTES + 2
        for k in range(ngrams.shape[1]):
            word = ngrams[i, k]
            if not (0 <= word < offsets.shape[0] - 1 and 0 <= offsets[word] <= offsets[word + 1] <= size):
                raise ValueError("a word's number is out of range")
            needed += offsets[word + 1] - offsets[word] + 1
    cdef uint8_t[::1] lines = np.empty(needed, np.uint8)
    cdef uint8_t* out = &lines[0]
    with nogil:
        for i in range(ngrams.shape[0]):
            if probabilities[i] != probabilities[i]:
                continue
            out = write_number(out, probabilities[i])
            for k in range(ngrams.shape[1]):
                word = ngrams[i, k]
                out[0] = c' ' if k else c'\t'
                memcpy(out + 1, data + offsets[word], offsets[word + 1] - offsets[word])
                out += 1 + offsets[word + 1] - offsets[word]
            if backoffs[i] != 0:
                out[0] = c'\t'
                out = write_number(out + 1, backoffs[i])
            out[0] = c'\n'
            out += 1
    return (<char*>&lines[0])[:out - &lines[0]]
