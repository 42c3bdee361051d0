"""A bottom-up chart over a tree of right-hand sides, with one word of look-ahead.

tables.py describes the grammar's arrays. Cells are filled by rising end and then falling start, and only
items that exist take memory or time.
"""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t
from libc.stdlib cimport calloc, free

from headwise._core.memory cimport reserve

import numpy as np

from headwise.errors import LimitError

cdef enum:
    JOIN = -1  # an edge's label: this, a rule's index, or -2 - an arc's index
    STEPS_BETWEEN_SIGNALS = 1 << 22
    STEPS_BEFORE_FORECAST = 1 << 26  # Fewer take too little time to be worth saving.

cdef struct ItemC:
    double score  # of its best derivation; kept up only when `best_only`
    int32_t state, start, end
    int32_t edge  # the newest of its edges
    int32_t mark  # while its cell is open: whether it is on the agenda; later: 1 + its number in the forest

cdef struct LinkC:
    double score
    int32_t left, right, label
    int32_t older  # the previous edge of the same item

cdef struct WaiterC:  # an item that becomes `state` if its group's symbol follows
    double score
    int32_t item, state

cdef struct GroupC:
    int32_t slot, start, stop  # the awaited symbol, and a range of waiters

cdef struct CellC:
    int32_t end, start, stop  # a range of groups
    int32_t older             # the previous cell with the same start


cdef const int32_t* integers(const int32_t[::1] array):
    return &array[0] if array.shape[0] else NULL


cdef const double* reals(const double[::1] array):
    return &array[0] if array.shape[0] else NULL


@cython.final
cdef class Chart:
    """The workspace for one input of `n` words, or of `n + 1` lattice states."""

    cdef readonly object widest  # after a failure: the symbol, start and end of the widest constituent
    cdef object tables
    cdef int32_t n, n_nonterminals, n_symbols, n_slots, start, end, n_empty
    cdef bint best_only
    cdef int64_t steps_taken, max_steps, max_bytes, steps_at_half
    cdef const int32_t* step_offsets
    cdef const int32_t* steps
    cdef const int32_t* lift_offsets
    cdef const int32_t* lifts
    cdef const double* lift_scores
    cdef const int32_t* corner_offsets
    cdef const int32_t* corners
    cdef const int32_t* slots
    cdef const int32_t* visible

    # The look-up tables hold index + 1, so that 0 means "none".
    cdef int32_t* found       # by state: its item in the open cell, if that is at or past `cell_start`
    cdef int32_t* begins      # by symbol: the last position at which the look-ahead could begin it
    cdef int32_t* pending     # scratch, a place for each symbol
    cdef int32_t* tally       # scratch, by slot; all 0 between cells
    cdef int32_t* newest      # by start: its newest cell with waiters
    cdef int32_t* arc_cursor  # by start: its first arc not yet used
    cdef int32_t* row_of      # by start: the row of `column` that it has at this end
    cdef int32_t* column      # [row, slot]: the items that end here
    cdef int32_t* agenda
    cdef ItemC* items
    cdef LinkC* links
    cdef WaiterC* waiters
    cdef GroupC* groups
    cdef CellC* cells
    cdef size_t n_items, n_links, n_waiters, n_groups, n_cells, n_rows, n_agenda, cell_start
    cdef size_t item_room, link_room, waiter_room, group_room, cell_room, column_room, agenda_room

    def __cinit__(self, tables, int32_t n, int64_t max_bytes, int64_t max_steps):
        cdef size_t n_states = len(tables.step_offsets), positions = <size_t>n + 1
        self.tables, self.n, self.max_bytes, self.max_steps = tables, n, max_bytes, max_steps
        self.n_nonterminals, self.n_symbols = tables.n_nonterminals, len(tables.slots)
        self.n_slots = tables.n_slots
        self.step_offsets, self.steps = integers(tables.step_offsets), integers(tables.steps)
        self.lift_offsets, self.lifts = integers(tables.lift_offsets), integers(tables.lifts)
        self.corner_offsets, self.corners = integers(tables.corner_offsets), integers(tables.corners)
        self.slots, self.visible = integers(tables.slots), integers(tables.visible)
        self.lift_scores = reals(tables.lift_scores)
        self.found = <int32_t*>calloc(n_states + 3 * (self.n_symbols + positions), sizeof(int32_t))
        if self.found == NULL:
            raise MemoryError
        self.begins = self.found + n_states
        self.pending = self.begins + self.n_symbols
        self.tally = self.pending + self.n_symbols
        self.newest = self.tally + self.n_symbols
        self.arc_cursor = self.newest + positions
        self.row_of = self.arc_cursor + positions

    def __dealloc__(self):
        free(self.found)
        free(self.column)
        free(self.agenda)
        free(self.items)
        free(self.links)
        free(self.waiters)
        free(self.groups)
        free(self.cells)

    def fill(
        self, const int32_t[:, ::1] arcs, const double[::1] arc_scores, const int32_t[:, ::1] fences,
        int32_t goal, bint best_only,
    ):
        """Parse, and return the forest below the goal as (edges, scores, items), or None.

        `arcs` has rows (start, end, terminal) in sorted order. A constituent over (i, j) must have
        j <= fences[0, i] and i >= fences[1, j]. The rows of `edges` are heads, lefts, rights and labels.
        `items` has a row (state, start, end) for each node, the root first. With `best_only`, an item keeps
        just its best edge.
        """
        cdef int32_t start, end, arc, n_arcs = <int32_t>arcs.shape[0], root = -1
        cdef size_t column_start, at
        cdef int64_t checked = 0
        cdef bint fenced = fences is not None
        self.add_empty_items()
        self.best_only = best_only
        with nogil:
            for arc in range(n_arcs - 1, -1, -1):
                self.arc_cursor[arcs[arc, 0]] = arc
            for end in range(1, self.n + 1):
                self.end = end
                arc = self.arc_cursor[end]
                while arc < n_arcs and arcs[arc, 0] == end:
                    self.look_ahead(arcs[arc, 2])
                    arc += 1
                column_start = self.n_items
                for start in range(end - 1, -1, -1):
                    self.start, self.cell_start, self.row_of[start] = start, self.n_items, 0
                    arc = self.arc_cursor[start]
                    while arc < n_arcs and arcs[arc, 0] == start and arcs[arc, 1] == end:
                        self.add(arcs[arc, 2], -1, -1, -2 - arc, arc_scores[arc], arc_scores[arc])
                        arc += 1
                    self.arc_cursor[start] = arc
                    self.combine()
                    if self.n_items > self.cell_start:
                        self.close(fenced and (end > fences[0, start] or start < fences[1, end]))
                        self.publish()
                    if self.steps_taken - checked > STEPS_BETWEEN_SIGNALS:
                        checked = self.steps_taken
                        with gil:
                            PyErr_CheckSignals()
                    self.check_limits()
                for at in range(column_start, self.n_items):
                    if self.items[at].state < self.n_symbols and self.slots[self.items[at].state] >= 0:
                        self.entry(self.items[at].start, self.slots[self.items[at].state])[0] = 0
                self.n_rows = 0
                if not end & (end - 1):
                    self.forecast()
        if self.found[goal] > <int64_t>self.cell_start:
            root = self.found[goal] - 1
        if root < 0:
            self.widest = self.find_widest()
            return None
        return self.extract(root)

    cdef int add_empty_items(self) except -1:
        """What derives no words is the same everywhere, so one copy serves all positions."""
        for state, score in self.tables.empty_items:
            self.new_item(state, score)
        for head, left, right, label, score in self.tables.empty_edges:
            self.new_link(head, left, right, label, score)
        self.n_empty = <int32_t>self.n_items
        return 0

    cdef int forecast(self) except -1 nogil:
        """After 1, 2, 4... words: give up now if the work grows as their cube, and at that rate will be too much."""
        cdef double growth = <double>self.n / self.end
        cdef bint cubic = self.steps_taken > 7.5 * self.steps_at_half > 0  # Doubling multiplies a cube by 8.
        self.steps_at_half = self.steps_taken
        if cubic and self.steps_taken > STEPS_BEFORE_FORECAST:
            if self.steps_taken * growth * growth * growth > self.max_steps:
                self.steps_taken = self.max_steps + 1
        return self.check_limits()

    cdef int check_limits(self) except -1 nogil:
        cdef size_t used = (
            self.n_items * sizeof(ItemC) + self.n_links * sizeof(LinkC) + self.n_waiters * sizeof(WaiterC)
            + self.n_groups * sizeof(GroupC) + self.n_cells * sizeof(CellC) + self.column_room * 4
        )
        if <int64_t>used > self.max_bytes or self.steps_taken > self.max_steps:
            with gil:
                limit = f"{self.max_steps:,} steps"
                if <int64_t>used > self.max_bytes:
                    limit = f"{self.max_bytes:,} bytes"
                raise LimitError(f"the chart needs more than the limit of {limit}: split the sentence")
        return 0

    cdef void look_ahead(self, int32_t word) noexcept nogil:
        cdef int32_t symbol, at, waiting = 1
        self.pending[0] = word
        self.begins[word] = self.end
        while waiting:
            waiting -= 1
            symbol = self.pending[waiting]
            for at in range(self.corner_offsets[symbol], self.corner_offsets[symbol + 1]):
                if self.begins[self.corners[at]] != self.end:
                    self.begins[self.corners[at]] = self.end
                    self.pending[waiting] = self.corners[at]
                    waiting += 1

    cdef inline int32_t* entry(self, int32_t start, int32_t slot) noexcept nogil:
        return self.column + <size_t>(self.row_of[start] - 1) * self.n_slots + slot

    cdef inline int new_item(self, int32_t state, double score) except -1 nogil:
        if not reserve(&self.items, &self.item_room, self.n_items + 1, sizeof(ItemC)):
            raise MemoryError
        cdef ItemC* item = &self.items[self.n_items]
        item.score, item.state, item.start, item.end = score, state, self.start, self.end
        item.edge, item.mark = -1, 0
        self.n_items += 1
        self.found[state] = <int32_t>self.n_items
        return 0

    cdef inline int new_link(
        self, int32_t item, int32_t left, int32_t right, int32_t label, double score
    ) except -1 nogil:
        if not reserve(&self.links, &self.link_room, self.n_links + 1, sizeof(LinkC)):
            raise MemoryError
        cdef LinkC* link = &self.links[self.n_links]
        link.score, link.left, link.right, link.label = score, left, right, label
        link.older = self.items[item].edge
        self.items[item].edge = <int32_t>self.n_links
        self.n_links += 1
        return 0

    cdef inline int add(
        self, int32_t state, int32_t left, int32_t right, int32_t label, double score, double total
    ) except -1 nogil:
        """Enter one way of deriving `state` in the open cell. Return 1 if what it leads to must be redone."""
        cdef int32_t item = self.found[state] - 1
        cdef LinkC* link
        if item < <int64_t>self.cell_start:
            self.new_item(state, total)
            self.new_link(<int32_t>self.n_items - 1, left, right, label, score)
            return 1
        if not self.best_only:
            return self.new_link(item, left, right, label, score)
        if total <= self.items[item].score:
            return 0
        self.items[item].score = total
        link = &self.links[self.items[item].edge]
        link.score, link.left, link.right, link.label = score, left, right, label
        return 1

    cdef int combine(self) except -1 nogil:
        """Extend what waits over (start, middle) by what is complete over (middle, end)."""
        cdef int32_t group, at, right, cell = self.newest[self.start]
        cdef const int32_t* row
        cdef const WaiterC* waiter
        cdef double score
        while cell:
            self.steps_taken += 1
            if self.row_of[self.cells[cell - 1].end]:
                row = self.entry(self.cells[cell - 1].end, 0)
                for group in range(self.cells[cell - 1].start, self.cells[cell - 1].stop):
                    right = row[self.groups[group].slot] - 1
                    self.steps_taken += 1
                    if right >= 0:
                        score = self.items[right].score
                        self.steps_taken += self.groups[group].stop - self.groups[group].start
                        for at in range(self.groups[group].start, self.groups[group].stop):
                            waiter = &self.waiters[at]
                            self.add(waiter.state, waiter.item, right, JOIN, 0, waiter.score + score)
            cell = self.cells[cell - 1].older
        return 0

    cdef inline int schedule(self, int32_t item) except -1 nogil:
        cdef int32_t state = self.items[item].state
        if not self.items[item].mark and self.lift_offsets[state] < self.lift_offsets[state + 1]:
            if not reserve(&self.agenda, &self.agenda_room, self.n_agenda + 1, sizeof(int32_t)):
                raise MemoryError
            self.agenda[self.n_agenda] = item
            self.n_agenda += 1
            self.items[item].mark = 1
        return 0

    cdef int close(self, bint crossing) except -1 nogil:
        """Add all that takes no more words. No rule raises a score, so this ends even on a cycle."""
        cdef size_t done
        cdef int32_t item, state, at, left, right
        cdef const int32_t* lift
        cdef double total
        self.n_agenda = 0
        for done in range(self.cell_start, self.n_items):
            self.schedule(<int32_t>done)
        done = 0
        while done < self.n_agenda:
            item = self.agenda[done]
            done += 1
            self.items[item].mark = 0
            state = self.items[item].state
            self.steps_taken += self.lift_offsets[state + 1] - self.lift_offsets[state]
            for at in range(self.lift_offsets[state], self.lift_offsets[state + 1]):
                lift = self.lifts + 4 * <size_t>at
                if crossing and lift[0] < self.n_nonterminals and self.visible[lift[0]]:
                    continue
                left = lift[2] if lift[2] >= 0 else item
                right = item if lift[2] >= 0 else lift[3]
                total = self.lift_scores[at] + self.items[left].score
                if right >= 0:
                    total += self.items[right].score
                if self.add(lift[0], left, right, lift[1], self.lift_scores[at], total):
                    self.schedule(self.found[lift[0]] - 1)
        return 0

    cdef int publish(self) except -1 nogil:
        """Offer the open cell's items to wider cells: as right parts, and grouped by what they wait for."""
        cdef size_t item, first_group = self.n_groups, old_room, cleared
        cdef int32_t state, at, slot, n_awaited = 0
        cdef WaiterC* waiter
        for item in range(self.cell_start, self.n_items):
            state = self.items[item].state
            if state < self.n_symbols and self.slots[state] >= 0:
                if not self.row_of[self.start]:
                    self.n_rows += 1
                    self.row_of[self.start] = <int32_t>self.n_rows
                    old_room = self.column_room
                    if not reserve(&self.column, &self.column_room, self.n_rows * self.n_slots, 4):
                        raise MemoryError
                    for cleared in range(old_room, self.column_room):
                        self.column[cleared] = 0
                self.entry(self.start, self.slots[state])[0] = <int32_t>item + 1
            for at in range(self.step_offsets[state], self.step_offsets[state + 1]):
                if self.begins[self.steps[2 * at]] == self.end:
                    slot = self.slots[self.steps[2 * at]]
                    if not self.tally[slot]:
                        self.pending[n_awaited] = slot
                        n_awaited += 1
                    self.tally[slot] += 1
        if not n_awaited:
            return 0
        if not reserve(&self.groups, &self.group_room, self.n_groups + n_awaited, sizeof(GroupC)):
            raise MemoryError
        for at in range(n_awaited):
            slot = self.pending[at]
            self.groups[self.n_groups].slot = slot
            self.groups[self.n_groups].start = <int32_t>self.n_waiters
            self.n_waiters += self.tally[slot]
            self.groups[self.n_groups].stop = <int32_t>self.n_waiters
            self.tally[slot] = self.groups[self.n_groups].start
            self.n_groups += 1
        if not (
            reserve(&self.waiters, &self.waiter_room, self.n_waiters, sizeof(WaiterC))
            and reserve(&self.cells, &self.cell_room, self.n_cells + 1, sizeof(CellC))
        ):
            raise MemoryError
        for item in range(self.cell_start, self.n_items):
            state = self.items[item].state
            for at in range(self.step_offsets[state], self.step_offsets[state + 1]):
                if self.begins[self.steps[2 * at]] == self.end:
                    slot = self.slots[self.steps[2 * at]]
                    waiter = &self.waiters[self.tally[slot]]
                    self.tally[slot] += 1
                    waiter.score, waiter.item = self.items[item].score, <int32_t>item
                    waiter.state = self.steps[2 * at + 1]
        for at in range(n_awaited):
            self.tally[self.pending[at]] = 0
        cdef CellC* cell = &self.cells[self.n_cells]
        cell.end, cell.start, cell.stop = self.end, <int32_t>first_group, <int32_t>self.n_groups
        cell.older = self.newest[self.start]
        self.n_cells += 1
        self.newest[self.start] = <int32_t>self.n_cells
        return 0

    cdef find_widest(self):
        cdef const ItemC* widest = NULL
        cdef const ItemC* item
        cdef size_t at
        for at in range(self.n_empty, self.n_items):
            item = &self.items[at]
            if item.state < self.n_nonterminals and self.visible[item.state]:
                if widest == NULL or item.end - item.start > widest.end - widest.start:
                    widest = item
        return None if widest == NULL else (widest.state, widest.start, widest.end)

    cdef inline int32_t number(self, int32_t item) noexcept nogil:
        if item < 0:
            return -1
        if not self.items[item].mark:
            self.agenda[self.n_agenda] = item
            self.n_agenda += 1
            self.items[item].mark = <int32_t>self.n_agenda
        return self.items[item].mark - 1

    cdef extract(self, int32_t root):
        cdef size_t node = 0, n_edges = 0
        cdef int32_t at
        cdef const ItemC* item
        if not reserve(&self.agenda, &self.agenda_room, self.n_items, sizeof(int32_t)):
            raise MemoryError
        with nogil:
            self.n_agenda = 0
            self.number(root)
            while node < self.n_agenda:
                at = self.items[self.agenda[node]].edge
                node += 1
                while at >= 0:
                    self.links[at].left = self.number(self.links[at].left)
                    self.links[at].right = self.number(self.links[at].right)
                    n_edges += 1
                    at = self.links[at].older
        result = np.empty((4, n_edges), np.int32), np.empty(n_edges), np.empty((node, 3), np.int32)
        cdef int32_t[:, ::1] edges = result[0], items = result[2]
        cdef double[::1] scores = result[1]
        with nogil:
            for node in range(self.n_agenda):
                item = &self.items[self.agenda[node]]
                items[node, 0], items[node, 1], items[node, 2] = item.state, item.start, item.end
                at = item.edge
                while at >= 0:
                    n_edges -= 1  # Backwards, so that an item's edges come out in the order they were found.
                    edges[0, n_edges], edges[1, n_edges] = <int32_t>node, self.links[at].left
                    edges[2, n_edges], edges[3, n_edges] = self.links[at].right, self.links[at].label
                    scores[n_edges] = self.links[at].score
                    at = self.links[at].older
        return result
