"""The pass described in _plain.pxd: inside probabilities under a beam, then posteriors from the top down.

The second half visits only what is still likely, so it costs far less than an outside pass.
"""

from libc.math cimport INFINITY, exp, expf, logf
from libc.string cimport memset

from headwise._core.arena cimport arena_take, arena_zeros
from headwise._core.memory cimport reserve


cdef enum:
    USES_PER_POSITION = 4000  # a sentence that leaves more is too uncertain for the rest to matter

cdef struct CellC:
    double scale        # the log of what `top` and `bottom` have been divided by
    float* top
    float* bottom
    int32_t* active     # the top symbols within the beam
    int32_t actives
    int32_t width       # how many symbols the vectors have: tags only where there are leaves
    int32_t leaf        # the first leaf over the span, or -1
    int32_t* nodes      # by top symbol: its node in the forest, or 0; NULL until it has one
    float* posteriors

cdef struct PassC:
    const PlainC* grammar
    int32_t length
    CellC* cells
    const EntryC* leaves
    const double* leaf_scores
    int32_t* next_leaf
    float* pairs        # by left symbol, then right: the inside probability summed over the splits
    int32_t* lefts      # the symbols whose rows and columns of `pairs` are in use
    int32_t* rights
    int32_t* chosen     # room for a list of symbols
    char* marks
    float* starts       # by position, then symbol: `after_tag` for the leaves that end there
    float* ends         # `before_tag` for those that start there
    float* merits       # room for two values for each symbol
    double depth
    ArenaC* arena


cdef inline CellC* cell_at(const PassC* work, int32_t start, int32_t end) noexcept nogil:
    return work.cells + <size_t>end * (end - 1) // 2 + start


cdef void add_splits(PassC* work, CellC* cell, int32_t start, int32_t end, double depth) noexcept nogil:
    """Sum over splits for each pair of children first, so that each rule is applied once a span.

    Splits whose scale lies `depth` or more below the best one's are left out.
    """
    cdef const PlainC* grammar = work.grammar
    cdef int32_t symbols = grammar.symbols
    cdef int32_t split, i, j, b, c, rule, lefts = 0, rights = 0
    cdef const CellC* left
    cdef const CellC* right
    cdef float* row
    cdef const float* values
    cdef float factor, weight
    for split in range(start + 1, end):
        left, right = cell_at(work, start, split), cell_at(work, split, end)
        if left.scale + right.scale < cell.scale + depth:
            continue
        factor = expf(<float>(left.scale + right.scale - cell.scale))
        values = right.top
        for j in range(right.actives):
            c = right.active[j]
            if not work.marks[symbols + c]:
                work.marks[symbols + c] = True
                work.rights[rights] = c
                rights += 1
        for i in range(left.actives):
            b = left.active[i]
            if not work.marks[b]:
                work.marks[b] = True
                work.lefts[lefts] = b
                lefts += 1
            row = work.pairs + <size_t>b * symbols
            weight = factor * left.top[b]
            if 6 * right.actives > right.width:
                for c in range(right.width):
                    row[c] += weight * values[c]
            else:
                for j in range(right.actives):
                    row[right.active[j]] += weight * values[right.active[j]]
    cdef const int32_t* firsts
    cdef int32_t found
    for i in range(lefts):
        row = work.pairs + <size_t>work.lefts[i] * symbols
        firsts = grammar.by_children + <size_t>work.lefts[i] * symbols
        work.marks[work.lefts[i]] = False
        found = 0
        for j in range(rights):  # Which pairs have rules cannot be predicted, so they are listed first.
            c = work.chosen[found] = work.rights[j]
            work.merits[found] = row[c]
            found += (row[c] > 0) & (firsts[c] < firsts[c + 1])
            row[c] = 0
        for j in range(found):
            weight = work.merits[j]
            for rule in range(firsts[work.chosen[j]], firsts[work.chosen[j] + 1]):
                cell.bottom[grammar.binary[rule].parent] += weight * grammar.binary_weights[rule]
    for j in range(rights):
        work.marks[symbols + work.rights[j]] = False


cdef int fill_cell(PassC* work, int32_t start, int32_t end, float beam) except -1 nogil:
    cdef const PlainC* grammar = work.grammar
    cdef CellC* cell = cell_at(work, start, end)
    cdef int32_t split, symbol, rule, leaf = cell.leaf
    cdef double scale = -INFINITY
    for split in range(start + 1, end):
        scale = max(scale, cell_at(work, start, split).scale + cell_at(work, split, end).scale)
    while leaf >= 0:
        scale = max(scale, work.leaf_scores[leaf])
        leaf = work.next_leaf[leaf]
    if not -1e30 < scale < 1e30:
        return 0
    cell.scale = scale
    cell.width = grammar.symbols if cell.leaf >= 0 else grammar.phrases
    cell.top = <float*>arena_zeros(work.arena, 2 * cell.width, sizeof(float))
    cell.bottom = cell.top + cell.width
    add_splits(work, cell, start, end, work.depth)
    leaf = cell.leaf
    while leaf >= 0:
        cell.bottom[grammar.phrases + work.leaves[leaf].label] += <float>exp(work.leaf_scores[leaf] - scale)
        leaf = work.next_leaf[leaf]

    for symbol in range(cell.width):
        if cell.bottom[symbol] > 1e-25:
            for rule in range(grammar.by_child[symbol], grammar.by_child[symbol + 1]):
                cell.top[grammar.unary[rule].parent] += cell.bottom[symbol] * grammar.unary_weights[rule]
    cdef float best = 0
    cdef const float* starts = work.starts + <size_t>start * grammar.symbols
    cdef const float* ends = work.ends + <size_t>end * grammar.symbols
    for symbol in range(cell.width):
        work.merits[symbol] = cell.top[symbol] * starts[symbol] * ends[symbol]
    for symbol in range(cell.width):
        best = max(work.merits[symbol], best)
    beam *= best
    if not 1e-30 < best < 1e30:
        cell.scale = -INFINITY
        return 0
    cell.scale += logf(best)
    best = 1 / best
    for symbol in range(2 * cell.width):
        cell.top[symbol] *= best
    for symbol in range(cell.width):
        if work.merits[symbol] > beam:
            work.lefts[cell.actives] = symbol
            cell.actives += 1
        else:
            cell.top[symbol] = 0
    cell.active = <int32_t*>arena_take(work.arena, cell.actives, sizeof(int32_t))
    for symbol in range(cell.actives):
        cell.active[symbol] = work.lefts[symbol]
    return 0


cdef int weigh_boundaries(PassC* work, int32_t leaf_count) except -1 nogil:
    cdef const PlainC* grammar = work.grammar
    cdef size_t i, symbols = grammar.symbols, edge = symbols - grammar.phrases
    cdef const EntryC* leaf
    cdef int32_t number
    work.merits = <float*>arena_take(work.arena, 2 * symbols, sizeof(float))
    work.starts = <float*>arena_zeros(work.arena, 2 * (work.length + 1) * symbols, sizeof(float))
    work.ends = work.starts + (work.length + 1) * symbols
    for i in range(symbols):
        work.starts[i] = grammar.after_tag[edge * symbols + i]
        work.ends[work.length * symbols + i] = grammar.before_tag[edge * symbols + i]
    for number in range(leaf_count):
        leaf = work.leaves + number
        for i in range(symbols):
            work.starts[leaf.end * symbols + i] += leaf.probability * grammar.after_tag[leaf.label * symbols + i]
        for i in range(symbols):
            work.ends[leaf.start * symbols + i] += leaf.probability * grammar.before_tag[leaf.label * symbols + i]
    return 0


cdef int add_use(ForestC* forest, UseC use) except -1 nogil:
    if not reserve(&forest.uses, &forest.capacity, forest.count + 1, sizeof(UseC)):
        with gil:
            raise MemoryError()
    forest.uses[forest.count] = use
    forest.count += 1
    return 0


cdef inline int32_t top_node(
    PassC* work, ForestC* forest, CellC* cell, int32_t symbol, float posterior
) except -1 nogil:
    if cell.nodes == NULL:
        cell.nodes = <int32_t*>arena_zeros(work.arena, cell.width, sizeof(int32_t))
        cell.posteriors = <float*>arena_zeros(work.arena, cell.width, sizeof(float))
    if not cell.nodes[symbol]:
        cell.nodes[symbol] = forest.nodes
        forest.nodes += 1
    cell.posteriors[symbol] += posterior
    return cell.nodes[symbol]


cdef int expand_cell(PassC* work, int32_t start, int32_t end, float cutoff, ForestC* forest) except -1 nogil:
    """Share the posteriors of a span's top symbols among the uses below them."""
    cdef const PlainC* grammar = work.grammar
    cdef CellC* cell = cell_at(work, start, end)
    cdef int32_t* nodes = work.lefts     # of the bottom symbols
    cdef float* posteriors = work.pairs
    cdef int32_t symbol, rule, parent, leaf = cell.leaf
    cdef float share, posterior, inside
    for symbol in range(cell.width):
        nodes[symbol] = 0
        posteriors[symbol] = 0
        for rule in range(grammar.by_child[symbol], grammar.by_child[symbol + 1] if cell.bottom[symbol] > 0 else 0):
            parent = grammar.unary[rule].parent
            if not cell.nodes[parent]:
                continue
            share = cell.bottom[symbol] * grammar.unary_weights[rule] / cell.top[parent]
            posterior = share * cell.posteriors[parent]
            if posterior > cutoff:
                if not nodes[symbol]:
                    nodes[symbol] = forest.nodes
                    forest.nodes += 1
                posteriors[symbol] += posterior
                add_use(forest, UseC(UNARY, rule, cell.nodes[parent], nodes[symbol], 0, start, end, share, posterior))
        if nodes[symbol]:
            posteriors[symbol] /= cell.bottom[symbol]  # from here on, per unit of inside probability

    while leaf >= 0:
        symbol = grammar.phrases + work.leaves[leaf].label
        inside = <float>exp(work.leaf_scores[leaf] - cell.scale)
        if nodes[symbol]:
            share, posterior = inside / cell.bottom[symbol], inside * posteriors[symbol]
            add_use(forest, UseC(LEAF, leaf, nodes[symbol], 0, 0, start, end, share, posterior))
        leaf = work.next_leaf[leaf]
    return expand_splits(work, start, end, cutoff, forest) if end > start + 1 else 0


cdef int expand_splits(PassC* work, int32_t start, int32_t end, float cutoff, ForestC* forest) except -1 nogil:
    """The binary uses below the bottom symbols that `expand_cell` has just found."""
    cdef const PlainC* grammar = work.grammar
    cdef const int32_t* nodes = work.lefts
    cdef const float* posteriors = work.pairs
    cdef const float* heaviest
    cdef const int32_t* firsts
    cdef CellC* cell = cell_at(work, start, end)
    cdef CellC* left
    cdef CellC* right
    cdef int32_t rule, parent, split, i, j, b, c, rights, symbols = grammar.symbols
    cdef float share, posterior, inside, factor, most_left, most_right, least = cutoff * <float>0.999
    # By side and symbol: the most that any rule can make of a unit of inside probability.
    cdef float* reach = work.merits
    memset(reach, 0, 2 * symbols * sizeof(float))
    for parent in range(grammar.phrases):
        heaviest, factor = grammar.heaviest + <size_t>parent * 2 * symbols, posteriors[parent]
        for i in range(2 * symbols if nodes[parent] else 0):
            reach[i] = max(reach[i], factor * heaviest[i])

    for split in range(start + 1, end):
        left, right = cell_at(work, start, split), cell_at(work, split, end)
        if left.scale + right.scale < cell.scale + work.depth:
            continue
        factor = expf(<float>(left.scale + right.scale - cell.scale))
        most_left = most_right = 0
        for i in range(left.actives):
            most_left = max(most_left, factor * left.top[left.active[i]])
        rights = 0
        for j in range(right.actives):
            c = work.chosen[rights] = right.active[j]
            rights += most_left * right.top[c] * reach[symbols + c] > least
        for j in range(rights):
            most_right = max(most_right, factor * right.top[work.chosen[j]])
        for i in range(left.actives if rights else 0):
            b = left.active[i]
            firsts = grammar.by_children + <size_t>b * symbols
            for j in range(rights if most_right * left.top[b] * reach[b] > least else 0):
                c = work.chosen[j]
                inside = factor * left.top[b] * right.top[c]
                if inside * min(reach[b], reach[symbols + c]) <= least:
                    continue
                for rule in range(firsts[c], firsts[c + 1]):
                    parent = grammar.binary[rule].parent
                    posterior = inside * grammar.binary_weights[rule] * posteriors[parent]
                    if posterior > cutoff:
                        share = inside * grammar.binary_weights[rule] / cell.bottom[parent]
                        add_use(forest, UseC(
                            BINARY, rule, nodes[parent], top_node(work, forest, left, b, posterior),
                            top_node(work, forest, right, c, posterior), start, end, share, posterior
                        ))
    return 0


cdef int plain_forest(
    const PlainC* grammar, int32_t length, const EntryC* leaves, const double* leaf_scores, int32_t leaf_count,
    float beam, float cutoff, ForestC* forest, ArenaC* arena
) except -1 nogil:
    """Keep symbols within `beam` of the best over their span, and uses with a posterior above `cutoff`.

    `leaf_scores` are log weights. The forest is left empty if no tree survives.
    """
    cdef PassC work
    cdef size_t i, cells = <size_t>length * (length + 1) // 2
    cdef int32_t width, start, symbol, node
    cdef CellC* cell
    forest.count = 0
    forest.nodes = 1
    work.grammar = grammar
    work.length = length
    work.leaves = leaves
    work.leaf_scores = leaf_scores
    work.arena = arena
    work.depth = logf(beam) - 4
    work.cells = <CellC*>arena_take(arena, cells, sizeof(CellC))
    work.next_leaf = <int32_t*>arena_take(arena, leaf_count, sizeof(int32_t))
    work.pairs = <float*>arena_zeros(arena, <size_t>grammar.symbols * grammar.symbols, sizeof(float))
    work.lefts = <int32_t*>arena_take(arena, 3 * grammar.symbols, sizeof(int32_t))
    work.rights = work.lefts + grammar.symbols
    work.chosen = work.rights + grammar.symbols
    work.marks = <char*>arena_zeros(arena, 2 * grammar.symbols, 1)
    memset(work.cells, 0, cells * sizeof(CellC))
    for i in range(cells):
        work.cells[i].scale = -INFINITY
        work.cells[i].leaf = -1
    for start in range(leaf_count):
        cell = cell_at(&work, leaves[start].start, leaves[start].end)
        work.next_leaf[start] = cell.leaf
        cell.leaf = start
    weigh_boundaries(&work, leaf_count)
    for width in range(1, length + 1):
        for start in range(length - width + 1):
            fill_cell(&work, start, start + width, beam if width < length else 0)

    cdef float share, total = 0
    cell = cell_at(&work, 0, length)
    for width in range(cell.actives):
        total += cell.top[cell.active[width]] * grammar.roots[cell.active[width]]
    for width in range(cell.actives if total > 0 else 0):
        symbol = cell.active[width]
        share = cell.top[symbol] * grammar.roots[symbol] / total
        if share > cutoff:
            node = top_node(&work, forest, cell, symbol, share)
            add_use(forest, UseC(UNARY, ~symbol, 0, node, 0, 0, length, share, share))
    for width in range(length, 0, -1):
        for start in range(length - width + 1):
            if cell_at(&work, start, start + width).nodes != NULL:
                expand_cell(&work, start, start + width, cutoff, forest)
        if forest.count > <size_t>USES_PER_POSITION * length:
            cutoff = max(cutoff, <float>1e-3)
    return 0
