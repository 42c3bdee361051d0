# The chart's settings, and the nodes and derivations that one thread's search makes.

from libc.math cimport INFINITY
from libc.stdint cimport int32_t, uint64_t

from headwise._core.memory cimport reserve
from headwise.parsing.generative._events cimport ModelC, PhraseC, RowC
from headwise.parsing.chart._pruning cimport PlanC
from headwise.parsing.chart._scoring cimport ScorerC


cdef struct SettingsC:
    double span_cutoff   # spans in the table with a lower probability are passed over
    double margin        # of the pruning pass
    double beam          # phrases and unfinished sides this far below the best in their place are dropped
    int32_t width        # and all but this many of them
    double child_beam    # a span does without the children of rows that promise this much less than the best
    double model_weight  # a tree scores this times its log probability,
    double span_weight   # plus this times its spans' scores,
    double tag_weight    # plus this times its leaves' scores
    double trace_bonus   # and this for each trace, which the model alone is too slow to posit
    int32_t effort       # steps allowed for each position; then the search gives up
    bint any_head        # try heads and frames that neither the head rules nor the training trees have
    bint skip_certain    # leave a sentence with one bracketing in the margin to the pruning pass
    bint shows_traces

cdef enum:               # what a node shows in the tree, if not a leaf's token
    SHOWS_PHRASE = -1
    SHOWS_MARK = -2      # that the next node shown is a complement
    SHOWS_NOTHING = -3

cdef struct ChartNodeC:  # its best derivation joins two nodes, either of which may be -1
    double score
    double model         # the log probability that the last step of that derivation adds
    int32_t left
    int32_t right
    int32_t shows
    int32_t start
    int32_t end
    int32_t leaf         # of a phrase: its head word's node
    PhraseC phrase

cdef struct EdgeC:       # one way to derive a node; kept only when a forest is wanted
    int32_t head
    int32_t left
    int32_t right
    double model         # the log probability that this step adds
    double bonus         # and the rest of its score

cdef struct StateC:      # one side of a phrase, built as far as some position
    RowC row
    uint64_t key
    int32_t node
    int32_t next         # at the same position

cdef struct ListC:
    int32_t* items
    size_t count
    size_t capacity

cdef struct SearchC:     # one thread's workspace; all zeros when new
    const ModelC* model
    SettingsC settings
    ScorerC scorer
    const PlanC* plan
    const int32_t* words      # by token
    const double* arc_scores  # by token, or NULL
    bint keeps_forest
    bint unfiltered
    long long steps_left
    ChartNodeC* nodes
    size_t node_count, node_capacity
    EdgeC* edges
    size_t edge_count, edge_capacity
    StateC* states
    size_t state_count, state_capacity
    ListC items               # each unit's finished phrases
    ListC built               # the phrases over the current span, level by level
    double* sums              # by position, twice
    size_t sum_capacity
    ListC places              # by position: the first state there

cdef enum:
    MOST_RANKED = 256


cdef inline int out_of_memory() except -1 nogil:
    with gil:
        raise MemoryError()


cdef inline int list_add(ListC* target, int32_t item) except -1 nogil:
    if not reserve(&target.items, &target.capacity, target.count + 1, sizeof(int32_t)):
        out_of_memory()
    target.items[target.count] = item
    target.count += 1
    return 0


cdef inline int32_t new_node(SearchC* work) except -1 nogil:
    if not reserve(&work.nodes, &work.node_capacity, work.node_count + 1, sizeof(ChartNodeC)):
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


cdef inline double threshold(const SearchC* work, double* merits, int count) noexcept nogil:
    """The least merit that the beam keeps. Reorders the merits."""
    cdef int i, j, width = work.settings.width
    for i in range(min(width, count) if count > width else 1):
        for j in range(i + 1, count):
            if merits[j] > merits[i]:
                merits[i], merits[j] = merits[j], merits[i]
    return max(merits[0] - work.settings.beam, merits[width - 1] if count > width else -INFINITY)
