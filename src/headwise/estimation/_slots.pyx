"""Building and querying the open-addressing table described in _slots.pxd."""

import numpy as np


cdef int slots_view(SlotsC* table, const uint64_t[::1] slots) except -1:
    """Point `table` at packed slots. The caller keeps the array alive."""
    if not MAX_PROBES < slots.shape[0] <= 0xFFFFFFFFLL:
        raise ValueError("a hash table has an impossible size")
    table.slots = &slots[0]
    table.homes = slots.shape[0] - MAX_PROBES
    return 0


cdef enum:
    GROWTHS = 8  # tries, each with an eighth more slots; keys that still crowd are not scrambled


def scrambled(const uint64_t[::1] keys):
    result = np.empty(keys.shape[0], np.uint64)
    cdef uint64_t[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(keys.shape[0]):
            out[i] = scramble(keys[i])
    return result


def pack_slots(keys, payloads, double load=0.6):
    """Lay out distinct scrambled keys with their 4-byte payloads, filling about `load` of the slots."""
    # In key order the first slots rise too, so no key is displaced further than it must be.
    order = np.argsort(keys)
    cdef const uint64_t[::1] ordered = keys[order]
    cdef const uint32_t[::1] values = payloads[order].view(np.uint32)
    cdef uint64_t[::1] slots
    cdef uint64_t homes = <uint64_t>(ordered.shape[0] / load) + 1
    cdef uint64_t home, free
    cdef Py_ssize_t i
    for _ in range(GROWTHS):
        result = np.zeros(homes + MAX_PROBES, np.uint64)
        slots = result
        free = 0
        for i in range(ordered.shape[0]):
            home = ((ordered[i] >> 32) * homes) >> 32
            free = max(free, home)
            if free - home >= MAX_PROBES:
                break
            slots[free] = ((ordered[i] | 1) << 32) | values[i]
            free += 1
        else:
            return result
        homes += homes // 8 + 1
    raise ValueError("keys must be distinct and scrambled")


def find_payloads(const uint64_t[::1] slots, const uint64_t[::1] keys, uint32_t missing):
    cdef SlotsC table
    slots_view(&table, slots)
    result = np.full(keys.shape[0], missing, np.uint32)
    cdef uint32_t[::1] out = result
    cdef Py_ssize_t i
    with nogil:
        for i in range(keys.shape[0]):
            slots_find(&table, keys[i], &out[i])
    return result
