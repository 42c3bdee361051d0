"""The pass described in _pruning.pxd."""

from libc.math cimport INFINITY
from libc.string cimport memcpy

from headwise._core.arena cimport arena_take, arena_zeros


cdef struct SweepC:
    PlanC* plan
    int32_t* firsts      # by position: the first unit that starts there; those after it start there or before
    double* forward      # by position: the best score of a row of units from the span's start to there
    double* backward     # and from there to its end
    int32_t* came_by     # the last unit of that forward row


cdef inline bint precedes(const EntryC* a, const EntryC* b) noexcept nogil:
    """Among entries with one start: by end, leaves first, then the best first."""
    if a.end != b.end:
        return a.end < b.end
    if (a.token < 0) != (b.token < 0):
        return b.token < 0
    return a.score > b.score


cdef int sort_entries(
    PlanC* plan, const EntryC* leaves, int32_t leaf_count, const EntryC* spans, int32_t span_count,
    ArenaC* arena
) except -1 nogil:
    cdef int32_t* places = <int32_t*>arena_zeros(arena, plan.length + 2, sizeof(int32_t))
    cdef EntryC* entries = <EntryC*>arena_take(arena, leaf_count + span_count, sizeof(EntryC))
    cdef EntryC entry
    cdef int32_t i, at
    for i in range(leaf_count + span_count):
        places[plan.length - (leaves[i].start if i < leaf_count else spans[i - leaf_count].start)] += 1
    for i in range(plan.length):
        places[i + 1] += places[i]
    for i in range(leaf_count + span_count):
        entry = leaves[i] if i < leaf_count else spans[i - leaf_count]
        if i >= leaf_count:
            entry.token = -1
        if not entry.score >= -1e6:  # a damaged model may give anything, even NaN
            entry.score = -1e6
        entry.score = min(entry.score, <float>1e6)
        entries[places[plan.length - entry.start - 1]] = entry
        places[plan.length - entry.start - 1] += 1
    for i in range(1, leaf_count + span_count):
        entry = entries[i]
        at = i
        while at and entries[at - 1].start == entry.start and precedes(&entry, &entries[at - 1]):
            entries[at] = entries[at - 1]
            at -= 1
        entries[at] = entry
    plan.entries = entries
    return 0


cdef inline double sweep_forward(SweepC* sweep, int32_t index) noexcept nogil:
    """The best score of a row of units that fills a span."""
    cdef const UnitC* units = sweep.plan.units
    cdef int32_t k, u, start = units[index].start, end = units[index].end
    cdef double score
    for k in range(start, end + 1):
        sweep.forward[k] = -INFINITY
    sweep.forward[start] = 0
    for k in range(start, end):
        u = sweep.firsts[k]
        while u < index and units[u].start == k and units[u].end <= end:
            score = sweep.forward[k] + units[u].inside
            if score > sweep.forward[units[u].end]:
                sweep.forward[units[u].end] = score
                sweep.came_by[units[u].end] = u
            u += 1
    return sweep.forward[end]


cdef int choose_children(
    SweepC* sweep, int32_t index, double margin, int32_t* scratch, ArenaC* arena
) except -1 nogil:
    cdef UnitC* units = sweep.plan.units
    cdef UnitC* unit = units + index
    cdef double regret, best = sweep_forward(sweep, index)
    cdef int32_t k, u, free = sweep.plan.count
    sweep.backward[unit.end] = 0
    for k in range(unit.end - 1, unit.start - 1, -1):
        sweep.backward[k] = -INFINITY
        u = sweep.firsts[k]
        while u < index and units[u].start == k and units[u].end <= unit.end:
            sweep.backward[k] = max(sweep.backward[k], units[u].inside + sweep.backward[units[u].end])
            regret = best - (sweep.forward[k] + units[u].inside + sweep.backward[units[u].end])
            regret = unit.regret + (regret if regret > 1e-6 else 0)
            if regret <= margin:
                units[u].regret = min(units[u].regret, regret)
                free -= 1
                scratch[free] = u
            u += 1
    unit.child_count = sweep.plan.count - free
    unit.children = <int32_t*>arena_take(arena, unit.child_count, sizeof(int32_t))
    memcpy(unit.children, scratch + free, unit.child_count * sizeof(int32_t))

    free = sweep.plan.count
    k = unit.end
    while k > unit.start:
        free -= 1
        scratch[free] = sweep.came_by[k]
        units[scratch[free]].regret = min(units[scratch[free]].regret, unit.regret)
        k = units[scratch[free]].start
    unit.best_count = sweep.plan.count - free
    unit.best = <int32_t*>arena_take(arena, unit.best_count, sizeof(int32_t))
    memcpy(unit.best, scratch + free, unit.best_count * sizeof(int32_t))
    if unit.child_count > unit.best_count:
        sweep.plan.ambiguous = True
    return 0


cdef int make_plan(
    PlanC* plan, int32_t length, const EntryC* leaves, int32_t leaf_count, const EntryC* spans,
    int32_t span_count, double cutoff, double margin, ArenaC* arena
) except -1 nogil:
    """`margin` must be finite."""
    plan.length = length
    plan.count = 0
    plan.root = -1
    plan.ambiguous = False
    cdef EntryC* likely = <EntryC*>arena_take(arena, span_count, sizeof(EntryC))
    cdef int32_t i, offered = span_count
    span_count = 0
    for i in range(offered):
        if spans[i].probability >= cutoff or spans[i].end - spans[i].start == length:
            likely[span_count] = spans[i]
            span_count += 1
    sort_entries(plan, leaves, leaf_count, likely, span_count, arena)
    plan.units = <UnitC*>arena_take(arena, leaf_count + span_count, sizeof(UnitC))
    cdef SweepC sweep
    sweep.plan = plan
    sweep.firsts = <int32_t*>arena_take(arena, length + 1, sizeof(int32_t))
    sweep.came_by = <int32_t*>arena_take(arena, length + 1, sizeof(int32_t))
    sweep.forward = <double*>arena_take(arena, length + 1, sizeof(double))
    sweep.backward = <double*>arena_take(arena, length + 1, sizeof(double))
    cdef const EntryC* entry
    cdef UnitC* unit = NULL
    for i in range(length + 1):
        sweep.firsts[i] = leaf_count + span_count
    for i in range(leaf_count + span_count):
        entry = plan.entries + i
        if i and unit.start == entry.start and unit.end == entry.end and unit.is_span == (entry.token < 0):
            unit.count += 1
            continue
        unit = plan.units + plan.count
        unit[0] = UnitC(entry.start, entry.end, i, 1, entry.token < 0, entry.score, INFINITY, NULL, 0, NULL, 0, 0, 0, 0)
        sweep.firsts[entry.start] = min(sweep.firsts[entry.start], plan.count)
        if unit.is_span:
            unit.inside += sweep_forward(&sweep, plan.count)
        plan.count += 1
    if unit == NULL or not unit.is_span or unit.end - unit.start < length or unit.inside == -INFINITY:
        return 0

    cdef int32_t* scratch = <int32_t*>arena_take(arena, plan.count, sizeof(int32_t))
    plan.root = plan.count - 1
    unit.regret = 0
    for i in range(plan.root, -1, -1):
        unit = plan.units + i
        if unit.regret <= margin:
            if unit.is_span:
                choose_children(&sweep, i, margin, scratch, arena)
            if unit.count > 1 and within(plan, unit, 1, margin):
                plan.ambiguous = True
    return 0
