"""The passes of a trigger model over a text.

    p(w | h) = q(w | h) exp(the weights of the features that h turns on for w) / Z(h)
    Z(h) = 1 + the sum, over the words v that have such features, of q(v | h) (exp(their weights) - 1)

Within a history, each such word takes a *slot*, in the order in which they arise, so the words that matter at a
place are its first `width` slots. Their base probabilities are worked out once, and lie back to back in `base`.
An *event* says that a feature comes on for a slot at a place: for the rest of the history if it is a trigger,
and for that place alone if it is a link.
"""

cimport cython
from libc.math cimport log
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport free

from headwise._core.memory cimport reserve

import numpy as np

cdef enum:
    START = 1
    HISTORY = 512  # places; a longer sentence begins afresh, so that time and memory stay linear
    LAG = 2        # a trigger stands at least this far back: the pair spans three words
    BINS = 4       # of base probabilities, in `add_moments`

MAX_HISTORY, MIN_LAG, N_BINS = HISTORY, LAG, BINS

cdef struct EventC:
    int32_t slot, feature
    int32_t lasts  # 1 for a trigger, 0 for a link; a place's links come last


@cython.final
cdef class Layout:
    """Where the features of a model come on in a stream of sentences.

    The features of the trigger word u are those from `firsts[u]`, with `targets` and weight numbers `features`.
    `links` has rows of (place, target, weight number), in order of place. The caller has checked every index.
    """

    cdef readonly object choices, firsts, widths  # as Trie.score_choices takes them
    cdef int32_t[::1] width
    cdef int32_t[::1] own          # by place: the slot of the word that stands there, or -1
    cdef int64_t[::1] first_event  # by place
    cdef list starts               # of the histories, and then the end
    cdef EventC* events
    cdef size_t room
    cdef const float[::1] base
    cdef Py_ssize_t n_slots

    def __cinit__(
        self, const int32_t[::1] stream, const int32_t[::1] firsts, const int32_t[::1] targets,
        const int32_t[::1] features, const int32_t[:, ::1] links,
    ):
        cdef Py_ssize_t i, k, stop, link = 0, start = 0, size = stream.shape[0]
        cdef Py_ssize_t n_events = 0, n_choices = 0, opening = 0
        cdef int32_t word
        cdef int64_t[::1] chosen = np.full(firsts.shape[0], -1, np.int64)  # by word: its last place in `choices`
        cdef int64_t[::1] seen = np.full(firsts.shape[0], -1, np.int64)    # and its last place as a trigger
        self.firsts, self.widths = np.zeros(size, np.int64), np.zeros(size, np.int32)
        cdef int64_t[::1] first_choice = self.firsts
        self.width = self.widths
        self.own = np.full(size, -1, np.int32)
        self.first_event = np.zeros(size + 1, np.int64)
        self.starts, choices = [], []
        for i in range(size):
            if not i or stream[i] == START or i - start == HISTORY:
                start, opening = i, n_choices
                self.starts.append(i)
            k = stop = 0
            if i - LAG >= start and seen[stream[i - LAG]] < start:
                seen[stream[i - LAG]] = i - LAG
                k, stop = firsts[stream[i - LAG]], firsts[stream[i - LAG] + 1]
            while k < stop or (link < links.shape[0] and links[link, 0] == i):
                if not reserve(&self.events, &self.room, n_events + 1, sizeof(EventC)):
                    raise MemoryError
                if k < stop:
                    word, self.events[n_events] = targets[k], EventC(0, features[k], 1)
                    k += 1
                else:
                    word, self.events[n_events] = links[link, 1], EventC(0, links[link, 2], 0)
                    link += 1
                if chosen[word] < opening:
                    chosen[word] = n_choices
                    choices.append(word)
                    n_choices += 1
                self.events[n_events].slot = <int32_t>(chosen[word] - opening)
                n_events += 1
            first_choice[i], self.width[i], self.first_event[i + 1] = opening, n_choices - opening, n_events
            self.n_slots = max(self.n_slots, self.width[i])
            if chosen[stream[i]] >= opening:
                self.own[i] = <int32_t>(chosen[stream[i]] - opening)
        self.starts.append(size)
        self.choices = np.array(choices, np.int32)

    def __dealloc__(self):
        free(self.events)

    def set_base(self, const float[::1] base not None):
        """Give the base probability of each place's choices, and one more number, before any pass."""
        if base.shape[0] != self.widths.sum(dtype=np.int64) + 1:
            raise ValueError("each choice needs a base probability")
        self.base = base

    cdef inline void switch_all(self, Py_ssize_t place, const double* factors, double* odds) noexcept nogil:
        cdef int64_t e
        for e in range(self.first_event[place], self.first_event[place + 1]):
            odds[self.events[e].slot] *= factors[self.events[e].feature]

    cdef inline void switch_links(self, Py_ssize_t place, const double* factors, double* odds) noexcept nogil:
        cdef int64_t e = self.first_event[place + 1] - 1
        while e >= self.first_event[place] and not self.events[e].lasts:
            odds[self.events[e].slot] *= factors[self.events[e].feature]
            e -= 1

    def run(self, const double[::1] weights not None, double[::1] gradient=None):
        """Each place's log(p / q). Add the gradient of their sum to `gradient`, if it is given."""
        result = np.zeros(self.own.shape[0])
        cdef double[::1] gains = result, factors = np.append(np.exp(weights), 1), inverses = np.reciprocal(factors)
        cdef double[::1] odds = np.empty(self.n_slots + 1), errors = np.empty(self.n_slots + 1)
        cdef double sums[HISTORY]
        cdef const float* base = &self.base[0]
        cdef Py_ssize_t start, stop, i, s
        cdef bint learning = gradient is not None and gradient.shape[0] > 0
        for start, stop in zip(self.starts, self.starts[1:]):
            with nogil:
                for s in range(self.width[stop - 1]):
                    odds[s], errors[s] = 1, 0
                for i in range(start, stop):
                    self.switch_all(i, &factors[0], &odds[0])
                    sums[i - start] = max(1 + excess(base, &odds[0], self.width[i]), 1e-9)
                    gains[i] = log((odds[self.own[i]] if self.own[i] >= 0 else 1) / sums[i - start])
                    self.switch_links(i, &inverses[0], &odds[0])
                    base += self.width[i]
                if learning:
                    self.go_back(
                        start, stop, base, sums, &factors[0], &inverses[0], &odds[0], &errors[0], &gradient[0]
                    )
        return result

    cdef void go_back(
        self, Py_ssize_t start, Py_ssize_t stop, const float* row, const double* sums, const double* factors,
        const double* inverses, double* odds, double* errors, double* gradient,
    ) noexcept nogil:
        """Walk a history backwards, so that a slot's error is its sum over the places where a trigger is on."""
        cdef Py_ssize_t i, s
        cdef int64_t e
        cdef double share
        cdef EventC event
        for i in range(stop - 1, start - 1, -1):
            row -= self.width[i]
            share = 1 / sums[i - start]
            self.switch_links(i, factors, odds)
            for s in range(self.width[i]):
                errors[s] -= row[s] * odds[s] * share
            if self.own[i] >= 0:
                errors[self.own[i]] += 1
            for e in range(self.first_event[i], self.first_event[i + 1]):
                event = self.events[e]
                if event.lasts:
                    gradient[event.feature] += errors[event.slot]
                else:
                    gradient[event.feature] += event.slot == self.own[i]
                    gradient[event.feature] -= row[event.slot] * odds[event.slot] * share
            self.switch_all(i, inverses, odds)

    def add_moments(self, double[:, :, ::1] moments not None):
        """For each feature and bin of q, add up q and its square over the places at which it could fire."""
        cdef double[:, :, ::1] sums = np.empty((self.n_slots + 1, BINS, 2))
        cdef const float* base = &self.base[0]
        cdef const float* row
        cdef Py_ssize_t start, stop, i, s, b
        cdef int64_t e
        cdef EventC event
        for start, stop in zip(self.starts, self.starts[1:]):
            with nogil:
                for s in range(self.width[stop - 1]):
                    for b in range(BINS):
                        sums[s, b, 0] = sums[s, b, 1] = 0
                for i in range(start, stop):
                    base += self.width[i]
                row = base
                for i in range(stop - 1, start - 1, -1):
                    row -= self.width[i]
                    for s in range(self.width[i]):
                        tally(&sums[s, 0, 0], row[s])
                    for e in range(self.first_event[i], self.first_event[i + 1]):
                        event = self.events[e]
                        if not event.lasts:
                            tally(&moments[event.feature, 0, 0], row[event.slot])
                            continue
                        for b in range(BINS):
                            moments[event.feature, b, 0] += sums[event.slot, b, 0]
                            moments[event.feature, b, 1] += sums[event.slot, b, 1]


cdef inline void tally(double* sums, double q) noexcept nogil:
    sums += 2 * (<int>(q > 1.0 / 256) + <int>(q > 1.0 / 32) + <int>(q > 1.0 / 4))
    sums[0] += q
    sums[1] += q * q


cdef inline double excess(const float* base, const double* odds, Py_ssize_t count) noexcept nogil:
    """The sum of base * (odds - 1), in four parts that the processor can add at once."""
    cdef double parts[4]
    cdef Py_ssize_t s = 0, k
    parts[0] = parts[1] = parts[2] = parts[3] = 0
    while s + 4 <= count:
        for k in range(4):
            parts[k] += base[s + k] * (odds[s + k] - 1)
        s += 4
    for k in range(s, count):
        parts[0] += base[k] * (odds[k] - 1)
    return (parts[0] + parts[1]) + (parts[2] + parts[3])
