"""From span tables to trees and forests: the pruning pass, the search, and reading the result out."""

import numpy as np

cimport cython
from libc.math cimport NAN
from libc.stdlib cimport free
from libc.string cimport memset

from headwise._core.arena cimport ArenaC, arena_free, arena_rewind, arena_zeros
from headwise._core.memory cimport reserve
from headwise.parsing.generative._events cimport ModelC
from headwise.parsing.chart._pruning cimport PlanC, UnitC, make_plan
from headwise.parsing.chart._scoring cimport MemoC
from headwise.parsing.chart._search cimport search, search_free
from headwise.parsing.chart._workspace cimport SHOWS_MARK, SHOWS_NOTHING, EdgeC, ListC, ChartNodeC, SearchC, list_add
from headwise.spans._table cimport CHAIN_STRIDE, EntryC, RangeC, SpanTable

TREE = np.dtype(
    [("first", "i4"), ("count", "i4"), ("status", "i4"), ("score", "f8"), ("log_probability", "f8")], align=True
)
_EDGE = np.dtype([("head", "i4"), ("left", "i4"), ("right", "i4"), ("model", "f8"), ("bonus", "f8")], align=True)


cdef void trees_free(TreesC* trees) noexcept nogil:
    free(trees.nodes)
    free(trees.trees)
    memset(trees, 0, sizeof(TreesC))


cdef inline TreeNodeC shown(const SearchC* work, const ChartNodeC* node) noexcept nogil:
    """What a node adds to the tree. Its label is -1 if that is nothing, or just a mark for the next node."""
    if node.shows == SHOWS_MARK:
        node = work.nodes + node.left
        return TreeNodeC(-1, 0, 0, -1, 0 if node.phrase.label == work.model.trace else COMPLEMENT)
    if node.shows == SHOWS_NOTHING or node.phrase.label == work.model.root:
        return TreeNodeC(-1, 0, 0, -1, 0)
    if node.phrase.label == work.model.trace and not work.settings.shows_traces:
        return TreeNodeC(-1, 0, 0, -1, 0)
    return TreeNodeC(node.phrase.label, node.start, node.end, node.shows, CARRIES_GAP * node.phrase.gap)


cdef int add_node(TreesC* out, TreeNodeC node) except -1 nogil:
    if not reserve(&out.nodes, &out.node_capacity, out.node_count + 1, sizeof(TreeNodeC)):
        with gil:
            raise MemoryError()
    out.nodes[out.node_count] = node
    out.node_count += 1
    return 0


cdef int read_search(SearchC* work, int32_t goal, TreeC* tree, TreesC* out) except -1 nogil:
    """Derivations join nodes in the order of the sentence, so walking one gives the tree in preorder."""
    cdef ListC* pending = &work.built
    cdef const ChartNodeC* node
    cdef TreeNodeC row
    cdef int32_t marks = 0
    tree.score = work.nodes[goal].score
    tree.log_probability = 0
    pending.count = 0
    list_add(pending, goal)
    while pending.count:
        pending.count -= 1
        node = work.nodes + pending.items[pending.count]
        tree.log_probability += node.model
        row = shown(work, node)
        row.marks = marks = marks | row.marks
        if row.label >= 0:
            add_node(out, row)
            marks = 0
        if node.right >= 0:
            list_add(pending, node.right)
        if node.left >= 0:
            list_add(pending, node.left)
    return 0


cdef int read_plan(const ModelC* model, const PlanC* plan, ListC* pending, TreesC* out) except -1 nogil:
    cdef const UnitC* unit
    cdef const EntryC* entry
    cdef int32_t i, label
    pending.count = 0
    list_add(pending, plan.root)
    while pending.count:
        pending.count -= 1
        unit = plan.units + pending.items[pending.count]
        entry = plan.entries + unit.first
        if not unit.is_span:
            add_node(out, TreeNodeC(entry.label, unit.start, unit.end, entry.token, 0))
            continue
        for i in range(CHAIN_STRIDE - 1, -1, -1):
            label = model.chain_labels[entry.label * CHAIN_STRIDE + i]
            if label >= 0 and label != model.root:
                add_node(out, TreeNodeC(label, unit.start, unit.end, -1, 0))
        for i in range(unit.best_count - 1, -1, -1):
            list_add(pending, unit.best[i])
    return 0


cdef int begin(SearchC* work, const SpanTableC* table, ArenaC* arena) except -1 nogil:
    """Give the workspace a cache in proportion to the work ahead."""
    cdef size_t size = 256
    while size < 16 * (table.leaves.count + table.spans.count) and size < 32768:
        size *= 2
    work.scorer.model = work.model
    work.scorer.memos = <MemoC*>arena_zeros(arena, size, sizeof(MemoC))
    work.scorer.mask = size - 1
    return 0


cdef int plan_sentence(
    PlanC* plan, const SpanTableC* table, size_t sentence, const SettingsC* settings, ArenaC* arena
) except -1 nogil:
    cdef RangeC part = table.sentences[sentence]
    return make_plan(
        plan, part.length, table.leaves.items + part.first_leaf, part.leaves,
        table.spans.items + part.first_span, part.spans, settings.span_cutoff, settings.margin, arena
    )


cdef object as_array(const void* items, size_t size, dtype):
    return np.frombuffer(bytearray((<const char*>items)[:size]) if size else bytearray(), dtype)


@cython.final
cdef class Chart:
    """A model with search settings. It is read-only: each call has a workspace of its own."""

    def __init__(self, EventModel model not None, settings):
        self._model = model
        self._settings = vars(settings)
        if not (0 <= settings.margin < 1e9 and settings.width > 0 and 0 < settings.effort <= 10**7):
            raise ValueError("the search settings are impossible")
        weights = (settings.model_weight, settings.span_weight, settings.tag_weight)
        if not all([0 <= weight < 1e3 for weight in weights]):
            raise ValueError("the weights are impossible")

    def parse(self, SpanTable table not None, const int32_t[::1] words, const double[::1] arc_scores=None):
        """Return the nodes of all trees as rows of TreeNodeC, and a TreeC record for each sentence."""
        cdef TreesC out
        cdef const int32_t* numbers = NULL
        cdef const double* scores = NULL
        if words.shape[0]:
            numbers = &words[0]
            if arc_scores is not None:
                scores = &arc_scores[0]
        table.check(words.shape[0], self._model.c.tags, self._model.c.chains)
        memset(&out, 0, sizeof(TreesC))
        try:
            with nogil:
                self.fill(&table.c, numbers, scores, &out)
            nodes = as_array(out.nodes, out.node_count * sizeof(TreeNodeC), np.int32).reshape(-1, 5)
            return nodes, as_array(out.trees, out.count * sizeof(TreeC), TREE)
        finally:
            trees_free(&out)

    def forest(self, SpanTable table not None, const int32_t[::1] words):
        """For a table of one sentence: a TreeNodeC row for each node, with the label -1 if it shows nothing;
        the edges; and the goal node, which is -1 if there is no tree."""
        cdef SearchC work
        cdef ArenaC arena = ArenaC(NULL, NULL, 0)
        cdef PlanC plan
        cdef int32_t goal = -1
        cdef int32_t[:, ::1] rows
        cdef size_t i
        if table.c.count != 1 or not words.shape[0]:
            raise ValueError("a forest is of one sentence that has words")
        table.check(words.shape[0], self._model.c.tags, self._model.c.chains)
        memset(&work, 0, sizeof(SearchC))
        work.model = &self._model.c
        work.settings = self._settings
        work.words = &words[0]
        work.keeps_forest = True
        try:
            with nogil:
                begin(&work, &table.c, &arena)
                plan_sentence(&plan, &table.c, 0, &work.settings, &arena)
                if plan.root >= 0:
                    goal = search(&work, &plan)
            nodes = np.empty((work.node_count, 5), np.int32)
            rows = nodes
            for i in range(work.node_count):
                (<TreeNodeC*>&rows[i, 0])[0] = shown(&work, work.nodes + i)
            return nodes, as_array(work.edges, work.edge_count * sizeof(EdgeC), _EDGE), goal
        finally:
            search_free(&work)
            arena_free(&arena)

    cdef int fill(
        self, const SpanTableC* table, const int32_t* words, const double* arc_scores, TreesC* out
    ) except -1 nogil:
        """Replace `out` by the best tree of each sentence. `words` numbers each token in the vocabulary."""
        cdef SearchC work
        cdef ArenaC mark, arena = ArenaC(NULL, NULL, 0)
        cdef PlanC plan
        cdef TreeC* tree
        cdef int32_t goal
        cdef size_t s
        if not reserve(&out.trees, &out.capacity, table.count + 1, sizeof(TreeC)):
            with gil:
                raise MemoryError()
        out.count = table.count
        out.node_count = 0
        memset(&work, 0, sizeof(SearchC))
        work.model = &self._model.c
        work.settings = self._settings
        work.words = words
        work.arc_scores = arc_scores
        try:
            begin(&work, table, &arena)
            mark = arena
            for s in range(table.count):
                arena_rewind(&arena, mark)
                plan_sentence(&plan, table, s, &work.settings, &arena)
                tree = out.trees + s
                tree[0] = TreeC(out.node_count, 0, SEARCHED, NAN, NAN)
                if plan.root < 0:
                    tree.status = NO_TREE if plan.length else SEARCHED
                    continue
                goal = -1
                if plan.ambiguous or not work.settings.skip_certain:
                    goal = search(&work, &plan)
                    tree.status = SEARCHED if goal >= 0 else FROM_TABLE
                if goal >= 0:
                    read_search(&work, goal, tree, out)
                else:
                    read_plan(work.model, &plan, &work.built, out)
                tree.count = out.node_count - tree.first
        finally:
            search_free(&work)
            arena_free(&arena)
        return 0
