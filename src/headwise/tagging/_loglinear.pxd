# A log-linear classifier over hashed features, used in place.
#
# A feature's slot holds the index of its first entry. An entry packs, from the top: a weight in 15 signed bits,
# a bit that marks the feature's last entry, and a label in 16 bits. The key 0 stands for no feature.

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


cdef inline void softmax(float* scores, int count) noexcept nogil:
    cdef float best = scores[0], total = 0
    cdef int i
    for i in range(count):
        best = max(best, scores[i])
    for i in range(count):
        # Most labels are far behind, and their exact share is not worth an exponential.
        scores[i] = expf(scores[i] - best) if scores[i] > best - 8 else <float>1e-4
        total += scores[i]
    total = 1 / total
    for i in range(count):
        scores[i] *= total


cdef inline void loglinear_predict(
    const LogLinearC* model, const uint64_t* keys, int count, float* probabilities
) noexcept nogil:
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
        probabilities[i] = 0
    for i in range(found):
        entry = firsts[i]
        while True:
            probabilities[entry[0] & LABEL_MASK] += entry[0] >> WEIGHT_SHIFT
            if entry[0] & LAST_ENTRY:
                break
            entry += 1
    for i in range(model.labels):
        probabilities[i] *= <float>(1.0 / WEIGHT_UNIT)
    softmax(probabilities, model.labels)


@cython.final
cdef class LogLinear:
    cdef LogLinearC c
    cdef readonly object bundle
    cdef object _arrays
