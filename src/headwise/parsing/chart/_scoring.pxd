# Log probabilities of the model's events, each remembered in a small cache that belongs to one thread.
# A remembered value is exactly the computed one, so results do not depend on what was parsed before.

from libc.math cimport log
from libc.stdint cimport int32_t, uint32_t, uint64_t

from headwise.estimation._slots cimport scramble
from headwise.estimation._table cimport ContextC, context_probability, table_probability, table_resolve
from headwise.parsing.generative._events cimport (
    FIELDS,
    LABEL_TABLE,
    LEXICON_TABLE,
    PRIOR_TABLE,
    TAG_TABLE,
    WORD_TABLE,
    ModelC,
    PhraseC,
    RowC,
    draws_tag,
    label_outcome,
    prior_outcome,
    root_row,
    set_modifier,
)


cdef enum:
    LEAST_SCORE = -92  # about the log of 1e-40. Only a damaged table gives less, or more than 1.

cdef struct MemoC:
    uint64_t key
    double value

cdef struct ScorerC:
    const ModelC* model
    MemoC* memos
    uint64_t mask  # their number, a power of two, less one


cdef inline uint64_t row_key(const ModelC* model, int table, const RowC* row) noexcept nogil:
    """A hash of the fields that the table reads."""
    cdef uint64_t key = 0
    cdef int i
    for i in range(FIELDS):
        key += <uint32_t>row.at[i] * model.multipliers[table][i]
    return key


cdef inline double event_score(ScorerC* scorer, int table, const RowC* row, int32_t outcome) noexcept nogil:
    cdef const ModelC* model = scorer.model
    cdef uint64_t key = scramble(row_key(model, table, row) + (<uint64_t>outcome << 8) + table + 1)
    cdef MemoC* memo = scorer.memos + (key & scorer.mask)
    cdef ContextC context
    cdef double base = model.tables[table].base
    if memo.key != key:
        if table == WORD_TABLE:
            base = table_probability(model.tables[<int>LEXICON_TABLE], row.at, outcome)
        table_resolve(model.tables[table], row.at, &context)
        base = context_probability(model.tables[table], &context, outcome, base)
        memo.key = key
        memo.value = log(base) if 1e-40 < base < 2 else LEAST_SCORE
    return memo.value


cdef inline double modifier_score(ScorerC* scorer, RowC* row, PhraseC modifier, bint complement) noexcept nogil:
    set_modifier(row, modifier, complement)
    cdef double score = event_score(scorer, LABEL_TABLE, row, label_outcome(scorer.model, row))
    if draws_tag(scorer.model, modifier):
        score += event_score(scorer, TAG_TABLE, row, modifier.tag)
    if modifier.label != scorer.model.trace:
        score += event_score(scorer, WORD_TABLE, row, modifier.word)
    return score


cdef inline double root_score(ScorerC* scorer, PhraseC top) noexcept nogil:
    cdef RowC row = root_row(scorer.model, top)
    cdef double score = event_score(scorer, PRIOR_TABLE, &row, prior_outcome(scorer.model, top))
    return score + event_score(scorer, WORD_TABLE, &row, top.word)


cdef inline double prior_score(ScorerC* scorer, PhraseC phrase) noexcept nogil:
    """What a phrase's label, tag and head word will cost, before anything is known of its place."""
    cdef RowC row
    cdef int i
    for i in range(FIELDS):
        row.at[i] = 0
    set_modifier(&row, phrase, False)
    cdef double score = event_score(scorer, PRIOR_TABLE, &row, prior_outcome(scorer.model, phrase))
    return score + event_score(scorer, LEXICON_TABLE, &row, phrase.word)
