"""The search described in _search.pxd.

Spans are filled bottom-up. For each label that the table allows over a span and each child that could be its
head, the two sides are built outwards separately, since the model makes them independent. Every derivation
is made once, so the same steps serve for a forest.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint8_t
from libc.stdlib cimport free

from headwise._memory cimport reserve
from headwise.parsing._events cimport (
    FRAME,
    FRAME_CLASSES,
    FRAME_TABLE,
    GAP_OWED,
    GAP_TABLE,
    HEAD,
    HEAD_TABLE,
    LABEL_TABLE,
    LEFT,
    NO_GAP,
    PARENT,
    RIGHT,
    SIDE,
    STOP,
    TAG_TABLE,
    TO_HEAD,
    VERB,
    WORD_TABLE,
    advance,
    draws_frames,
    draws_gap,
    frame_unit,
    parent_phrase,
    parent_row,
    trace_phrase,
    word_phrase,
)
from headwise.parsing._pruning cimport UnitC, within
from headwise.parsing._scoring cimport event_score, modifier_score, prior_score, root_score, row_key
from headwise.spans._table cimport CHAIN_STRIDE, EntryC


cdef enum:
    OPEN = 0     # marks in `places`, beside the index of each position's first state
    SETTLED = 1
    MOST_BOTTOMS = 16
    MOST_RANKED = 256

cdef struct RunC:  # a stretch of `built`
    int32_t first
    int32_t end

cdef struct SideC:  # what one side is to be built from
    const UnitC* unit
    const uint8_t* allowed  # the labels that may modify this head, or NULL for any
    bint flat               # whether there are modifiers to attach
    int side
    int32_t near            # the head's edge
    int32_t far             # the span's
    int32_t available       # a frame of the complements that are there to be taken
    bint has_gap            # whether a child there carries one


cdef inline int out_of_memory() except -1 nogil:
    with gil:
        raise MemoryError()


cdef int list_add(ListC* target, int32_t item) except -1 nogil:
    if not reserve(&target.items, &target.capacity, target.count + 1, sizeof(int32_t)):
        out_of_memory()
    target.items[target.count] = item
    target.count += 1
    return 0


cdef inline bint has(const uint8_t* bits, int32_t label) noexcept nogil:
    return bits[label >> 3] >> (label & 7) & 1


cdef inline int32_t new_node(SearchC* work) except -1 nogil:
    if not reserve(&work.nodes, &work.node_capacity, work.node_count + 1, sizeof(NodeC)):
        out_of_memory()
    work.nodes[work.node_count].score = -INFINITY
    work.nodes[work.node_count].shows = SHOWS_NOTHING
    work.nodes[work.node_count].left = work.nodes[work.node_count].right = -1
    work.node_count += 1
    return work.node_count - 1


cdef inline int32_t derive(
    SearchC* work, int32_t node, int32_t left, int32_t right, double model, double bonus
) except -1 nogil:
    """Offer a derivation of a node, or of a new one if `node` is -1, and return the node."""
    cdef double score = work.settings.model_weight * model + bonus
    if node < 0:
        node = new_node(work)
    if left >= 0:
        score += work.nodes[left].score
    if right >= 0:
        score += work.nodes[right].score
    if score > work.nodes[node].score:
        work.nodes[node].score = score
        work.nodes[node].model = model
        work.nodes[node].left = left
        work.nodes[node].right = right
    work.steps_left -= 1
    if work.keeps_forest:
        if not reserve(&work.edges, &work.edge_capacity, work.edge_count + 1, sizeof(EdgeC)):
            out_of_memory()
        work.edges[work.edge_count] = EdgeC(node, left, right, model, bonus)
        work.edge_count += 1
    return node


cdef int32_t phrase_node(
    SearchC* work, ListC* home, size_t first, PhraseC phrase, int32_t leaf, const UnitC* unit, int32_t shows
) except -1 nogil:
    """The node for a phrase among those in `home` from `first` on, made and listed there if it is new."""
    cdef NodeC* node
    cdef size_t i
    for i in range(first, home.count):
        node = work.nodes + home.items[i]
        if node.leaf == leaf and node.phrase.label == phrase.label:
            if node.phrase.verb == phrase.verb and node.phrase.gap == phrase.gap:
                return home.items[i]
    cdef int32_t index = new_node(work)
    work.nodes[index] = NodeC(-INFINITY, 0, -1, -1, shows, unit.start, unit.end, leaf, phrase)
    list_add(home, index)
    return index


cdef double threshold(const SearchC* work, double* merits, int count) noexcept nogil:
    """The least merit that the beam keeps. Reorders the merits."""
    cdef int i, j, width = work.settings.width
    for i in range(min(width, count) if count > width else 1):
        for j in range(i + 1, count):
            if merits[j] > merits[i]:
                merits[i], merits[j] = merits[j], merits[i]
    return max(merits[0] - work.settings.beam, merits[width - 1] if count > width else -INFINITY)


cdef int32_t state_node(SearchC* work, int32_t position, const RowC* row) except -1 nogil:
    """The node of the state with this context at a position, made if it is new."""
    cdef const ModelC* model = work.model
    cdef uint64_t key = row_key(model, LABEL_TABLE, row) + 2 * row_key(model, WORD_TABLE, row)
    key += 4 * row_key(model, TAG_TABLE, row) + 2 * row.at[<int>FRAME] + row.at[<int>VERB]
    cdef int32_t passed = 0, state = work.places.items[2 * position]
    while state >= 0:
        if work.states[state].key == key:
            return work.states[state].node
        state = work.states[state].next
        passed += 1
        work.steps_left -= passed % 16 == 0
    if not reserve(&work.states, &work.state_capacity, work.state_count + 1, sizeof(StateC)):
        out_of_memory()
    cdef int32_t node = new_node(work)
    work.states[work.state_count] = StateC(row[0], key, node, work.places.items[2 * position])
    work.places.items[2 * position] = work.state_count
    work.state_count += 1
    return node


cdef int attach(
    SearchC* work, int32_t state, int32_t item, bint complement, int32_t position, int side
) except -1 nogil:
    """Extend a state over a modifier to a position, if the state's frame lets it."""
    cdef RowC row = work.states[state].row
    cdef PhraseC modifier = work.nodes[item].phrase
    if modifier.gap and row.at[<int>FRAME] < GAP_OWED:
        return 0
    if complement and work.model.has_frames:
        if not row.at[<int>FRAME] & (3 * frame_unit(work.model, modifier.label)):
            return 0
    cdef double score = modifier_score(&work.scorer, &row, modifier, complement)
    advance(work.model, &row, modifier, complement)
    if position < 0:  # the far edge, where nothing but a trace may be owed
        position = ~position
        if 0 < row.at[<int>FRAME] < GAP_OWED:
            return 0
    if complement:
        item = derive(work, -1, item, -1, 0, 0)
        work.nodes[item].shows = SHOWS_MARK
    cdef int32_t node = state_node(work, position, &row)
    if side == LEFT:
        return derive(work, node, item, work.states[state].node, score, 0)
    return derive(work, node, work.states[state].node, item, score, 0)


cdef int settle(SearchC* work, int32_t position, int side) except -1 nogil:
    """Once all states have reached a position: add traces, then apply the beam."""
    cdef double merits[MOST_RANKED]
    cdef int32_t trace, state = work.places.items[2 * position]
    cdef int count = 0
    work.places.items[2 * position + 1] = SETTLED
    while work.model.has_gaps and state >= 0:
        if work.states[state].row.at[<int>FRAME] > GAP_OWED:
            trace = derive(work, -1, -1, -1, 0, 0)
            work.nodes[trace] = NodeC(0, 0, -1, -1, SHOWS_PHRASE, position, position, -1, trace_phrase(work.model))
            attach(work, state, trace, True, position, side)
        state = work.states[state].next
    cdef int32_t* link = work.places.items + 2 * position
    if link[0] < 0 or work.states[link[0]].next < 0:
        return 0
    # The best state that owes nothing always stays, as no other is sure to be finished.
    cdef int32_t safe = -1
    cdef double merit, safe_merit = -INFINITY
    state = link[0]
    while state >= 0:
        merit = work.nodes[work.states[state].node].score
        if count < MOST_RANKED:
            merits[count] = merit
            count += 1
        if merit > safe_merit and not work.states[state].row.at[<int>FRAME] % GAP_OWED:
            safe, safe_merit = state, merit
        state = work.states[state].next
    cdef double least = threshold(work, merits, count)
    while link[0] >= 0:
        if work.nodes[work.states[link[0]].node].score < least and link[0] != safe:
            link[0] = work.states[link[0]].next
        else:
            link = &work.states[link[0]].next
    return 0


cdef inline const UnitC* outward(const SearchC* work, const SideC* side, int32_t i) noexcept nogil:
    """The span's children, in an order that has each after all those that lead up to it from the head."""
    return work.plan.units + side.unit.children[i if side.side == RIGHT else side.unit.child_count - 1 - i]


cdef inline bint may_modify(const SearchC* work, const SideC* side, int32_t parent, int32_t label) noexcept nogil:
    if label == work.model.base_np:
        return parent == label
    return side.allowed == NULL or has(side.allowed, label)


cdef inline bint may_complete(const ModelC* model, int32_t parent, int32_t label) noexcept nogil:
    return has(model.complements + (parent - model.tags) * model.stride, label)


cdef bint survey(SearchC* work, SideC* side, const RowC* row) noexcept nogil:
    """Without scoring anything: can modifiers reach the span's edge, and which complements are among them?"""
    cdef const ModelC* model = work.model
    cdef int32_t* reached = work.places.items
    cdef int32_t i, k, near, far, unit, counted, parent = row.at[<int>PARENT]
    cdef const UnitC* child
    cdef PhraseC phrase
    side.available = 0
    side.has_gap = False
    side.flat = side.near != side.far
    if not side.flat:
        return True
    k = ((parent - model.tags) * model.labels + row.at[<int>HEAD]) * 2 + side.side
    if not (work.unfiltered or work.settings.any_head):
        side.allowed = model.modifiers + <size_t>k * model.stride
    for k in range(min(side.near, side.far), max(side.near, side.far) + 1):
        reached[2 * k] = k == side.near
    for i in range(side.unit.child_count):
        child = outward(work, side, i)
        near = child.start if side.side == RIGHT else child.end
        far = child.start + child.end - near
        if (near < side.near if side.side == RIGHT else near > side.near) or not reached[2 * near]:
            continue
        counted = 0
        for k in range(child.first_item, child.first_item + child.items):
            phrase = work.nodes[work.items.items[k]].phrase
            if may_modify(work, side, parent, phrase.label):
                reached[2 * far] = True
                side.has_gap |= phrase.gap
                unit = frame_unit(model, phrase.label)
                if may_complete(model, parent, phrase.label) and not counted & unit:
                    counted |= unit
                    if side.available & 3 * unit != 3 * unit:
                        side.available += unit
    work.steps_left -= 1 + side.unit.child_count // 8
    return reached[2 * side.far]


cdef inline int32_t next_frame(int32_t frame, int32_t most) noexcept nogil:
    """Count through the frames that have no more of any class than `most` has; 0 follows the last."""
    cdef int i
    for i in range(0, 2 * FRAME_CLASSES, 2):
        if (frame >> i & 3) < (most >> i & 3):
            return frame + (1 << i)
        frame &= ~(3 << i)
    return 0


cdef int build_side(SearchC* work, const SideC* side, RowC row, bint gap, int32_t* ends) except -1 nogil:
    """Set `ends` to the nodes of the finished side without a verb and with one, or to -1."""
    cdef const ModelC* model = work.model
    cdef int32_t i, k, near, far, state, item, node, label, frame = 0, most = side.available
    cdef int32_t parent = row.at[<int>PARENT]
    cdef const UnitC* child
    cdef double score = 0
    ends[0] = ends[1] = -1
    row.at[<int>SIDE] = side.side
    if gap:
        k = frame_unit(model, model.trace)
        most += k if most & 3 * k != 3 * k else 0
    work.state_count = 0
    for k in range(min(side.near, side.far), max(side.near, side.far) + 1):
        work.places.items[2 * k] = -1
        work.places.items[2 * k + 1] = OPEN
    k = ((parent - model.tags) * 2 + side.side) * (GAP_OWED // 8)
    while True:
        row.at[<int>FRAME] = 0
        if not frame or work.settings.any_head or has(model.frames + k, frame):
            if draws_frames(model, &row):
                score = event_score(&work.scorer, FRAME_TABLE, &row, frame)
            row.at[<int>FRAME] = frame + gap * GAP_OWED
            derive(work, state_node(work, side.near, &row), -1, -1, score, 0)
        frame = next_frame(frame, most) if draws_frames(model, &row) else 0
        if not frame:
            break

    for i in range(side.unit.child_count if side.flat else 0):
        child = outward(work, side, i)
        near = child.start if side.side == RIGHT else child.end
        far = child.start + child.end - near
        if (near < side.near if side.side == RIGHT else near > side.near) or work.steps_left < 0:
            continue
        if work.places.items[2 * near + 1] == OPEN:
            settle(work, near, side.side)
        if far == side.far:
            far = ~far
        for k in range(child.first_item, child.first_item + child.items):
            item = work.items.items[k]
            label = work.nodes[item].phrase.label
            state = work.places.items[2 * near] if may_modify(work, side, parent, label) else -1
            while state >= 0:
                attach(work, state, item, False, far, side.side)
                if may_complete(model, parent, label):
                    attach(work, state, item, True, far, side.side)
                state = work.states[state].next

    if gap:
        settle(work, side.far, side.side)
    state = work.places.items[2 * side.far]
    while state >= 0:
        row = work.states[state].row
        node = work.states[state].node
        if not row.at[<int>FRAME]:
            score = event_score(&work.scorer, LABEL_TABLE, &row, STOP)
            ends[row.at[<int>VERB]] = derive(work, ends[row.at[<int>VERB]], node, -1, score, 0)
        state = work.states[state].next
    return 0


cdef int project(SearchC* work, const UnitC* unit, int32_t parent, int32_t item, size_t first) except -1 nogil:
    """Add to `built` the phrases over the span that have this label and this head child."""
    cdef const ModelC* model = work.model
    cdef NodeC head = work.nodes[item]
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
    cdef NodeC top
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
        work.nodes[node] = NodeC(
            bonus, 0, -1, -1, entry.token, unit.start, unit.end, node,
            word_phrase(work.model, work.words[entry.token], entry.label)
        )
        list_add(&work.items, node)
    return 0


cdef void apply_beam(SearchC* work, UnitC* unit) noexcept nogil:
    """Phrases compete by their score times the prior. The best without a gap always stays."""
    cdef double merits[MOST_RANKED]
    cdef double ranked[MOST_RANKED]
    cdef int32_t* items = work.items.items + unit.first_item
    cdef int i, safe = -1, kept = 0, count = work.items.count - unit.first_item
    unit.merit = -INFINITY
    if not count:
        return
    count = min(count, <int>MOST_RANKED)
    for i in range(count):
        merits[i] = work.settings.model_weight * prior_score(&work.scorer, work.nodes[items[i]].phrase)
        ranked[i] = merits[i] = merits[i] + work.nodes[items[i]].score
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
    cdef const UnitC* child
    cdef int32_t i, best = 0, kept = 0
    if unit.child_count <= unit.best_count:
        return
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
