"""Dynamic programs over a packed forest. Nothing here recurses."""

cimport cython
from libc.math cimport INFINITY, exp, isfinite, log
from libc.stdint cimport uint64_t
from libc.stdlib cimport calloc, free, malloc
from libc.string cimport memcpy, memset

from headwise._memory cimport reserve

import numpy as np

from headwise.errors import LimitError

cdef enum:
    MAX_CYCLE = 4096  # nodes in one component whose sum is solved for
    MAX_DERIVATION = 1 << 24  # edges in one derivation; shared empty nodes can make it exponential
    NEWTON_STEPS = 200  # even a critical system gains one bit a step
    UNKNOWN = -1
    EXHAUSTED = -2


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
        return Derivations(self, None)

    def distinct(self, symbols):
        """Like `derivations`, but only the best of those that show the same preorder sequence of symbols.

        `symbols` has one for each node, or -1 where the node shows nothing. Repeats are dropped at every
        node (Huang, Knight and Joshi 2006), known by a 61-bit hash. The forest must not be cyclic.
        """
        return Derivations(self, np.ascontiguousarray(symbols, np.int32))


cdef struct DerivationC:
    double score
    uint64_t hash, power  # its shown symbols as a polynomial, and the base to the power of their number
    int32_t node, edge
    int32_t left, right  # derivations of the tails, or -1
    int32_t next         # the node's next best, UNKNOWN or EXHAUSTED
    int32_t below[2]     # while it is a candidate: its children in the node's skew heap


cdef inline uint64_t multiply_add(uint64_t a, uint64_t b, uint64_t c) noexcept nogil:
    """(a * b + c) modulo the prime 2**61 - 1, without 128-bit integers."""
    cdef uint64_t prime = 0x1FFFFFFFFFFFFFFFULL, a_low = a & 0x7FFFFFFFULL, b_low = b & 0x7FFFFFFFULL
    cdef uint64_t middle = (a >> 31) * b_low + a_low * (b >> 31)
    c += 2 * (a >> 31) * (b >> 31) + (middle >> 30) + ((middle & 0x3FFFFFFFULL) << 31) + a_low * b_low
    c = (c >> 61) + (c & prime)
    return c - prime if c >= prime else c


@cython.final
cdef class Derivations:
    """Lazy k-best extraction (Huang and Chiang 2005). Derivation v of the pool is node v's best."""

    cdef Hypergraph graph
    cdef DerivationC* pool
    cdef int32_t* heaps  # by node: its best candidate
    cdef int32_t* tips   # by node: the last candidate taken, whose neighbours are yet to be offered
    cdef const int32_t[::1] symbols
    cdef set given       # the hashes of what each node has given; None if repeats are wanted
    cdef int32_t* stack
    cdef int32_t* listed
    cdef size_t n_pool, pool_room, stack_room, listed_room
    cdef int32_t last

    def __cinit__(self, Hypergraph graph not None, const int32_t[::1] symbols):
        cdef int32_t place, node
        cdef const EdgeC* edge
        if symbols is not None:
            if symbols.shape[0] != graph.n_nodes or graph.cyclic:
                raise ValueError("distinct needs one symbol for each node, and a forest without cycles")
            self.symbols, self.given = symbols, set()
        self.graph = graph
        self.last = UNKNOWN if graph.n_components else EXHAUSTED
        self.n_pool = graph.n_nodes
        self.heaps = <int32_t*>malloc((2 * self.n_pool + 1) * sizeof(int32_t))
        if self.heaps == NULL or not reserve(&self.pool, &self.pool_room, self.n_pool, sizeof(DerivationC)):
            raise MemoryError
        self.tips = self.heaps + self.n_pool
        for place in range(graph.bounds[graph.n_components]):
            node = graph.order[place]
            edge = &graph.edges[graph.best_edge[node]]
            self.heaps[node], self.tips[node] = -1, node
            self.fill(node, node, graph.best_edge[node], edge.left, edge.right, graph.best[node])
            if self.given is not None:
                self.sign(&self.pool[node])

    def __dealloc__(self):
        free(self.pool)
        free(self.heaps)
        free(self.stack)
        free(self.listed)

    def __iter__(self):
        return self

    def __next__(self):
        cdef int32_t last = self.last
        self.last = EXHAUSTED  # and stays so if memory runs out half way
        if last != EXHAUSTED:
            last = self.last = self.graph.root if last == UNKNOWN else self.successor(last)
        if last == EXHAUSTED:
            raise StopIteration
        cdef size_t depth = self.push(0, last), size = 0
        cdef const DerivationC* derivation
        while depth:
            depth -= 1
            derivation = &self.pool[self.stack[depth]]
            if size == MAX_DERIVATION:
                raise LimitError(f"a tree has more than the limit of {MAX_DERIVATION:,} nodes")
            if not reserve(&self.listed, &self.listed_room, size + 1, sizeof(int32_t)):
                raise MemoryError
            self.listed[size] = self.graph.edges[derivation.edge].index
            size += 1
            if derivation.right >= 0:
                depth = self.push(depth, derivation.right)
            if derivation.left >= 0:
                depth = self.push(depth, derivation.left)
        data = bytearray(size * sizeof(int32_t))
        memcpy(<char*>data, self.listed, size * sizeof(int32_t))
        return self.pool[last].score, np.frombuffer(data, np.int32)

    cdef inline size_t push(self, size_t depth, int32_t derivation) except 0:
        if not reserve(&self.stack, &self.stack_room, depth + 1, sizeof(int32_t)):
            raise MemoryError
        self.stack[depth] = derivation
        return depth + 1

    cdef inline void fill(
        self, int32_t at, int32_t node, int32_t edge, int32_t left, int32_t right, double score
    ) noexcept:
        cdef DerivationC* made = &self.pool[at]
        made.score, made.node, made.edge, made.left, made.right = score, node, edge, left, right
        made.next = UNKNOWN
        made.below[0] = made.below[1] = -1

    cdef void sign(self, DerivationC* made) noexcept:
        cdef int32_t side, part, symbol = self.symbols[made.node]
        made.hash = <uint64_t>symbol + 1 if symbol >= 0 else 0
        made.power = 0x0B5AD4ECEDA1CE2BULL if symbol >= 0 else 1
        for side in range(2):
            part = made.right if side else made.left
            if part >= 0:
                made.hash = multiply_add(made.hash, self.pool[part].power, self.pool[part].hash)
                made.power = multiply_add(made.power, self.pool[part].power, 0)

    cdef bint is_new(self, int32_t at) except -1:
        if self.given is None:
            return True
        cdef Py_ssize_t before = len(self.given)
        self.sign(&self.pool[at])
        self.given.add(self.pool[at].hash ^ (<uint64_t>self.pool[at].node * 0x9E3779B97F4A7C15ULL))
        return len(self.given) > before

    cdef int32_t successor(self, int32_t wanted) except -3:
        """Each derivation waits only for its own parts, which are smaller, so cycles do no harm."""
        cdef size_t depth = self.push(0, wanted)
        cdef DerivationC old
        cdef int32_t at, e, top
        cdef bint vary_left
        while depth:
            at = self.stack[depth - 1]
            old = self.pool[self.tips[self.pool[at].node]]
            # Pairs of ranks are reached in one way only: the left rank rises while the right is still first.
            vary_left = old.left >= 0 and old.right < self.graph.n_nodes
            if self.pool[at].next != UNKNOWN:
                depth -= 1
            elif old.right >= 0 and self.pool[old.right].next == UNKNOWN:
                depth = self.push(depth, old.right)
            elif vary_left and self.pool[old.left].next == UNKNOWN:
                depth = self.push(depth, old.left)
            else:
                if self.tips[old.node] == old.node:
                    self.is_new(at)
                    for e in range(self.graph.first[at], self.graph.first[at + 1]):
                        if e != old.edge:
                            self.offer(at, e, self.graph.edges[e].left, self.graph.edges[e].right)
                if old.right >= 0 and self.pool[old.right].next >= 0:
                    self.offer(old.node, old.edge, old.left, self.pool[old.right].next)
                if vary_left and self.pool[old.left].next >= 0:
                    self.offer(old.node, old.edge, self.pool[old.left].next, old.right)
                top = self.heaps[old.node]
                if top < 0:
                    self.pool[at].next = EXHAUSTED
                    continue
                self.heaps[old.node] = self.merge(self.pool[top].below[0], self.pool[top].below[1])
                self.tips[old.node] = top
                if self.is_new(top):
                    self.pool[at].next = top
        return self.pool[wanted].next

    cdef int offer(self, int32_t node, int32_t edge, int32_t left, int32_t right) except -1:
        cdef double score = self.graph.edges[edge].score
        cdef int32_t at = <int32_t>self.n_pool
        if at == 0x7FFFFFFF or not reserve(&self.pool, &self.pool_room, self.n_pool + 1, sizeof(DerivationC)):
            raise MemoryError
        if left >= 0:
            score += self.pool[left].score
        if right >= 0:
            score += self.pool[right].score
        self.n_pool += 1
        self.fill(at, node, edge, left, right, score)
        self.heaps[node] = self.merge(self.heaps[node], at)
        return 0

    cdef int32_t merge(self, int32_t one, int32_t other) noexcept:
        cdef int32_t top = -1
        cdef int32_t* link = &top
        cdef DerivationC* winner
        while one >= 0 and other >= 0:
            if self.precedes(other, one):
                one, other = other, one
            link[0] = one
            winner = &self.pool[one]
            one = winner.below[1]
            winner.below[1] = winner.below[0]
            link = &winner.below[0]
        link[0] = max(one, other)
        return top

    cdef inline bint precedes(self, int32_t one, int32_t other) noexcept:
        if self.pool[one].score != self.pool[other].score:
            return self.pool[one].score > self.pool[other].score
        if self.pool[one].edge != self.pool[other].edge:
            return self.pool[one].edge < self.pool[other].edge
        return one < other
