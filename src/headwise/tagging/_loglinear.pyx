"""Training and querying the classifier described in _loglinear.pxd."""

import numpy as np

cimport cython
from libc.math cimport expf, fabsf, sqrtf

from headwise.estimation._slots cimport slots_view

PACKING = (LAST_ENTRY, WEIGHT_SHIFT, WEIGHT_UNIT)

cdef enum:
    FAR_BEHIND = 8  # in natural logs

cdef float FAR_ODDS = 1e-4  # what a label that far behind gets
cdef double SLIGHT = 0.005  # an error too small to learn from


cdef inline void softmax(float* scores, int count) noexcept nogil:
    cdef float best = scores[0], total = 0
    cdef int i
    for i in range(count):
        best = max(best, scores[i])
    for i in range(count):
        # Most labels are far behind, and their exact share is not worth an exponential.
        scores[i] = expf(scores[i] - best) if scores[i] > best - FAR_BEHIND else FAR_ODDS
        total += scores[i]
    total = 1 / total
    for i in range(count):
        scores[i] *= total


@cython.final
cdef class LogLinear:
    """The probability of each of `labels` labels, given a row of feature keys."""

    def __init__(self, bundle, int labels):
        self.bundle = bundle
        slots, entries = self._arrays = (
            bundle.array("slots", np.uint64, None), bundle.array("entries", np.int32, None)
        )
        with bundle.reading():
            slots_view(&self.c.slots, slots)
            self.c.size = len(entries)
        if labels < 1 or ((entries & LABEL_MASK) >= labels).any():
            raise bundle.damaged("a classifier names a label that it lacks")
        if len(entries) and not entries[len(entries) - 1] & LAST_ENTRY:
            raise bundle.damaged("a classifier is cut short")
        cdef const int32_t[::1] view = entries
        self.c.entries = &view[0] if self.c.size else NULL
        self.c.labels = labels

    def probabilities(self, const uint64_t[:, ::1] keys not None):
        if keys.shape[1] > MAX_FEATURES:
            raise ValueError(f"an example has at most {MAX_FEATURES} features")
        result = np.empty((keys.shape[0], self.c.labels), np.float32)
        cdef float[:, ::1] out = result
        cdef int32_t[::1] scores = np.empty(self.c.labels, np.int32)
        cdef Py_ssize_t i, label
        with nogil:
            for i in range(keys.shape[0]):
                loglinear_scores(&self.c, &keys[i, 0], keys.shape[1], &scores[0])
                for label in range(self.c.labels):
                    out[i, label] = scores[label] * <float>(1.0 / WEIGHT_UNIT)
                softmax(&out[i, 0], self.c.labels)
        return result


def descend(
    const int32_t[:, ::1] features,
    const int32_t[::1] answers,
    const int32_t[::1] order,
    const int32_t[::1] offsets,
    const int32_t[::1] labels,
    float[:, ::1] state,
    int label_count,
    float rate,
):
    """One pass of AdaGrad over the examples in `order`.

    Feature f, unless it is -1, owns the entries from `offsets[f]`. Each has a label, and in `state` a weight
    and a sum of squared gradients.
    """
    cdef float[::1] errors = np.empty(label_count, np.float32)
    cdef Py_ssize_t i, j
    cdef int32_t example, feature, entry
    cdef float gradient
    with nogil:
        for i in range(order.shape[0]):
            example = order[i]
            for j in range(label_count):
                errors[j] = 0
            for j in range(features.shape[1]):
                feature = features[example, j]
                if feature >= 0:
                    for entry in range(offsets[feature], offsets[feature + 1]):
                        errors[labels[entry]] += state[entry, 0]
            softmax(&errors[0], label_count)
            errors[answers[example]] -= 1
            if errors[answers[example]] > -SLIGHT:
                continue
            for j in range(features.shape[1]):
                feature = features[example, j]
                if feature < 0:
                    continue
                for entry in range(offsets[feature], offsets[feature + 1]):
                    gradient = errors[labels[entry]]
                    if fabsf(gradient) > <float>SLIGHT:
                        state[entry, 1] += gradient * gradient
                        state[entry, 0] -= rate * gradient / sqrtf(state[entry, 1])
