"""Building and querying the frozen backed-off table described in _table.pxd."""

import numpy as np

from headwise.storage import Bundle

cimport cython

from headwise.estimation._slots cimport slots_view

from headwise.estimation._slots import pack_slots


cdef int set_levels(TableC* table, levels, int width) except -1:
    if not (len(levels) <= MAX_LEVELS and 0 <= width <= MAX_FIELDS):
        raise ValueError(f"a table has at most {MAX_LEVELS} levels and {MAX_FIELDS} fields")
    table.levels = len(levels)
    for level, fields in enumerate(levels):
        if len(fields) > MAX_FIELDS or not all([0 <= field < width for field in fields]):
            raise ValueError("a level names a field that the context lacks")
        table.widths[level] = len(fields)
        for i, field in enumerate(fields):
            table.fields[level][i] = field
    for i in range(MAX_FIELDS):
        table.multipliers[i] = scramble(i + 1) | 1
    return 0


def level_keys(levels, int level, const int32_t[:, ::1] contexts, const int32_t[::1] outcomes):
    """For each event, the keys at one level of its context and of its context with its outcome."""
    cdef TableC table
    set_levels(&table, levels, contexts.shape[1])
    if not 0 <= level < table.levels or contexts.shape[0] != outcomes.shape[0]:
        raise ValueError("each context needs one outcome, and the level must exist")
    result = np.empty((2, outcomes.shape[0]), np.uint64)
    cdef uint64_t[:, ::1] out = result
    cdef uint64_t key
    cdef Py_ssize_t i
    with nogil:
        for i in range(outcomes.shape[0]):
            key = level_key(&table, level, &contexts[i, 0] if contexts.shape[1] else NULL)
            out[0, i] = scramble(key)
            out[1, i] = event_key(key, outcomes[i])
    return result[0], result[1]


@cython.final
cdef class FrozenTable:
    """Smoothed conditional probabilities, read-only and used in place."""

    def __init__(self, bundle):
        self.bundle = bundle
        self._slots = bundle.array("slots", np.uint64, None)
        with bundle.reading():
            slots_view(&self.c.slots, self._slots)
            self.width = bundle.metadata["width"]
            self.c.base = bundle.metadata["base"]
            set_levels(&self.c, bundle.metadata["levels"], self.width)

    @staticmethod
    def build(levels, int width, keys, values, double base, double load=0.6):
        """Freeze the `rest` of each context key and the `share` of each event key from `level_keys`."""
        metadata = {"levels": [list(fields) for fields in levels], "width": width, "base": base}
        return FrozenTable(Bundle(metadata, {"slots": pack_slots(keys, values.astype(np.float32), load)}))

    def probabilities(self, const int32_t[:, ::1] contexts, const int32_t[::1] outcomes, bases=None):
        """The probability of each outcome in its context. `bases` replace the table's own base."""
        if contexts.shape[1] != self.width or contexts.shape[0] != outcomes.shape[0]:
            raise ValueError(f"each outcome needs one context of {self.width} fields")
        result = np.full(outcomes.shape[0], self.c.base if bases is None else bases, np.float64)
        cdef double[::1] out = result
        cdef ContextC context
        cdef Py_ssize_t i
        with nogil:
            for i in range(outcomes.shape[0]):
                table_resolve(&self.c, &contexts[i, 0] if self.width else NULL, &context)
                out[i] = context_probability(&self.c, &context, outcomes[i], out[i])
        return result
