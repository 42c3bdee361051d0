# The open-addressing table under every look-up: 64-bit keys to 32-bit payloads, read-only and used in place.
#
# A slot holds the key's low half above the payload; the key's high half chooses the first slot to try.
# A key that was never stored is mistaken for another about once in a billion look-ups.

from libc.stdint cimport uint32_t, uint64_t
from libc.string cimport memcpy


cdef enum:
    MAX_PROBES = 64  # no key lies further from its first slot; the array has this many slots to spare

cdef struct SlotsC:
    const uint64_t* slots
    uint64_t homes  # how many slots can be a key's first


cdef inline uint64_t scramble(uint64_t key) noexcept nogil:
    """Spread any distinct integers evenly. Keys must pass through this before they are stored or sought."""
    key = (key ^ (key >> 32)) * 0xD6E8FEB86659FD93ULL
    key = (key ^ (key >> 32)) * 0xD6E8FEB86659FD93ULL
    return key ^ (key >> 32)


cdef inline const uint64_t* slots_home(const SlotsC* table, uint64_t key) noexcept nogil:
    return table.slots + (((key >> 32) * table.homes) >> 32)


cdef inline bint slots_find(const SlotsC* table, uint64_t key, void* payload) noexcept nogil:
    """Copy the key's four bytes of payload out, if the key is there."""
    cdef const uint64_t* slot = slots_home(table, key)
    cdef uint32_t mark = <uint32_t>key | 1
    cdef uint32_t found
    cdef int probe
    for probe in range(MAX_PROBES):
        if slot[probe] >> 32 == mark:
            found = <uint32_t>slot[probe]
            memcpy(payload, &found, 4)
            return True
        if slot[probe] == 0:
            break
    return False


cdef extern from *:
    """
    #if defined(__GNUC__) || defined(__clang__)
    #define headwise_prefetch(address) __builtin_prefetch(address)
    #elif defined(_M_X64)
    #include <xmmintrin.h>
    #define headwise_prefetch(address) _mm_prefetch((const char*)(address), _MM_HINT_T0)
    #else
    #define headwise_prefetch(address) ((void)(address))
    #endif
    """
    void prefetch "headwise_prefetch"(const void* address) noexcept nogil


cdef int slots_view(SlotsC* table, const uint64_t[::1] slots) except -1
