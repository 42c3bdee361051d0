"""Dynamic programs over a packed forest. Nothing here recurses."""

cimport cython
from libc.math cimport INFINITY, exp, isfinite, log
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memset

import numpy as np

from headwise.errors import LimitError

cdef enum:
    MAX_CYCLE = 4096  # nodes in one component whose sum is solved for
    NEWTON_STEPS = 200  # even a critical system gains one bit a step


cdef inline double total(const EdgeC* edge, double scale, const double* values) noexcept nogil:
    cdef double score = edge.score * scale
    if edge.left >= 0:
        score += values[edge.left]
        if edge.right >= 0:
            score += values[edge.right]
    return score


cdef bint solve(double* matrix, double* vector, size_t n) noexcept nogil:
    """Replace `vector` by the x with x = matrix x + vector. False when the series diverges."""
    cdef size_t pivot, row, column
    cdef double factor
    for pivot in range(n):
        factor = 1 - matrix[pivot * n + pivot]
        if not factor > 0:
            return False
        vector[pivot] /= factor
        for column in range(pivot + 1, n):
            matrix[pivot * n + column] /= factor
        for row in range(pivot + 1, n):
            factor = matrix[row * n + pivot]
            if factor != 0:
                vector[row] += factor * vector[pivot]
                for column in range(pivot + 1, n):
                    matrix[row * n + column] += factor * matrix[pivot * n + column]
    for row in range(n):
        pivot = n - 1 - row
        for column in range(pivot + 1, n):
            vector[pivot] += matrix[pivot * n + column] * vector[column]
    return True


@cython.final
cdef class Hypergraph:
    """Edge e derives node `heads[e]` from `lefts[e]` and `rights[e]` (-1 when absent) at `scores[e]`.

    Scores are natural logarithms, and an edge that scores -inf is absent. Edges come in any order. Nodes
    may be unreachable or underivable, and a `root` of -1 makes an empty forest. Cycles are allowed if going
    round one does not raise the score. The arrays are copied, and threads may share the result.
    """

    def __cinit__(self, int32_t n_nodes, heads, lefts, rights, scores, int32_t root):
        cdef const int32_t[::1] head = np.ascontiguousarray(heads, np.int32)
        cdef const int32_t[::1] left = np.ascontiguousarray(lefts, np.int32)
        cdef const int32_t[::1] right = np.ascontiguousarray(rights, np.int32)
        cdef const double[::1] score = np.ascontiguousarray(scores, np.float64)
        cdef Py_ssize_t e, n = head.shape[0]
        cdef size_t row = <size_t>n_nodes + 2
        cdef int32_t node, component
        cdef EdgeC* edge
        if not n == left.shape[0] == right.shape[0] == score.shape[0] or n > 0x7FFFFFFF:
            raise ValueError("heads, lefts, rights and scores must have one entry for each edge")
        if not -1 <= root < n_nodes < 0x7FFFFFFF:
            raise ValueError("the root is not one of the nodes")
        self.n_nodes, self.n_edges, self.root = n_nodes, <int32_t>n, root
        self.edges = <EdgeC*>malloc((n + 1) * sizeof(EdgeC))
        self.first = <int32_t*>calloc(5 * row, sizeof(int32_t))
        self.best = <double*>malloc(row * sizeof(double))
        if self.edges == NULL or self.first == NULL or self.best == NULL:
            raise MemoryError
        self.order = self.first + row
        self.rank = self.order + row
        self.bounds = self.rank + row
        self.best_edge = self.bounds + row
        with nogil:
            for e in range(n):
                if not (0 <= head[e] < n_nodes and -1 <= left[e] < n_nodes and -1 <= right[e] < n_nodes):
                    raise ValueError("an edge names a node that does not exist")
                if not score[e] < INFINITY:
                    raise ValueError("an edge's score is NaN or +inf")
                self.first[head[e] + 2] += 1
            for node in range(n_nodes):
                self.first[node + 2] += self.first[node + 1]
                self.best[node] = -INFINITY
            for e in range(n):
                edge = &self.edges[self.first[head[e] + 1]]
                self.first[head[e] + 1] += 1
                edge.score = score[e]
                edge.left = left[e] if left[e] >= 0 else right[e]
                edge.right = right[e] if left[e] >= 0 else -1
                edge.index = <int32_t>e
            if not self._sort():
                raise MemoryError
            for component in range(self.n_components):
                if not self._maximize(component, 1, self.best, self.best_edge):
                    raise ValueError("going round a cycle raises the score, so no derivation is best")
            if root < 0 or self.best[root] == -INFINITY:
                self.n_components = 0
            elif self._drop_dead_edges() and not self._sort():
                raise MemoryError
            for component in range(self.n_components):
                self.cyclic |= self._loops(component)

    def __dealloc__(self):
        free(self.edges)
        free(self.first)
        free(self.best)

    def __bool__(self):
        return self.n_components > 0

    cdef bint _sort(self) noexcept nogil:
        """Find the components below the root, tails first (Tarjan)."""
        cdef size_t row = <size_t>self.n_nodes + 1
        cdef int32_t* low = <int32_t*>calloc(5 * row, sizeof(int32_t))  # 0 before a node is met
        if low == NULL:
            return False
        cdef int32_t* met = low + row
        cdef int32_t* path = met + row
        cdef int32_t* cursor = path + row  # by depth: the edge being followed
        cdef int32_t* open_nodes = cursor + row
        cdef int32_t depth = -1, clock = 0, n_open = 0, placed = 0, node, e, tail = self.root
        cdef const EdgeC* edge
        self.n_components = 0
        while tail >= 0 or depth >= 0:
            if tail >= 0:
                depth += 1
                clock += 1
                low[tail] = met[tail] = clock
                path[depth] = open_nodes[n_open] = tail
                n_open += 1
                cursor[depth] = self.first[tail]
            node = path[depth]
            tail = -1
            for e in range(cursor[depth], self.first[node + 1]):
                edge = &self.edges[e]
                if edge.left < 0:
                    continue
                if low[edge.left] == 0 or (edge.right >= 0 and low[edge.right] == 0):
                    tail = edge.left if low[edge.left] == 0 else edge.right
                    cursor[depth] = e
                    break
                low[node] = min(low[node], low[edge.left])
                if edge.right >= 0:
                    low[node] = min(low[node], low[edge.right])
            if tail >= 0:
                continue
            depth -= 1
            if low[node] == met[node]:
                while low[node] != 0x7FFFFFFF:
                    n_open -= 1
                    self.order[placed] = open_nodes[n_open]
                    self.rank[open_nodes[n_open]] = placed
                    low[open_nodes[n_open]] = 0x7FFFFFFF
                    placed += 1
                self.n_components += 1
                self.bounds[self.n_components] = placed
        free(low)
        return True

    cdef bint _loops(self, int32_t component) noexcept nogil:
        cdef int32_t e, node = self.order[self.bounds[component]]
        if self.bounds[component + 1] - self.bounds[component] > 1:
            return True
        for e in range(self.first[node], self.first[node + 1]):
            if self.edges[e].left == node or self.edges[e].right == node:
                return True
        return False

    cdef bint _maximize(self, int32_t component, double scale, double* best, int32_t* chosen) noexcept nogil:
        """Raise `best` over one component until nothing changes. False if that never happens."""
        cdef int32_t start = self.bounds[component], stop = self.bounds[component + 1], place, node, e
        cdef bint changed, loops = self._loops(component)
        cdef double score
        for _ in range(stop - start + 1):
            changed = False
            for place in range(start, stop):
                node = self.order[place]
                for e in range(self.first[node], self.first[node + 1]):
                    score = total(&self.edges[e], scale, best)
                    if score > best[node]:
                        best[node] = score
                        changed = True
                        if chosen != NULL:
                            chosen[node] = e
            if not (changed and loops):
                return True
        return False

    cdef bint _drop_dead_edges(self) noexcept nogil:
        """Remove edges that are in no derivation of their head. True if one was below the root."""
        cdef int32_t node, e, start = 0, kept = 0
        cdef bint dropped = False
        for node in range(self.n_nodes):
            if self.best[node] > -INFINITY:
                for e in range(start, self.first[node + 1]):
                    if total(&self.edges[e], 1, self.best) > -INFINITY:
                        if self.best_edge[node] == e:
                            self.best_edge[node] = kept
                        self.edges[kept] = self.edges[e]
                        kept += 1
                    else:
                        dropped = True
            start = self.first[node + 1]
            self.first[node + 1] = kept
        return dropped

    def components(self):
        """Each node's strongly connected component, numbered tails first; -1 if it is in no derivation."""
        result = np.full(self.n_nodes, -1, np.int32)
        cdef int32_t[::1] out = result
        cdef int32_t component, place
        for component in range(self.n_components):
            for place in range(self.bounds[component], self.bounds[component + 1]):
                out[self.order[place]] = component
        return result

    def count(self):
        """The exact number of derivations. A cyclic forest raises OverflowError."""
        if self.cyclic:
            raise OverflowError("a cyclic forest has infinitely many derivations")
        if not self.n_components:
            return 0
        # Slot 0 stands for an absent tail. Doubles count exactly below 2**53.
        cdef double[::1] small = np.zeros(self.n_nodes + 1)
        cdef int32_t place, node, e
        small[0] = 1
        with nogil:
            for place in range(self.n_components):
                node = self.order[place]
                for e in range(self.first[node], self.first[node + 1]):
                    small[node + 1] += small[self.edges[e].left + 1] * small[self.edges[e].right + 1]
        if small[self.root + 1] < 2.0 ** 53:
            return int(small[self.root + 1])
        cdef list large = [1] * (self.n_nodes + 1)
        for place in range(self.n_components):
            node = self.order[place]
            count = 0
            for e in range(self.first[node], self.first[node + 1]):
                count += large[self.edges[e].left + 1] * large[self.edges[e].right + 1]
            large[node + 1] = count
        return large[self.root + 1]

    def node_insides(self, double scale=1.0):
        """The log of the summed weights of each node's derivations; -inf if it is in none of the root's."""
        result = np.full(self.n_nodes, -np.inf)
        cdef double[::1] inside = result
        if not isfinite(scale):
            raise ValueError("the scale must be finite")
        if self.n_components:
            self._inside(scale, &inside[0])
        return result

    def log_inside(self, double scale=1.0):
        """The log of the summed weights of all derivations: -inf for none, +inf if the sum diverges."""
        return float(self.node_insides(scale)[self.root]) if self.n_components else -INFINITY

    def edge_posteriors(self, double scale=1.0):
        """How often each edge is used, on average, when derivations weigh exp(scale * score)."""
        return self.expectations(scale)[1]

    def expectations(self, double scale=1.0):
        """`log_inside` and `edge_posteriors` for the price of one."""
        result = np.zeros(self.n_edges)
        if not self.n_components:
            return -INFINITY, result
        cdef double[::1] out = result, inside = self.node_insides(scale), uses = np.zeros(self.n_nodes)
        if not isfinite(inside[self.root]):
            raise OverflowError("the weights of the derivations have no finite sum")
        uses[self.root] = 1
        with nogil:
            self._spread(scale, &inside[0], &uses[0], &out[0])
        return inside[self.root], result

    cdef int _inside(self, double scale, double* inside) except -1:
        cdef int32_t component, node, e
        cdef double top, mass, score
        with nogil:
            for component in range(self.n_components):
                node = self.order[self.bounds[component]]
                if self.cyclic and self._loops(component):
                    self._sum_cycle(component, scale, inside)
                else:
                    top, mass = total(&self.edges[self.first[node]], scale, inside), 1
                    for e in range(self.first[node] + 1, self.first[node + 1]):
                        score = total(&self.edges[e], scale, inside)
                        if score > top:
                            mass = mass * exp(top - score) + 1
                            top = score
                        else:
                            mass += exp(score - top)
                    inside[node] = top if mass == 1 else top + log(mass)
                if inside[node] == INFINITY:
                    inside[self.root] = INFINITY
                    break
        return 0

    cdef int _sum_cycle(self, int32_t component, double scale, double* inside) except -1 nogil:
        """Sum a component's endless derivations by Newton's method, which is exact for unary cycles."""
        cdef int32_t start = self.bounds[component], e, node, left, right
        cdef size_t row, n = self.bounds[component + 1] - start
        cdef double weight, left_value, right_value
        cdef bint settled, linear = True
        if n > MAX_CYCLE:
            with gil:
                raise LimitError(f"a cycle of rules runs through more than the limit of {MAX_CYCLE} items")
        cdef double* matrix = <double*>calloc(n * n + 2 * n, sizeof(double))
        if matrix == NULL:
            raise MemoryError
        cdef double* step = matrix + n * n
        cdef double* value = step + n  # in units of the node's best way out of the component
        cdef bint finite = self._maximize(component, scale, inside, NULL)
        for _ in range(NEWTON_STEPS if finite else 0):
            memset(matrix, 0, (n * n + n) * sizeof(double))
            settled = True
            for row in range(n):
                node = self.order[start + row]
                for e in range(self.first[node], self.first[node + 1]):
                    weight = exp(total(&self.edges[e], scale, inside) - inside[node])
                    left = self.rank[self.edges[e].left] - start if self.edges[e].left >= 0 else -1
                    right = self.rank[self.edges[e].right] - start if self.edges[e].right >= 0 else -1
                    left_value = value[left] if left >= 0 else 1
                    right_value = value[right] if right >= 0 else 1
                    step[row] += weight * left_value * right_value
                    if left >= 0:
                        matrix[row * n + left] += weight * right_value
                    if right >= 0:
                        matrix[row * n + right] += weight * left_value
                    linear &= left < 0 or right < 0
                step[row] -= value[row]
                settled &= step[row] <= 1e-14 * value[row]
            if settled:
                break
            finite = solve(matrix, step, n)
            for row in range(n):
                value[row] += step[row]
            if linear or not finite:
                break
        for row in range(n):
            node = self.order[start + row]
            inside[node] = inside[node] + log(value[row]) if finite else INFINITY
        free(matrix)
        return 0

    cdef int _spread(self, double scale, const double* inside, double* uses, double* out) except -1 nogil:
        """Hand each node's expected uses down to its edges and on to their tails."""
        cdef int32_t component, start, node, e
        cdef size_t row, n
        cdef double share
        cdef double* matrix
        cdef const EdgeC* edge
        cdef bint finite
        for component in range(self.n_components - 1, -1, -1):
            start = self.bounds[component]
            n = self.bounds[component + 1] - start
            if self.cyclic and self._loops(component):
                matrix = <double*>calloc(n * n + n, sizeof(double))
                if matrix == NULL:
                    raise MemoryError
                for row in range(n):
                    node = self.order[start + row]
                    matrix[n * n + row] = uses[node]
                    for e in range(self.first[node], self.first[node + 1]):
                        edge = &self.edges[e]
                        share = exp(total(edge, scale, inside) - inside[node])
                        if edge.left >= 0 and self.rank[edge.left] >= start:
                            matrix[(self.rank[edge.left] - start) * n + row] += share
                        if edge.right >= 0 and self.rank[edge.right] >= start:
                            matrix[(self.rank[edge.right] - start) * n + row] += share
                finite = solve(matrix, matrix + n * n, n)
                for row in range(n):
                    uses[self.order[start + row]] = matrix[n * n + row]
                free(matrix)
                if not finite:
                    raise OverflowError("derivations have no finite expected size")
            for row in range(n):
                node = self.order[start + row]
                for e in range(self.first[node], self.first[node + 1]):
                    edge = &self.edges[e]
                    share = total(edge, scale, inside) - inside[node]
                    share = uses[node] if share == 0 else uses[node] * exp(share)
                    out[edge.index] = share
                    if edge.left >= 0 and self.rank[edge.left] < start:
                        uses[edge.left] += share
                    if edge.right >= 0 and self.rank[edge.right] < start:
                        uses[edge.right] += share
        return 0

    def derivations(self):
        """Yield (score, edge indices in preorder) lazily, best first; ties go to the lower edge index."""
        from headwise.hypergraph._derivations import Derivations

        return Derivations(self, None)

    def distinct(self, symbols):
        """Like `derivations`, but only the best of those that show the same preorder sequence of symbols.

        `symbols` has one for each node, or -1 where the node shows nothing. Repeats are dropped at every
        node (Huang, Knight and Joshi 2006), known by a 61-bit hash. The forest must not be cyclic.
        """
        from headwise.hypergraph._derivations import Derivations

        return Derivations(self, np.ascontiguousarray(symbols, np.int32))
