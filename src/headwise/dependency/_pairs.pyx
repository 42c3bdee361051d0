"""Rows of fields for pairs of words, as _pairs.pxd defines them, and what the tables say of them."""

from libc.math cimport log
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memset

from headwise.estimation._slots cimport prefetch, scramble, slots_home
from headwise.estimation._table cimport FrozenTable, TableC, event_key, level_key, table_probability
from headwise.estimation._vocabulary cimport hash_bytes

import numpy as np

FIELDS = (
    "head_form", "head_ending", "head_tag", "head_class", "before_head", "after_head", "head_marker",
    "form", "ending", "tag", "class", "before", "after", "marker",
    "side", "distance", "delta", "rivals", "between", "verbs",
)
ROLES = {"plain": PLAIN, "verb": VERB, "pause": PAUSE, "linker": LINKER}
PIECE = LONGEST_PIECE

cdef enum:
    MOST_TABLES = 32
    LINKED_OUTCOME = 1  # the only one that a table of links stores

LINKED = LINKED_OUTCOME
MAX_TABLES = MOST_TABLES

cdef struct Panel:
    const TableC* tables[MOST_TABLES]
    int count
    double floor  # a pair that the first table finds less likely than this is put to no other


cdef int check_sentences(const int32_t[:, ::1] words, const int32_t[::1] bounds) except -1:
    cdef Py_ssize_t i
    if words.shape[1] * sizeof(int32_t) != sizeof(Word) or bounds.shape[0] == 0:
        raise ValueError("these are not words and their sentences")
    for i in range(bounds.shape[0]):
        if not (bounds[i - 1] if i else 0) <= bounds[i] <= words.shape[0]:
            raise ValueError("the sentences do not fit the words")
    return 0


cdef int _fill_candidates(const TaggedWords* s, int word, int32_t* rows) noexcept nogil:
    """Write a row for each head within reach, from left to right, with the root in the word's own place.

    Returns the position of the first. There are at most 2 * LONGEST_PIECE - 1.
    """
    cdef int head, first = max(word - LONGEST_PIECE + 1, 0), end = min(word + LONGEST_PIECE, s.n)
    cdef int32_t own[WIDTH]
    cdef Gap gap
    memset(own, 0, sizeof(own))
    describe(s.words, s.n, word, own + FORM)
    for head in range(first, end):
        memcpy(rows + (head - first) * WIDTH, own, sizeof(own))
    memset(&gap, 0, sizeof(gap))
    for head in range(word - 1, first - 1, -1):
        fill_pair(s, head, word, &gap, rows + (head - first) * WIDTH)
        widen(&gap, s.words + head)
    fill_pair(s, ROOT, word, &gap, rows + (word - first) * WIDTH)
    memset(&gap, 0, sizeof(gap))
    for head in range(word + 1, end):
        fill_pair(s, head, word, &gap, rows + (head - first) * WIDTH)
        widen(&gap, s.words + head)
    return first


cdef int32_t _hash(const uint8_t* text, Py_ssize_t size) noexcept nogil:
    """The same for either case of an ASCII letter, and for any digit."""
    cdef uint64_t state = 0
    cdef uint8_t byte
    cdef Py_ssize_t i
    for i in range(size):
        byte = text[i] + 32 if c'A' <= text[i] <= c'Z' else c'0' if c'0' <= text[i] <= c'9' else text[i]
        state = hash_bytes(&byte, 1, state)
    return <int32_t>(scramble(state) >> 33)


def hash_forms(bytes forms not None, const int32_t[::1] offsets):
    """The `form` and `ending` of each token."""
    cdef const uint8_t* text = forms
    cdef Py_ssize_t i, start, letters, size = len(forms), n = offsets.shape[0] - 1
    result = np.zeros((n, 2), np.int32)
    cdef int32_t[:, ::1] out = result
    with nogil:
        for i in range(n):
            if not 0 <= offsets[i] <= offsets[i + 1] <= size:
                raise ValueError("the offsets do not fit the text")
            start, letters = offsets[i + 1], 0
            while start > offsets[i] and letters < 2:
                start -= 1
                letters += text[start] & 0xC0 != 0x80
            out[i, 0] = _hash(text + offsets[i], offsets[i + 1] - offsets[i])
            out[i, 1] = _hash(text + start, offsets[i + 1] - start)
    return result


def candidate_rows(const int32_t[:, ::1] words, const int32_t[::1] bounds, const int32_t[::1] heads):
    """The rows of all the candidate heads of every word in these sentences.

    Also returns where each word's rows start, and which is the row of its head (-1 if that is out of reach).
    `heads` count from 1 within a sentence, with 0 for the root.
    """
    check_sentences(words, bounds)
    if heads.shape[0] != words.shape[0]:
        raise ValueError("each word needs a head")
    cdef Py_ssize_t i, at = 0, k = 0
    cdef int word, head, first, count, n
    cdef TaggedWords sentence
    offsets = np.zeros(bounds[bounds.shape[0] - 1] - bounds[0] + 1, np.int64)
    chosen = np.full(len(offsets) - 1, -1, np.int64)
    cdef int64_t[::1] ends = offsets, links = chosen
    for i in range(bounds.shape[0] - 1):
        n = bounds[i + 1] - bounds[i]
        for word in range(n):
            ends[k + 1] = ends[k] + min(word + LONGEST_PIECE, n) - max(word - LONGEST_PIECE + 1, 0)
            k += 1
    result = np.empty((ends[k], WIDTH), np.int32)
    cdef int32_t[:, ::1] rows = result
    with nogil:
        k = 0
        for i in range(bounds.shape[0] - 1):
            if bounds[i] == bounds[i + 1]:
                continue
            sentence = sentence_of(<const Word*>&words[bounds[i], 0], bounds[i + 1] - bounds[i])
            for word in range(sentence.n):
                at, count = ends[k], <int>(ends[k + 1] - ends[k])
                first = _fill_candidates(&sentence, word, &rows[at, 0])
                head = heads[bounds[i] + word] - 1 if heads[bounds[i] + word] else word
                if first <= head < first + count:
                    links[k] = at + head - first
                k += 1
    return result, offsets, chosen


cdef int _convene(Panel* panel, tuple tables, double floor) except -1:
    cdef FrozenTable table
    if not 0 < len(tables) <= MOST_TABLES or any([table.width != WIDTH for table in tables]):
        raise ValueError("these are not tables of pairs")
    panel.count, panel.floor = 0, floor
    for table in tables:
        panel.tables[panel.count] = &table.c
        panel.count += 1
    return 0


cdef inline double _log_odds(double p) noexcept nogil:
    cdef double least = 1e-9, most = 0.9999  # so that no one table can forbid or force an arc
    p = p if least < p < most else most if p >= most else least  # NaN, from a damaged file, too
    return log(p / (1 - p))


cdef inline void _consult(const Panel* panel, const int32_t* row, double* evidence) noexcept nogil:
    cdef double first = table_probability(panel.tables[0], row, LINKED_OUTCOME)
    cdef uint64_t key
    cdef int i, level
    evidence[0] = _log_odds(first)
    if not first >= panel.floor:
        for i in range(1, panel.count):
            evidence[i] = evidence[0]
        return
    for i in range(1, panel.count):  # The tables are far larger than the cache, so wait for all at once.
        for level in range(panel.tables[i].levels):
            key = level_key(panel.tables[i], level, row)
            prefetch(slots_home(&panel.tables[i].slots, scramble(key)))
            prefetch(slots_home(&panel.tables[i].slots, event_key(key, LINKED_OUTCOME)))
    for i in range(1, panel.count):
        evidence[i] = _log_odds(table_probability(panel.tables[i], row, LINKED_OUTCOME))


def weigh_rows(tuple tables not None, double floor, const int32_t[:, ::1] rows):
    """Each table's log odds that each pair is linked."""
    cdef Panel panel
    cdef Py_ssize_t i
    _convene(&panel, tables, floor)
    if rows.shape[1] != WIDTH:
        raise ValueError("these are not rows of pairs")
    result = np.empty((rows.shape[0], panel.count))
    cdef double[:, ::1] out = result
    with nogil:
        for i in range(rows.shape[0]):
            _consult(&panel, &rows[i, 0], &out[i, 0])
    return result


def score_arcs(
    tuple tables not None,
    double floor,
    const double[::1] weights,
    const int32_t[:, ::1] words,
    const int32_t[::1] bounds,
):
    """The weighted log odds of every arc: for each sentence a square, as `Search` takes them."""
    cdef Panel panel
    cdef TaggedWords sentence
    cdef Py_ssize_t i, at = 0
    cdef int word, head, table
    cdef int32_t rows[LONGEST_PIECE * WIDTH]
    cdef double evidence[MOST_TABLES]
    _convene(&panel, tables, floor)
    check_sentences(words, bounds)
    lengths = np.diff(bounds).astype(np.int64)
    if weights.shape[0] != panel.count or lengths.max(initial=0) > LONGEST_PIECE:
        raise ValueError(f"each table needs a weight, and a sentence at most {LONGEST_PIECE} words")
    result = np.zeros(np.square(lengths).sum())
    cdef double[::1] out = result
    with nogil:
        for i in range(bounds.shape[0] - 1):
            if bounds[i] == bounds[i + 1]:
                continue
            sentence = sentence_of(<const Word*>&words[bounds[i], 0], bounds[i + 1] - bounds[i])
            for word in range(sentence.n):
                _fill_candidates(&sentence, word, rows)
                for head in range(sentence.n):
                    _consult(&panel, rows + head * WIDTH, evidence)
                    for table in range(panel.count):
                        out[at] += weights[table] * evidence[table]
                    at += 1
    return result
