"""The lexicalized model as compiled code sees it, and the events of annotated trees."""

import numpy as np

cimport cython
from libc.stdlib cimport free

from headwise._core.memory cimport reserve
from headwise.estimation._table cimport FrozenTable

from headwise.trees.tree import ROOT

FIELD_NAMES = (
    "parent", "head", "word", "tag", "class", "side", "neighbour", "verb", "frame", "previous", "gap",
    "modifier", "modifier_tag",
)
TABLE_NAMES = ("head", "gap", "frame", "label", "tag", "word", "lexicon", "prior")
ROOT_ROW = ROOT_SIDE


cdef struct EventC:
    RowC row
    int32_t outcome
    int32_t sentence

cdef struct EventsC:
    EventC* items
    size_t count
    size_t capacity

cdef struct WalkC:
    const ModelC* model
    EventsC events[TABLES]
    int32_t sentence
    const PhraseC* phrases
    const int32_t* complement


cdef int emit(WalkC* walk, int table, const RowC* row, int32_t outcome) except -1:
    cdef EventsC* events = &walk.events[table]
    if not reserve(&events.items, &events.capacity, events.count + 1, sizeof(EventC)):
        raise MemoryError()
    events.items[events.count] = EventC(row[0], outcome, walk.sentence)
    events.count += 1
    return 0


cdef int emit_word(WalkC* walk, const RowC* row, int32_t word) except -1:
    emit(walk, WORD_TABLE, row, word)
    return emit(walk, LEXICON_TABLE, row, word)


cdef int emit_side(WalkC* walk, RowC row, int side, const int32_t* head, int count) except -1:
    """The events of the `count` modifiers on one side. Returns whether any contains a verb."""
    cdef const ModelC* model = walk.model
    cdef int i, node, step = 1 if side == RIGHT else -1
    cdef int32_t frame = 0, gap = 0
    cdef PhraseC modifier
    row.at[SIDE] = side
    for i in range(1, count + 1):
        node = head[i * step]
        frame += walk.complement[node] * frame_unit(model, walk.phrases[node].label)
        gap |= walk.phrases[node].gap
    if draws_frames(model, &row):
        emit(walk, FRAME_TABLE, &row, frame)
        row.at[FRAME] = frame
    row.at[FRAME] += gap * GAP_OWED
    for i in range(1, count + 1):
        node = head[i * step]
        modifier = walk.phrases[node]
        set_modifier(&row, modifier, walk.complement[node])
        emit(walk, LABEL_TABLE, &row, label_outcome(model, &row))
        if draws_tag(model, modifier):
            emit(walk, TAG_TABLE, &row, modifier.tag)
        if modifier.label != model.trace:
            emit_word(walk, &row, modifier.word)
        advance(model, &row, modifier, walk.complement[node])
    emit(walk, LABEL_TABLE, &row, STOP)
    return row.at[VERB]


cdef int emit_phrase(
    WalkC* walk, PhraseC* phrase, const int32_t* children, int count, int head
) except -1:
    """The events of one local tree. `phrase` comes with its label and gap, and gets the rest."""
    cdef const ModelC* model = walk.model
    cdef PhraseC child = walk.phrases[children[head]]
    cdef RowC row = parent_row(model, phrase.label, child, phrase.gap)
    cdef int i, direction = NO_GAP
    emit(walk, HEAD_TABLE, &row, child.label)
    for i in range(count):
        if walk.phrases[children[i]].gap:
            direction = LEFT if i < head else RIGHT if i > head else TO_HEAD
    if draws_gap(model, &row):
        emit(walk, GAP_TABLE, &row, direction)
    cdef int left = emit_side(walk, row, LEFT, children + head, head)
    cdef int right = emit_side(walk, row, RIGHT, children + head, count - head - 1)
    phrase[0] = parent_phrase(model, &row, child, left | right)
    return 0


@cython.final
cdef class EventModel:
    """Knows the labels from the start, which is enough to find events, and its tables once they exist."""

    def __init__(self, symbols, classes, *, complements, frames, gaps, tag_table):
        profile = symbols.profile
        self._kept = []
        self.c.tags = len(symbols.tags)
        self.c.labels = len(symbols)
        self.c.chains = len(symbols.inventory.chains)
        self.c.words = len(classes) - 1
        if self.c.words < 0 or 4 * (len(symbols) + 1) * len(symbols.tags) >= 2**31:
            raise ValueError("there are too many tags")
        self.c.noun_phrase = symbols.category(profile.base_np)
        self.c.base_np = symbols.base_np
        self.c.clause = symbols.category(profile.clause)
        self.c.subjectless = symbols.subjectless
        self.c.trace = symbols.trace
        self.c.binder = symbols.category(profile.relative_clause)
        self.c.root = symbols.category(ROOT)
        self.c.has_complements = complements
        self.c.has_frames = frames and complements
        self.c.has_gaps = gaps and self.c.has_frames
        self.c.has_tag_table = tag_table
        self.c.traits = <const TraitsC*>self._keep(symbols.traits())
        self.c.chain_labels = <const int32_t*>self._keep(symbols.chain_labels())
        self.c.classes = <const uint8_t*>self._keep(classes)

    cdef const void* _keep(self, array):
        self._kept.append(array)
        return <const void*><size_t>array.ctypes.data

    def attach(self, bundle):
        """Take the tables, and the record of what was seen, from a bundle."""
        cdef FrozenTable table
        cdef int index, level, i, field
        for index, name in enumerate(TABLE_NAMES):
            table = FrozenTable(bundle.section(name))
            if table.width != FIELDS:
                raise bundle.damaged(f"the table {name!r} has the wrong fields")
            self._kept.append(table)
            self.c.tables[index] = &table.c
            for level in range(table.c.levels):
                for i in range(table.c.widths[level]):
                    field = table.c.fields[level][i]
                    self.c.multipliers[index][field] = table.c.multipliers[field]
        labels = self.c.labels
        parents = labels - self.c.tags
        self.c.stride = stride = (labels + 7) // 8
        self.c.heads = <const uint8_t*>self._keep(bundle.array("heads", np.uint8, parents, stride))
        self.c.complements = <const uint8_t*>self._keep(bundle.array("complements", np.uint8, parents, stride))
        modifiers = bundle.array("modifiers", np.uint8, parents, labels, 2, stride)
        self.c.modifiers = <const uint8_t*>self._keep(modifiers)
        if self.c.has_frames:
            self.c.frames = <const uint8_t*>self._keep(bundle.array("frames", np.uint8, parents, 2, GAP_OWED // 8))

    def events(self, annotation, const int32_t[::1] words):
        """For each table, a row for each event: the context's fields, the outcome, and the sentence's number.

        `words` holds each token's number in the vocabulary.
        """
        cdef const int32_t[::1] labels = annotation.labels, heads = annotation.heads, gap = annotation.gap
        cdef const int32_t[::1] children = annotation.children, bounds = annotation.child_bounds
        cdef const int32_t[::1] roots = annotation.roots, complement = annotation.complement
        room = np.zeros(labels.shape[0] * sizeof(PhraseC), np.uint8)
        cdef PhraseC* phrases = <PhraseC*><size_t>room.ctypes.data
        cdef WalkC walk
        cdef RowC row, anywhere = parent_row(&self.c, 0, PhraseC(0, 0, 0, 0, 0), False)
        cdef int node, table
        walk.model = &self.c
        walk.sentence = 0
        walk.phrases = phrases
        walk.complement = &complement[0]
        for table in range(TABLES):
            walk.events[table] = EventsC(NULL, 0, 0)
        try:
            for node in range(labels.shape[0]):
                if labels[node] == self.c.trace:
                    phrases[node] = trace_phrase(&self.c)
                    continue
                if labels[node] < self.c.tags:
                    phrases[node] = word_phrase(&self.c, words[heads[node]], labels[node])
                else:
                    phrases[node].label = labels[node]
                    phrases[node].gap = gap[node]
                    emit_phrase(
                        &walk, phrases + node, &children[bounds[node]], bounds[node + 1] - bounds[node],
                        heads[node]
                    )
                emit(&walk, PRIOR_TABLE, &anywhere, prior_outcome(&self.c, phrases[node]))
                if node == roots[walk.sentence]:
                    row = root_row(&self.c, phrases[node])
                    emit(&walk, PRIOR_TABLE, &row, prior_outcome(&self.c, phrases[node]))
                    emit_word(&walk, &row, phrases[node].word)
                    walk.sentence += 1
            return {
                name: np.frombuffer(
                    (<char*>walk.events[table].items)[:walk.events[table].count * sizeof(EventC)], np.int32
                ).reshape(-1, FIELDS + 2)
                for table, name in enumerate(TABLE_NAMES)
            }
        finally:
            for table in range(TABLES):
                free(walk.events[table].items)
