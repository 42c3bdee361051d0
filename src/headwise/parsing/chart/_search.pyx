"""The lexicalized chart: a beam search over the spans and children that the pruning pass left.

Spans are filled bottom-up. For each label that the table allows over a span and each child that could be its
head, the two sides are built outwards separately, since the model makes them independent. Every derivation
is made once, so the same steps serve for a forest.
"""

from libc.math cimport INFINITY, NAN, isnan
from libc.stdint cimport int32_t
from libc.stdlib cimport free

from headwise._core.memory cimport reserve
from headwise.parsing.generative._events cimport (
    GAP_TABLE,
    HEAD_TABLE,
    LEFT,
    NO_GAP,
    RIGHT,
    TO_HEAD,
    ModelC,
    PhraseC,
    RowC,
    draws_gap,
    parent_phrase,
    parent_row,
    word_phrase,
)
from headwise.parsing.chart._pruning cimport PlanC, UnitC, within
from headwise.parsing.chart._scoring cimport event_score, prior_score, root_score
from headwise.parsing.chart._sides cimport SideC, build_side, has, may_complete, survey
from headwise.parsing.chart._workspace cimport (
    MOST_RANKED,
    SHOWS_NOTHING,
    SHOWS_PHRASE,
    ListC,
    ChartNodeC,
    SearchC,
    derive,
    list_add,
    new_node,
    out_of_memory,
    threshold,
)
from headwise.spans._table cimport CHAIN_STRIDE, EntryC


cdef enum:
    MOST_BOTTOMS = 16

cdef struct RunC:  # a stretch of `built`
    int32_t first
    int32_t end


cdef int32_t phrase_node(
    SearchC* work, ListC* home, size_t first, PhraseC phrase, int32_t leaf, const UnitC* unit, int32_t shows
) except -1 nogil:
    """The node for a phrase among those in `home` from `first` on, made and listed there if it is new."""
    cdef ChartNodeC* node
    cdef size_t i
    for i in range(first, home.count):
        node = work.nodes + home.items[i]
        if node.leaf == leaf and node.phrase.label == phrase.label:
            if node.phrase.verb == phrase.verb and node.phrase.gap == phrase.gap:
                return home.items[i]
    cdef int32_t index = new_node(work)
    work.nodes[index] = ChartNodeC(-INFINITY, 0, -1, -1, shows, unit.start, unit.end, leaf, phrase)
    list_add(home, index)
    return index


cdef int project(SearchC* work, const UnitC* unit, int32_t parent, int32_t item, size_t first) except -1 nogil:
    """Add to `built` the phrases over the span that have this label and this head child."""
    cdef const ModelC* model = work.model
    cdef ChartNodeC head = work.nodes[item]
    if head.phrase.label == model.base_np and parent != model.noun_phrase and parent != model.base_np:
        return 0
    if not (work.unfiltered or work.settings.any_head):
        if not has(model.heads + (parent - model.tags) * model.stride, head.phrase.label):
            return 0
    cdef RowC row = parent_row(model, parent, head.phrase, False)
    cdef SideC left = SideC(unit, NULL, False, LEFT, head.start, unit.start, 0, False)
    cdef SideC right = SideC(unit, NULL, False, RIGHT, head.end, unit.end, 0, False)
    if work.steps_left < 0 or not (survey(work, &left, &row) and survey(work, &right, &row)):
        return 0
    cdef bint silent = parent == model.noun_phrase and head.phrase.label == model.base_np
    silent = silent and not (left.flat or right.flat)
    cdef bint gaps = model.has_gaps and parent != model.base_np and not silent
    cdef int32_t lefts[2]
    cdef int32_t rights[2]
    cdef int32_t half, node, shows = SHOWS_NOTHING if silent else SHOWS_PHRASE
    cdef int gap, direction, a, b
    cdef double score
    for gap in range(1 + gaps):
        row = parent_row(model, parent, head.phrase, gap)
        for direction in range(LEFT if draws_gap(model, &row) else NO_GAP, NO_GAP + 1 - gap):
            if head.phrase.gap != (direction == TO_HEAD):
                continue
            # A gap goes to a child that carries one, or to a trace where training had one.
            if direction == LEFT or direction == RIGHT:
                if not (left.has_gap if direction == LEFT else right.has_gap):
                    if not (gap and may_complete(model, parent, model.trace)):
                        continue
            score = event_score(&work.scorer, HEAD_TABLE, &row, head.phrase.label)
            if draws_gap(model, &row):
                score += event_score(&work.scorer, GAP_TABLE, &row, direction)
            build_side(work, &left, row, direction == LEFT, lefts)
            build_side(work, &right, row, direction == RIGHT, rights)
            for a in range(2):
                half = -1
                for b in range(2):
                    if lefts[a] >= 0 and rights[b] >= 0:
                        if half < 0:
                            half = derive(work, -1, lefts[a], item, score, 0)
                        node = phrase_node(
                            work, &work.built, first, parent_phrase(model, &row, head.phrase, a | b),
                            head.leaf, unit, shows
                        )
                        derive(work, node, half, rights[b], 0, 0)
    return 0


cdef int project_children(SearchC* work, const UnitC* unit, int32_t parent, size_t first) except -1 nogil:
    cdef const UnitC* child
    cdef int32_t i, k
    for i in range(unit.child_count):
        child = work.plan.units + unit.children[i]
        for k in range(child.first_item, child.first_item + child.items):
            project(work, unit, parent, work.items.items[k], first)
    return 0


cdef int build_level(SearchC* work, const UnitC* unit, int32_t category, RunC* run, bint bottom) except -1 nogil:
    """Replace `run` by the phrases of a category over the span's children or, higher up, over `run` itself."""
    cdef const ModelC* model = work.model
    cdef int32_t i, bases, label, first = work.built.count
    if bottom and category == model.noun_phrase:
        project_children(work, unit, model.base_np, first)
        bases = work.built.count
        for i in range(first, bases):
            project(work, unit, category, work.built.items[i], bases)
        # The NPs over them print nothing, so they must not merge with those that do.
        project_children(work, unit, category, work.built.count)
    else:
        for label in range(1 + (category == model.clause)):
            if bottom:
                project_children(work, unit, model.subjectless if label else category, first)
                continue
            for i in range(run.first, run.end):
                if work.nodes[work.built.items[i]].phrase.label != model.base_np:
                    project(work, unit, model.subjectless if label else category, work.built.items[i], first)
    run[0] = RunC(first, work.built.count)
    return 0


cdef int fill_span(SearchC* work, const UnitC* unit) except -1 nogil:
    cdef int32_t categories[MOST_BOTTOMS]  # chains that begin alike share their bottom level
    cdef RunC bottoms[MOST_BOTTOMS]
    cdef RunC run
    cdef ChartNodeC top
    cdef const EntryC* entry
    cdef const int32_t* chain
    cdef int32_t e, i, node, known = 0
    work.built.count = 0
    for e in range(unit.count):
        if not within(work.plan, unit, e, work.settings.margin):
            break
        entry = work.plan.entries + unit.first + e
        chain = work.model.chain_labels + entry.label * CHAIN_STRIDE
        for i in range(known):
            if categories[i] == chain[0]:
                run = bottoms[i]
                break
        else:
            build_level(work, unit, chain[0], &run, True)
            if known < MOST_BOTTOMS:
                categories[known] = chain[0]
                bottoms[known] = run
                known += 1
        while chain[1] >= 0:
            chain += 1
            build_level(work, unit, chain[0], &run, False)
        for i in range(run.first, run.end):
            top = work.nodes[work.built.items[i]]
            node = phrase_node(work, &work.items, unit.first_item, top.phrase, top.leaf, unit, SHOWS_NOTHING)
            derive(work, node, work.built.items[i], -1, 0, work.settings.span_weight * entry.score)
    return 0


cdef int fill_leaves(SearchC* work, const UnitC* unit) except -1 nogil:
    cdef const EntryC* entry
    cdef int32_t e, node
    cdef double bonus
    for e in range(unit.count):
        if not within(work.plan, unit, e, work.settings.margin):
            break
        entry = work.plan.entries + unit.first + e
        bonus = work.settings.tag_weight * entry.score
        if work.arc_scores != NULL:
            bonus += work.arc_scores[entry.token]
        node = derive(work, -1, -1, -1, 0, bonus)
        work.nodes[node] = ChartNodeC(
            bonus, 0, -1, -1, entry.token, unit.start, unit.end, node,
            word_phrase(work.model, work.words[entry.token], entry.label)
        )
        list_add(&work.items, node)
    return 0


cdef inline double item_merit(SearchC* work, int32_t item) noexcept nogil:
    return work.settings.model_weight * prior_score(&work.scorer, work.nodes[item].phrase) + work.nodes[item].score


cdef void apply_beam(SearchC* work, UnitC* unit) noexcept nogil:
    """Phrases compete by their score times the prior. The best without a gap always stays."""
    cdef double merits[MOST_RANKED]
    cdef double ranked[MOST_RANKED]
    cdef int32_t* items = work.items.items + unit.first_item
    cdef int i, safe = -1, kept = 0, count = work.items.count - unit.first_item
    unit.merit = -INFINITY
    if not count:
        return
    if count == 1:  # It has no rival, so its merit can wait until `narrow_children` needs it.
        unit.merit = NAN
        return
    count = min(count, <int>MOST_RANKED)
    for i in range(count):
        ranked[i] = merits[i] = item_merit(work, items[i])
        if not work.nodes[items[i]].phrase.gap and work.nodes[items[i]].phrase.label != work.model.base_np:
            if safe < 0 or merits[i] > merits[safe]:
                safe = i
    cdef double least = threshold(work, ranked, count)
    unit.merit = ranked[0]
    for i in range(count):
        if merits[i] >= least or i == safe:
            items[kept] = items[i]
            kept += 1
    work.items.count = unit.first_item + kept


cdef void narrow_children(SearchC* work, UnitC* unit) noexcept nogil:
    """Judge the span's children again, now by their merits, in which the model has had its say."""
    cdef double* forward = work.sums
    cdef double* backward = work.sums + work.plan.length + 1
    cdef UnitC* child
    cdef int32_t i, best = 0, kept = 0
    if unit.child_count <= unit.best_count:
        return
    for i in range(unit.child_count):
        child = work.plan.units + unit.children[i]
        if isnan(child.merit):
            child.merit = item_merit(work, work.items.items[child.first_item])
    for i in range(unit.start, unit.end + 1):
        forward[i] = backward[i] = -INFINITY
    forward[unit.start] = backward[unit.end] = 0
    for i in range(unit.child_count):
        child = work.plan.units + unit.children[i]
        forward[child.end] = max(forward[child.end], forward[child.start] + child.merit)
        child = work.plan.units + unit.children[unit.child_count - 1 - i]
        backward[child.start] = max(backward[child.start], backward[child.end] + child.merit)
    cdef double least = forward[unit.end] - work.settings.child_beam
    for i in range(unit.child_count):
        child = work.plan.units + unit.children[i]
        if unit.regret == 0 and best < unit.best_count and unit.children[i] == unit.best[best]:
            best += 1
        elif forward[child.start] + child.merit + backward[child.end] < least:
            continue
        unit.children[kept] = unit.children[i]
        kept += 1
    unit.child_count = kept


cdef inline bint stands_alone(const SearchC* work, int32_t item) noexcept nogil:
    return not work.nodes[item].phrase.gap and work.nodes[item].phrase.label != work.model.base_np


cdef bint is_filled(const SearchC* work, const UnitC* unit) noexcept nogil:
    cdef size_t i
    for i in range(unit.first_item, work.items.count):
        if stands_alone(work, work.items.items[i]):
            return True
    return False


cdef int32_t search(SearchC* work, const PlanC* plan) except -2 nogil:
    """The node of the whole sentence, or -1 if the search found no tree in the steps allowed."""
    cdef UnitC* unit = NULL
    cdef int32_t i, item, goal = -1
    work.plan = plan
    work.node_count = work.edge_count = work.items.count = 0
    work.steps_left = <long long>work.settings.effort * (plan.length + 10)
    if not reserve(&work.places.items, &work.places.capacity, 2 * plan.length + 2, sizeof(int32_t)):
        out_of_memory()
    if not reserve(&work.sums, &work.sum_capacity, 2 * plan.length + 2, sizeof(double)):
        out_of_memory()
    for i in range(plan.root + 1):
        unit = plan.units + i
        unit.first_item = work.items.count
        work.unfiltered = False
        if unit.regret > work.settings.margin:
            continue
        if not unit.is_span:
            fill_leaves(work, unit)
        else:
            narrow_children(work, unit)
            fill_span(work, unit)
            # The table's own best tree must stay within reach, however odd the model finds it.
            if unit.regret == 0 and not is_filled(work, unit):
                work.items.count = unit.first_item
                work.unfiltered = True
                fill_span(work, unit)
        if work.steps_left < 0:
            return -1
        if i < plan.root:
            apply_beam(work, unit)
        unit.items = work.items.count - unit.first_item
    for i in range(unit.items):
        item = work.items.items[unit.first_item + i]
        if stands_alone(work, item):
            goal = derive(work, goal, item, -1, root_score(&work.scorer, work.nodes[item].phrase), 0)
    return goal


cdef void search_free(SearchC* work) noexcept nogil:
    free(work.nodes)
    free(work.edges)
    free(work.states)
    free(work.sums)
    free(work.items.items)
    free(work.built.items)
    free(work.places.items)
