# Building one side of a phrase: from the head outwards, over the span's children, to a STOP at its edge.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t, uint8_t

from headwise._core.memory cimport reserve
from headwise.parsing.generative._events cimport (
    FRAME,
    FRAME_CLASSES,
    FRAME_TABLE,
    GAP_OWED,
    HEAD,
    LABEL_TABLE,
    LEFT,
    PARENT,
    RIGHT,
    SIDE,
    STOP,
    TAG_TABLE,
    VERB,
    WORD_TABLE,
    ModelC,
    PhraseC,
    RowC,
    advance,
    draws_frames,
    frame_unit,
    trace_phrase,
)
from headwise.parsing.chart._pruning cimport UnitC
from headwise.parsing.chart._scoring cimport event_score, modifier_score, row_key
from headwise.parsing.chart._workspace cimport (
    MOST_RANKED,
    SHOWS_MARK,
    SHOWS_PHRASE,
    ChartNodeC,
    SearchC,
    StateC,
    derive,
    new_node,
    out_of_memory,
    threshold,
)


cdef enum:
    OPEN = 0     # marks in `places`, beside the index of each position's first state
    SETTLED = 1

cdef struct SideC:  # what one side is to be built from
    const UnitC* unit
    const uint8_t* allowed  # the labels that may modify this head, or NULL for any
    bint flat               # whether there are modifiers to attach
    int side
    int32_t near            # the head's edge
    int32_t far             # the span's
    int32_t available       # a frame of the complements that are there to be taken
    bint has_gap            # whether a child there carries one


cdef inline bint has(const uint8_t* bits, int32_t label) noexcept nogil:
    return bits[label >> 3] >> (label & 7) & 1


cdef inline int32_t state_node(SearchC* work, int32_t position, const RowC* row) except -1 nogil:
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


cdef inline int attach(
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


cdef inline int settle(SearchC* work, int32_t position, int side) except -1 nogil:
    """Once all states have reached a position: add traces, then apply the beam."""
    cdef double merits[MOST_RANKED]
    cdef int32_t trace, state = work.places.items[2 * position]
    cdef int count = 0
    work.places.items[2 * position + 1] = SETTLED
    while work.model.has_gaps and state >= 0:
        if work.states[state].row.at[<int>FRAME] > GAP_OWED:
            trace = derive(work, -1, -1, -1, 0, work.settings.trace_bonus)
            work.nodes[trace] = ChartNodeC(
                work.settings.trace_bonus, 0, -1, -1, SHOWS_PHRASE, position, position, -1, trace_phrase(work.model)
            )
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


cdef inline bint survey(SearchC* work, SideC* side, const RowC* row) noexcept nogil:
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


cdef inline int build_side(SearchC* work, const SideC* side, RowC row, bint gap, int32_t* ends) except -1 nogil:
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
