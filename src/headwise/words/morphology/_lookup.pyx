"""Following a word through a transducer, depth first, without recursion.

A path never returns to a state without reading a symbol or changing a flag, so a cycle adds no endless
analyses, and the work on one word is bounded besides.
"""

cimport cython
from libc.stdint cimport int32_t
from libc.stdlib cimport free

from headwise._core.memory cimport reserve

import numpy as np

from headwise.errors import LimitError

# What an arc reads, beside the symbols from 0 up. A state's arcs are sorted by it.
cdef enum:
    STOP = -3  # ends the path, so that a final state's weight is an arc's like any other
    FREE = -2  # nothing; the arc may test or set a flag
    ANY = -1   # a symbol outside the alphabet

# What a flag diacritic does with its feature and value, where the value 0 is none.
cdef enum:
    NO_FLAG, SET, SET_NOT, REQUIRE, DISALLOW, CLEAR, UNIFY

cdef enum:
    MAX_STEPS = 20_000_000  # for one word
    MAX_PATHS = 100_000

READS_STOP, READS_NOTHING, READS_ANY = STOP, FREE, ANY
FLAG_OPERATIONS = {"P": SET, "N": SET_NOT, "R": REQUIRE, "D": DISALLOW, "C": CLEAR, "U": UNIFY}

cdef struct StepC:
    int32_t state, position
    int32_t arc             # the one being followed
    int32_t feature, value  # what that arc overwrote; the feature 0 is a dummy


cdef inline bint obey(int32_t operation, int32_t value, int32_t* held) noexcept nogil:
    """Apply a flag diacritic to the value that its feature holds, which is negative for "anything but"."""
    if operation == REQUIRE:
        return held[0] == value if value else held[0] != 0
    if operation == DISALLOW:
        return held[0] != value if value else held[0] == 0
    if operation == UNIFY and (held[0] == -value or (held[0] > 0 and held[0] != value)):
        return False
    held[0] = -value if operation == SET_NOT else 0 if operation == CLEAR else value
    return True


@cython.final
cdef class Walker:
    """State s has the arcs from `firsts[s]`. Paths begin in state 0.

    `flags` has a row (operation, feature, value) for each output symbol. The caller has checked every index.
    """

    cdef const int32_t[::1] firsts, reads, writes, targets
    cdef const int32_t[:, ::1] flags
    cdef Py_ssize_t n_features

    def __cinit__(self, firsts, reads, writes, targets, flags):
        self.firsts, self.reads, self.writes, self.targets, self.flags = firsts, reads, writes, targets, flags
        self.n_features = flags[:, 1].max() + 1

    cdef inline int32_t next_arc(self, int32_t state, int32_t arc, int32_t symbol) noexcept nogil:
        """The first arc from `arc` on that can be taken before `symbol`, which is STOP at the end; or -1."""
        cdef int32_t middle, stop = self.firsts[state + 1], high = stop
        while arc < stop and self.reads[arc] == STOP and symbol != STOP:
            arc += 1
        if arc < stop and self.reads[arc] <= FREE:
            return arc
        while arc < high:
            middle = arc + (high - arc) // 2
            if self.reads[middle] < symbol:
                arc = middle + 1
            else:
                high = middle
        return arc if arc < stop and self.reads[arc] == symbol else -1

    def paths(self, const int32_t[::1] word not None):
        """The arcs of all the paths that read these symbols, back to back. Each path ends with a STOP arc."""
        cdef int32_t[::1] held = np.zeros(self.n_features, np.int32)
        cdef StepC* steps = NULL
        cdef StepC* step
        cdef int32_t* found = NULL
        cdef size_t step_room = 0, found_room = 0, size = 0
        cdef Py_ssize_t depth = 0, back, work = 0, n_paths = 0
        cdef int32_t arc, position, written
        try:
            if not reserve(&steps, &step_room, 1, sizeof(StepC)):
                raise MemoryError
            steps[0] = StepC(0, 0, self.firsts[0] - 1, 0, 0)
            while depth >= 0:
                work += 1
                if work > MAX_STEPS or n_paths > MAX_PATHS:
                    raise LimitError(f"it takes more than the limit of {MAX_PATHS:,} paths or {MAX_STEPS:,} steps")
                if not reserve(&steps, &step_room, depth + 2, sizeof(StepC)):
                    raise MemoryError
                step = steps + depth
                held[step.feature], step.feature = step.value, 0
                arc = step.arc = self.next_arc(
                    step.state, step.arc + 1, word[step.position] if step.position < word.shape[0] else STOP
                )
                if arc < 0:
                    depth -= 1
                    continue
                if self.reads[arc] == STOP:
                    if not reserve(&found, &found_room, size + depth + 1, sizeof(int32_t)):
                        raise MemoryError
                    for back in range(depth + 1):
                        found[size + back] = steps[back].arc
                    size, n_paths, work = size + depth + 1, n_paths + 1, work + depth
                    continue
                written = self.writes[arc]
                if self.flags[written, 0] != NO_FLAG:
                    step.feature = self.flags[written, 1]
                    step.value = held[step.feature]
                    if not obey(self.flags[written, 0], self.flags[written, 2], &held[step.feature]):
                        continue
                position = step.position + (self.reads[arc] != FREE)
                if not returns(steps, depth, self.targets[arc], position, &held[0], &work):
                    depth += 1
                    steps[depth] = StepC(self.targets[arc], position, self.firsts[self.targets[arc]] - 1, 0, 0)
            return [found[back] for back in range(<Py_ssize_t>size)]
        finally:
            free(steps)
            free(found)


cdef bint returns(
    const StepC* steps, Py_ssize_t depth, int32_t state, int32_t position, const int32_t* held, Py_ssize_t* work
) noexcept nogil:
    """Whether the path has been in this state at this position, with the flags that it holds now."""
    cdef Py_ssize_t back = depth, later, first
    cdef bint same
    while back >= 0 and steps[back].position == position:
        work[0] += 1
        if steps[back].state == state:
            same = True
            for later in range(back, depth + 1):
                first = back  # The first step to write a feature remembers what it held at `back`.
                while steps[first].feature != steps[later].feature:
                    first += 1
                work[0] += first - back + 1
                same &= not steps[first].feature or steps[first].value == held[steps[first].feature]
            if same:
                return True
        back -= 1
    return False
