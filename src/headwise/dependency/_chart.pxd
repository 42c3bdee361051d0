# Eisner's chart over projective trees with one root, in which a dependent also sees its nearer sibling.
#
# An item is a half of a subtree: its head is at one end of the span. An *open* item has just attached the
# word at its other end, whose outer half is still to come; a *closed* item is whole. `edge` is the one
# definition of how items combine, for the best tree, the n best and the sums alike.

from libc.stdint cimport int32_t

from headwise.dependency._pairs cimport Word

cdef enum:  # An item needs only narrower ones, and those of its own span that are listed before it.
    SIBLINGS  # the facing halves of two words with the same head
    OPEN_LEFT  # the head is at the right end, and the words lie to its left
    OPEN_RIGHT
    CLOSED_LEFT
    CLOSED_RIGHT
    TREE  # only over the whole sentence
    KINDS

cdef struct Chart:
    int n
    const Word* words
    const double* arcs  # [word * n + head], with the root in the word's own place
    const float* steps  # [head's tag, side, last dependent's class, next one's]; the last class is "none"
    int n_classes  # with "none"
    double* items  # [item_index]

cdef struct Edge:
    int left, right  # items
    int arc  # in `arcs`, or -1
    double step


cdef inline int item_index(int n, int kind, int first, int last) noexcept nogil:
    return (kind * n + first) * n + last


cdef inline int count_edges(int kind, int first, int last) noexcept nogil:
    return last - first + (kind == TREE)


cdef inline double step(const Chart* chart, int head, int side, int last, int following) noexcept nogil:
    """The score of a head's next dependent on a side (1 is the right). The head itself stands for none."""
    cdef size_t at = (<size_t>chart.words[head].tag * 2 + side) * chart.n_classes
    at = (at + (chart.n_classes - 1 if last == head else chart.words[last].coarse)) * chart.n_classes
    return chart.steps[at + (chart.n_classes - 1 if following == head else chart.words[following].coarse)]


cdef inline Edge edge(const Chart* chart, int kind, int first, int last, int way) noexcept nogil:
    """One of the `count_edges` ways to build an item. An open item of one word is empty, and scores 0."""
    cdef int n = chart.n, at = first + way
    if kind == SIBLINGS:
        return Edge(item_index(n, CLOSED_RIGHT, first, at), item_index(n, CLOSED_LEFT, at + 1, last), -1, 0)
    if kind == OPEN_LEFT:
        return Edge(
            item_index(n, SIBLINGS, first, at + 1) if at + 1 < last
            else item_index(n, CLOSED_RIGHT, first, at),
            item_index(n, OPEN_LEFT, at + 1, last),
            first * n + last,
            step(chart, last, 0, at + 1, first),
        )
    if kind == OPEN_RIGHT:
        return Edge(
            item_index(n, OPEN_RIGHT, first, at),
            item_index(n, SIBLINGS, at, last) if at > first else item_index(n, CLOSED_LEFT, at + 1, last),
            last * n + first,
            step(chart, first, 1, at, last),
        )
    if kind == CLOSED_LEFT:
        return Edge(
            item_index(n, CLOSED_LEFT, first, at),
            item_index(n, OPEN_LEFT, at, last),
            -1,
            step(chart, last, 0, at, last),
        )
    if kind == CLOSED_RIGHT:
        return Edge(
            item_index(n, OPEN_RIGHT, first, at + 1),
            item_index(n, CLOSED_RIGHT, at + 1, last),
            -1,
            step(chart, first, 1, at + 1, first),
        )
    return Edge(item_index(n, CLOSED_LEFT, first, at), item_index(n, CLOSED_RIGHT, at, last), at * n + at, 0)


cdef inline double edge_score(const Chart* chart, Edge e) noexcept nogil:
    return chart.items[e.left] + chart.items[e.right] + e.step + (chart.arcs[e.arc] if e.arc >= 0 else 0)


cdef inline void attach(int n, int arc, int32_t* heads) noexcept nogil:
    """Record an arc. Heads count from 1, with 0 for the root."""
    heads[arc // n] = 0 if arc // n == arc % n else arc % n + 1
