# The lexicalized model's events. The trainer and the chart both build every context through these functions,
# so a tree scores the same from either.
#
# A phrase with parent label P and head word w, tag t draws its head child's label H; where a gap goes, if it
# has one; and on each side a frame of the complements to come. Then, from the head outwards, it draws each
# modifier's label M, tag and word, and last a STOP.

cimport cython
from libc.stdint cimport int32_t, uint8_t, uint64_t

from headwise.estimation._table cimport TableC


cdef enum:       # the fields of a context; kinds.py says which each table reads
    PARENT
    HEAD         # inside a base NP, this and the next three describe the previous modifier
    WORD
    TAG
    CLASS        # of WORD
    SIDE
    NEIGHBOUR    # 0 next to the head, else the previous modifier's trait: coordinator, pause or other
    VERB         # whether the modifiers so far contain a verb
    FRAME        # two bits count each class of complement that is still owed; GAP_OWED joins them
    PREVIOUS     # the previous modifier's label plus one
    GAP          # whether the parent carries a gap
    MODIFIER     # see modifier_code
    MODIFIER_TAG
    FIELDS

cdef enum:       # the tables
    HEAD_TABLE
    GAP_TABLE
    FRAME_TABLE
    LABEL_TABLE
    TAG_TABLE    # if the model has none, LABEL_TABLE draws label and tag at once
    WORD_TABLE   # backs off to LEXICON_TABLE
    LEXICON_TABLE
    PRIOR_TABLE  # a label and tag: of the root when SIDE is ROOT_SIDE, else of any phrase, for the beam
    TABLES

cdef enum:       # values of SIDE, and outcomes of GAP_TABLE
    LEFT
    RIGHT
    ROOT_SIDE
    TO_HEAD = 2
    NO_GAP = 3

cdef enum:
    STOP = 0
    FRAME_CLASSES = 6
    GAP_OWED = 4096

cdef struct RowC:
    int32_t at[FIELDS]

cdef struct PhraseC:  # all that the model knows of a finished phrase or word
    int32_t label
    int32_t word
    int32_t tag
    uint8_t verb
    uint8_t gap

cdef struct TraitsC:
    int32_t verb
    int32_t neighbour
    int32_t frame_class

cdef struct ModelC:
    int32_t tags, labels, chains, words          # how many; the number `words` itself is the unknown word
    int32_t noun_phrase, base_np, clause, subjectless, trace, binder, root  # labels, or -1
    bint has_complements, has_frames, has_gaps, has_tag_table
    const TraitsC* traits                        # by label
    const int32_t* chain_labels                  # by chain, CHAIN_STRIDE each
    const uint8_t* classes                       # by word
    const TableC* tables[TABLES]
    uint64_t multipliers[TABLES][FIELDS]         # hash the fields that a table reads; 0 for the others
    # What training saw, with a bit for each label. Rows are by parent, then head, then side.
    int32_t stride
    const uint8_t* heads
    const uint8_t* complements
    const uint8_t* modifiers
    const uint8_t* frames                        # by parent and side, with a bit for each frame


cdef inline RowC parent_row(const ModelC* model, int32_t parent, PhraseC head, bint gap) noexcept nogil:
    cdef RowC row
    cdef int i
    for i in range(FIELDS):
        row.at[i] = 0
    row.at[PARENT] = parent
    row.at[GAP] = gap
    set_head(model, &row, head)
    return row


cdef inline void set_head(const ModelC* model, RowC* row, PhraseC head) noexcept nogil:
    row.at[HEAD] = head.label
    row.at[WORD] = head.word
    row.at[TAG] = head.tag
    row.at[CLASS] = model.classes[head.word]


cdef inline RowC root_row(const ModelC* model, PhraseC top) noexcept nogil:
    """The context of the root's label and tag, and then of its word."""
    cdef RowC row = parent_row(model, model.labels, PhraseC(0, model.words, 0, 0, 0), False)
    row.at[SIDE] = ROOT_SIDE
    set_modifier(&row, top, False)
    return row


cdef inline bint draws_gap(const ModelC* model, const RowC* row) noexcept nogil:
    """A relative clause with no gap of its own may start one."""
    return model.has_gaps and (row.at[GAP] or row.at[PARENT] == model.binder)


cdef inline bint draws_frames(const ModelC* model, const RowC* row) noexcept nogil:
    return model.has_frames and row.at[PARENT] != model.base_np


cdef inline int32_t modifier_code(PhraseC modifier, bint complement) noexcept nogil:
    return 1 + 4 * modifier.label + 2 * modifier.gap + complement


cdef inline void set_modifier(RowC* row, PhraseC modifier, bint complement) noexcept nogil:
    row.at[MODIFIER] = modifier_code(modifier, complement)
    row.at[MODIFIER_TAG] = modifier.tag


cdef inline int32_t label_outcome(const ModelC* model, const RowC* row) noexcept nogil:
    if model.has_tag_table:
        return row.at[MODIFIER]
    return row.at[MODIFIER] * model.tags + row.at[MODIFIER_TAG]


cdef inline bint draws_tag(const ModelC* model, PhraseC modifier) noexcept nogil:
    """A word's tag is its label, and a trace has none."""
    return model.has_tag_table and model.tags <= modifier.label != model.trace


cdef inline int32_t prior_outcome(const ModelC* model, PhraseC phrase) noexcept nogil:
    return phrase.label * model.tags + phrase.tag


cdef inline int32_t frame_unit(const ModelC* model, int32_t label) noexcept nogil:
    return 1 << (2 * model.traits[label].frame_class)


cdef inline PhraseC trace_phrase(const ModelC* model) noexcept nogil:
    return PhraseC(model.trace, model.words, 0, False, True)


cdef inline PhraseC word_phrase(const ModelC* model, int32_t word, int32_t tag) noexcept nogil:
    return PhraseC(tag, word, tag, model.traits[tag].verb, False)


cdef inline PhraseC parent_phrase(const ModelC* model, const RowC* row, PhraseC head, bint verb) noexcept nogil:
    """`verb` says whether any modifier contains one. A base NP never counts as doing so."""
    verb = (verb or head.verb) and row.at[PARENT] != model.base_np
    return PhraseC(row.at[PARENT], head.word, head.tag, verb, row.at[GAP])


cdef inline void advance(const ModelC* model, RowC* row, PhraseC modifier, bint complement) noexcept nogil:
    """Move the context past a modifier."""
    if complement and model.has_frames:
        row.at[FRAME] -= frame_unit(model, modifier.label)
    if modifier.gap:
        row.at[FRAME] -= GAP_OWED
    row.at[MODIFIER] = row.at[MODIFIER_TAG] = 0
    if row.at[PARENT] == model.base_np:
        row.at[PREVIOUS] = row.at[HEAD] + 1
        set_head(model, row, modifier)
    elif modifier.label != model.trace:
        row.at[NEIGHBOUR] = model.traits[modifier.label].neighbour
        row.at[VERB] |= modifier.verb
        row.at[PREVIOUS] = modifier.label + 1


@cython.final
cdef class EventModel:
    cdef ModelC c
    cdef list _kept

    cdef const void* _keep(self, array)
