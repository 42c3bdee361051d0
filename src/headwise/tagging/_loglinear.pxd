# A log-linear classifier over hashed features, used in place.
#
# A feature's slot holds the index of its first entry. An entry packs, from the top: a weight in 15 signed
# bits, a bit that marks the feature's last entry, and a label in 16 bits. The key 0 stands for no feature.

cimport cython
from libc.math cimport expf
from libc.stdint cimport int32_t, uint32_t, uint64_t

from headwise.estimation._slots cimport SlotsC, prefetch, slots_find, slots_home


cdef enum:
    MAX_FEATURES = 64  # of one example
    LABEL_MASK = 0xFFFF
    LAST_ENTRY = 0x10000
    WEIGHT_SHIFT = 17
    WEIGHT_UNIT = 512  # the stored form of the weight 1

cdef struct LogLinearC:
    SlotsC slots
    const int32_t* entries
    uint32_t size
    int labels


cdef inline void loglinear_scores(
    const LogLinearC* model, const uint64_t* keys, int count, int32_t* scores
) noexcept nogil:
    """Sum each label's weights, in their stored unit."""
    cdef uint32_t index
    cdef const int32_t* firsts[MAX_FEATURES]
    cdef const int32_t* entry
    cdef int i, found = 0
    for i in range(count):
        prefetch(slots_home(&model.slots, keys[i]))
    for i in range(count):
        if keys[i] and slots_find(&model.slots, keys[i], &index) and index < model.size:
            firsts[found] = model.entries + index
            prefetch(firsts[found])
            found += 1
    for i in range(model.labels):
        scores[i] = 0
    for i in range(found):
        entry = firsts[i]
        while True:
            (<uint32_t*>scores)[entry[0] & LABEL_MASK] += entry[0] >> WEIGHT_SHIFT  # Damage may only wrap it.
            if entry[0] & LAST_ENTRY:
                break
            entry += 1


cdef inline int32_t highest(const int32_t* scores, int count) noexcept nogil:
    cdef int32_t best = scores[0]
    cdef int i
    for i in range(count):
        best = max(best, scores[i])
    return best


cdef inline float odds(int32_t score, int32_t best) noexcept nogil:
    return expf((<float>score - best) * <float>(1.0 / WEIGHT_UNIT))


@cython.final
cdef class LogLinear:
    cdef LogLinearC c
    cdef readonly object bundle
    cdef object _arrays
