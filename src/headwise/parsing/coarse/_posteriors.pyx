"""Rescoring the plain grammar's forest with each latent grammar, and pooling their posteriors in a span table."""

cimport cython
from libc.math cimport logf
from libc.stdint cimport int32_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from headwise._core.arena cimport ArenaC, arena_free, arena_rewind, arena_take, arena_zeros
from headwise.estimation._slots cimport SlotsC, scramble, slots_find, slots_view
from headwise.parsing.coarse._plain cimport BINARY, LEAF, ForestC, PlainC, RuleC, UseC, plain_forest
from headwise.parsing.coarse._states cimport (
    PAIRS,
    STATES,
    TRIPLES,
    binary_inside,
    binary_outside,
    combine,
    unary_outside,
)
from headwise.spans._table cimport (
    EntryC,
    RangeC,
    SpanTable,
    SpanTableC,
    entries_add,
    table_close,
    table_open,
    table_reset,
)


cdef enum:
    MOST_GRAMMARS = 16

cdef struct LatentC:  # each weight is a ratio to the plain grammar's
    const float* binary
    const float* unary
    const float* lexicon
    const float* root

cdef struct SettingsC:
    float beam         # see plain_forest
    float cutoff
    float floor        # posteriors are smoothed by this, and uses below it are not rescored again
    float tag_power    # a leaf weighs its probability to this power, over its tag's prior

cdef struct InsideOutsideC:  # doubles, as the ratios multiply up over a long sentence
    double inside[STATES]
    double outside[STATES]
    float shape[STATES]  # `inside` divided by `size`, its sum; worked out once, when it is complete
    double size

cdef struct TallyC:
    int32_t span       # the tally of all chains over the same span, or -1
    float now          # the posterior under the current grammar
    float score        # summed over grammars
    float probability


cdef inline double shrink(const double* vector, float* out) noexcept nogil:
    """Write the vector divided by its sum, and return the sum."""
    cdef double total = 0
    cdef int i
    for i in range(STATES):
        total += vector[i]
    cdef double factor = 1 / (total + 1e-300)
    for i in range(STATES):
        out[i] = <float>(vector[i] * factor + 1e-12)
    return total


cdef inline double settle(InsideOutsideC* node) noexcept nogil:
    if not node.size:
        node.size = shrink(node.inside, node.shape)
    return node.size


cdef inline double spread(double* vector, const float* values, double factor, const double* other) noexcept nogil:
    """Add values times a factor to a vector, and return the product of what was added with another."""
    cdef double total = 0
    cdef int i
    for i in range(STATES):
        vector[i] += values[i] * factor
        total += values[i] * factor * other[i]
    return total


cdef bint rescore(
    const LatentC* grammar, ForestC* forest, const int32_t* rows, InsideOutsideC* nodes, float floor
) noexcept nogil:
    """Replace each use's posterior by that under a latent grammar, unless it leaves no tree."""
    cdef float parent[STATES]
    cdef float to_left[STATES]
    cdef float to_right[STATES]
    cdef double factor, left_size, right_size, total = 0
    cdef const float* weights
    cdef const float* left
    cdef const float* right
    cdef UseC* use
    cdef Py_ssize_t u
    cdef int i
    memset(nodes, 0, forest.nodes * sizeof(InsideOutsideC))
    for u in range(<Py_ssize_t>forest.count - 1, -1, -1):
        use = forest.uses + u
        factor = use.share if use.posterior > floor else 0
        if use.kind != LEAF and factor:
            factor *= settle(nodes + use.left)
        if use.kind == BINARY and factor:
            factor *= settle(nodes + use.right)
        if not factor:
            continue
        weights, left, right = parent, nodes[use.left].shape, nodes[use.right].shape
        if use.kind == LEAF:
            weights = grammar.lexicon + <size_t>rows[use.rule] * STATES
        elif use.kind == BINARY:
            binary_inside(grammar.binary + <size_t>use.rule * TRIPLES, left, right, parent)
        elif use.rule >= 0:
            combine(grammar.unary + use.rule * PAIRS, left, STATES, parent)
        else:
            for i in range(STATES):
                total += factor * left[i] * grammar.root[~use.rule * STATES + i]
            continue
        for i in range(STATES):
            nodes[use.head].inside[i] += factor * weights[i]
    if not 1e-280 < total < 1e280:
        return False

    for u in range(<Py_ssize_t>forest.count):
        use = forest.uses + u
        factor = use.share if use.posterior > floor else 0
        use.posterior = 0
        if use.head == 0:
            weights = grammar.root + ~use.rule * STATES
            use.posterior = spread(nodes[use.left].outside, weights, factor / total, nodes[use.left].inside)
            continue
        total = 0
        for i in range(STATES):
            total += nodes[use.head].outside[i] * nodes[use.head].inside[i]
        if not (factor and total > 0.1 * floor):
            continue
        factor *= shrink(nodes[use.head].outside, parent)
        if use.kind == LEAF:
            for i in range(STATES):
                use.posterior += factor * parent[i] * grammar.lexicon[<size_t>rows[use.rule] * STATES + i]
        elif use.kind == BINARY:
            left_size, left = settle(nodes + use.left), nodes[use.left].shape
            right_size, right = settle(nodes + use.right), nodes[use.right].shape
            binary_outside(grammar.binary + <size_t>use.rule * TRIPLES, parent, left, right, to_left, to_right)
            spread(nodes[use.right].outside, to_right, factor * left_size, nodes[use.right].inside)
            use.posterior = spread(nodes[use.left].outside, to_left, factor * right_size, nodes[use.left].inside)
        else:
            unary_outside(grammar.unary + use.rule * PAIRS, parent, to_left)
            use.posterior = spread(nodes[use.left].outside, to_left, factor, nodes[use.left].inside)
    return True


cdef int has_tree(const ForestC* forest, ArenaC* arena) except -1 nogil:
    """Pruning can leave nodes with no way down to the leaves."""
    cdef char* derived = <char*>arena_zeros(arena, forest.nodes, 1)
    cdef const UseC* use
    cdef Py_ssize_t u
    for u in range(<Py_ssize_t>forest.count - 1, -1, -1):
        use = forest.uses + u
        if use.kind == LEAF or (derived[use.left] and (use.kind != BINARY or derived[use.right])):
            derived[use.head] = True
    return derived[0]


@cython.final
cdef class Posteriors:
    """A plain grammar with any number of latent refinements. `grammar.py` checks and describes the arrays."""

    cdef PlainC plain
    cdef LatentC latents[MOST_GRAMMARS]
    cdef int latent_count
    cdef SlotsC lexicon
    cdef uint32_t lexicon_rows
    cdef const float* tag_logs
    cdef SettingsC settings
    cdef list kept

    def __init__(self, arrays, latents, int phrases, settings):
        self.kept = [arrays, latents]
        self.settings = vars(settings)
        self.plain.symbols = len(arrays["roots"])
        self.plain.phrases = phrases
        self.plain.binary = <const RuleC*>address(arrays["binary"])
        self.plain.binary_weights = <const float*>address(arrays["binary_weights"])
        self.plain.by_children = <const int32_t*>address(arrays["by_children"])
        self.plain.heaviest = <const float*>address(arrays["heaviest"])
        self.plain.unary = <const RuleC*>address(arrays["unary"])
        self.plain.unary_weights = <const float*>address(arrays["unary_weights"])
        self.plain.by_child = <const int32_t*>address(arrays["by_child"])
        self.plain.roots = <const float*>address(arrays["roots"])
        self.plain.after_tag = <const float*>address(arrays["after_tag"])
        self.plain.before_tag = <const float*>address(arrays["before_tag"])
        self.tag_logs = <const float*>address(arrays["tag_logs"])
        slots_view(&self.lexicon, arrays["lexicon"])
        if len(latents) > MOST_GRAMMARS:
            raise ValueError(f"there are more than {MOST_GRAMMARS} latent grammars")
        self.latent_count = len(latents)
        for i, (binary, unary, lexicon, root) in enumerate(latents):
            self.lexicon_rows = len(lexicon)
            self.latents[i] = LatentC(
                <const float*>address(binary), <const float*>address(unary), <const float*>address(lexicon),
                <const float*>address(root)
            )

    def table(self, SpanTable leaves not None, const int32_t[::1] words, const double[::1] arc_scores=None):
        """From a table of leaves alone, one of the leaves and spans that are likely.

        A sentence that the grammar cannot parse keeps its leaves and gets no spans.
        """
        cdef SpanTable result = SpanTable()
        cdef ArenaC mark, arena = ArenaC(NULL, NULL, 0)
        cdef ForestC forest = ForestC(NULL, 0, 0, 0)
        cdef const double* scores = NULL
        if arc_scores is not None and words.shape[0]:
            scores = &arc_scores[0]
        cdef RangeC part
        cdef size_t s
        leaves.check(words.shape[0], self.plain.symbols - self.plain.phrases, 0)
        try:
            with nogil:
                table_reset(&result.c, leaves.c.count)
                mark = arena
                for s in range(leaves.c.count):
                    arena_rewind(&arena, mark)
                    part = leaves.c.sentences[s]
                    table_open(&result.c, s, part.length)
                    if part.leaves:
                        self.sentence(
                            part, leaves.c.leaves.items + part.first_leaf, &words[0], scores, &forest,
                            &result.c, &arena
                        )
                    table_close(&result.c, s)
        finally:
            free(forest.uses)
            arena_free(&arena)
        return result

    cdef int sentence(
        self, RangeC part, const EntryC* leaves, const int32_t* words, const double* arc_scores,
        ForestC* forest, SpanTableC* table, ArenaC* arena
    ) except -1 nogil:
        cdef double* scores = <double*>arena_take(arena, part.leaves, sizeof(double))
        cdef int32_t* rows = <int32_t*>arena_take(arena, part.leaves, sizeof(int32_t))
        cdef uint32_t row
        cdef int32_t i
        for i in range(part.leaves):
            scores[i] = self.settings.tag_power * leaves[i].score - self.tag_logs[leaves[i].label]
            if arc_scores != NULL:
                scores[i] += arc_scores[leaves[i].token]
            # The lexicon's first rows, one for each tag, are for words that it lacks.
            rows[i] = leaves[i].label
            if slots_find(&self.lexicon, scramble(<uint64_t>words[leaves[i].token] << 32 | leaves[i].label), &row):
                rows[i] = row if row < self.lexicon_rows else 0
        cdef ArenaC mark = arena[0]
        cdef float beam = self.settings.beam, cutoff = self.settings.cutoff
        cdef size_t first = table.leaves.count
        for _ in range(2):
            plain_forest(&self.plain, part.length, leaves, scores, part.leaves, beam, cutoff, forest, arena)
            arena_rewind(arena, mark)
            if has_tree(forest, arena):
                self.pool(part, leaves, rows, forest, table, arena)
                break
            beam, cutoff = beam * 0.01, cutoff * 0.1

        # Whatever became of its leaves, every token keeps its first.
        cdef int32_t offset = leaves[0].token, last = offset
        for i in range(part.leaves):
            offset, last = min(offset, leaves[i].token), max(last, leaves[i].token)
        cdef char* covered = <char*>arena_zeros(arena, last - offset + 1, 1)
        cdef EntryC leaf
        for first in range(first, table.leaves.count):
            covered[table.leaves.items[first].token - offset] = True
        for i in range(part.leaves):
            leaf = leaves[i]
            leaf.score = logf(self.settings.floor)
            if not covered[leaf.token - offset]:
                covered[leaf.token - offset] = True
                entries_add(&table.leaves, leaf)
        return 0

    cdef int pool(
        self, RangeC part, const EntryC* leaves, const int32_t* rows, ForestC* forest, SpanTableC* table,
        ArenaC* arena
    ) except -1 nogil:
        """An entry's score is the mean of its log odds under the grammars, as in a product of experts."""
        cdef TallyC* tallies = <TallyC*>arena_zeros(arena, 2 * forest.count, sizeof(TallyC))
        cdef EntryC* entries = <EntryC*>arena_take(arena, 2 * forest.count, sizeof(EntryC))
        cdef int32_t* homes = <int32_t*>arena_take(arena, forest.count, sizeof(int32_t))
        cdef int32_t count = self.assign(leaves, forest, tallies, entries, homes)
        cdef InsideOutsideC* nodes = <InsideOutsideC*>arena_take(arena, forest.nodes, sizeof(InsideOutsideC))
        cdef float against, floor = self.settings.floor
        cdef TallyC* tally
        cdef size_t u
        cdef int32_t i, grammar, rounds = max(self.latent_count, 1)
        for grammar in range(rounds):
            if grammar < self.latent_count:
                rescore(&self.latents[grammar], forest, rows, nodes, 0.1 * floor if grammar else 0.0)
            for i in range(count):
                tallies[i].now = 0
            for u in range(forest.count):
                if homes[u] >= 0:
                    tally = tallies + homes[u]
                    tally.now += forest.uses[u].posterior
                    if tally.span >= 0:
                        tallies[tally.span].now += forest.uses[u].posterior
            for i in range(count):
                tally = tallies + i
                against = 1
                if tally.span >= 0 and entries[i].end - entries[i].start < part.length:
                    against = max(1 - tallies[tally.span].now, <float>0) + floor
                if entries[i].label >= 0 and (tally.probability > 0 or tally.now > 0.1 * floor):
                    tally.score += logf((tally.now + floor) / against) / rounds
                    tally.probability += tally.now / rounds
        for i in range(count):
            if tallies[i].probability > floor:
                entries[i].score, entries[i].probability = tallies[i].score, tallies[i].probability
                entries_add(&table.spans if tallies[i].span >= 0 else &table.leaves, entries[i])
        return 0

    cdef int32_t assign(
        self, const EntryC* leaves, const ForestC* forest, TallyC* tallies, EntryC* entries, int32_t* homes
    ) noexcept nogil:
        """Give each leaf, each chain over a span and each span a tally, and each use its own or -1."""
        cdef const UseC* use
        cdef int32_t i, chain, span = -1, count = 0
        cdef size_t u
        for u in range(forest.count):
            use = forest.uses + u
            homes[u] = -1
            if use.kind == LEAF:
                entries[count] = leaves[use.rule]
                tallies[count].span = -1
                homes[u] = count
                count += 1
            if use.kind == LEAF or use.kind == BINARY or use.rule < 0 or self.plain.unary[use.rule].other < 0:
                continue
            chain = self.plain.unary[use.rule].other
            if span < 0 or entries[span].start != use.start or entries[span].end != use.end:
                span = count
                entries[span] = EntryC(use.start, use.end, -1, -1, 0, 0)
                count += 1
            for i in range(span + 1, count):
                if entries[i].label == chain:
                    break
            else:
                i = count
                entries[i] = EntryC(use.start, use.end, chain, -1, 0, 0)
                tallies[i].span = span
                count += 1
            homes[u] = i
        return count


cdef const void* address(array):
    return <const void*><size_t>array.ctypes.data
