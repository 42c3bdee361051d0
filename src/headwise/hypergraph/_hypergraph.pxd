from libc.stdint cimport int32_t


cdef struct EdgeC:
    double score
    int32_t left   # -1 when absent
    int32_t right  # -1 when absent; present only beside a left tail
    int32_t index  # in the caller's arrays


cdef class Hypergraph:
    cdef readonly int32_t n_nodes, n_edges, root
    cdef readonly bint cyclic
    cdef EdgeC* edges        # grouped by head, in the caller's order within a head
    cdef int32_t* first      # [n_nodes + 1]: where each head's edges start
    cdef int32_t* order      # the nodes that lie in some derivation, tails first, by component
    cdef int32_t* rank       # [n_nodes]: a node's place in `order`
    cdef int32_t* bounds     # [n_components + 1]: where each strongly connected component starts in `order`
    cdef int32_t n_components
    cdef int32_t* best_edge  # [n_nodes]: into `edges`
    cdef double* best        # [n_nodes]

    cdef bint _sort(self) noexcept nogil
    cdef bint _loops(self, int32_t component) noexcept nogil
    cdef bint _maximize(self, int32_t component, double scale, double* best, int32_t* chosen) noexcept nogil
    cdef bint _drop_dead_edges(self) noexcept nogil
    cdef int _inside(self, double scale, double* inside) except -1
    cdef int _sum_cycle(self, int32_t component, double scale, double* inside) except -1 nogil
    cdef int _spread(self, double scale, const double* inside, double* uses, double* out) except -1 nogil
