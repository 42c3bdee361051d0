"""Grouping equal keys. Counted events repeat, so hashing them and sorting the few that differ is quickest."""

import numpy as np

from libc.stdint cimport uint32_t, uint64_t

from headwise.estimation._slots cimport prefetch, scramble


cdef enum:
    AHEAD = 8  # keys


cdef inline uint32_t* seek(uint32_t* slots, uint64_t mask, const uint64_t* seen, uint64_t key) noexcept nogil:
    """The key's slot, or the empty one where it belongs. A slot holds a place in `seen`, plus 1."""
    cdef uint64_t at = scramble(key) & mask
    while slots[at] and seen[slots[at] - 1] != key:
        at = (at + 1) & mask
    return slots + at


def group_keys(keys):
    """For 64-bit integers: the distinct keys in order, each row's group, each group's size and its last row."""
    keys = np.ascontiguousarray(keys)
    if keys.dtype not in (np.int64, np.uint64) or keys.ndim != 1 or len(keys) >= 2**31:
        raise ValueError("give fewer than 2**31 integers of 64 bits")
    cdef const uint64_t[::1] given = keys.view(np.uint64)
    cdef Py_ssize_t i, row = 0, count = 0, rows = given.shape[0]
    cdef uint64_t[::1] seen = np.empty(rows + 1, np.uint64)
    cdef Py_ssize_t[::1] groups = np.empty(rows, np.intp)
    cdef uint32_t[::1] slots
    cdef uint32_t* slot
    cdef uint64_t mask = 1023
    while row < rows:
        mask = 4 * mask + 3
        slots = np.zeros(mask + 1, np.uint32)
        with nogil:
            for i in range(count):
                seek(&slots[0], mask, &seen[0], seen[i])[0] = <uint32_t>(i + 1)
            while row < rows and <uint64_t>count < mask // 2:
                prefetch(&slots[scramble(given[min(row + AHEAD, rows - 1)]) & mask])
                slot = seek(&slots[0], mask, &seen[0], given[row])
                if not slot[0]:
                    seen[count] = given[row]
                    count += 1
                    slot[0] = <uint32_t>count
                groups[row] = slot[0] - 1
                row += 1

    distinct = np.asarray(seen)[:count].view(keys.dtype)
    order = np.argsort(distinct)
    cdef const Py_ssize_t[::1] ordered = order
    cdef uint32_t[::1] ranks = np.empty(count, np.uint32)
    cdef Py_ssize_t[::1] sizes = np.zeros(count, np.intp), lasts = np.empty(count, np.intp)
    with nogil:
        for i in range(count):
            ranks[ordered[i]] = <uint32_t>i
        for row in range(rows):
            groups[row] = i = ranks[groups[row]]
            sizes[i] += 1
            lasts[i] = row
    return distinct[order], np.asarray(groups), np.asarray(sizes), np.asarray(lasts)
