# Which nodes stand in each relation to a node. Those below or after it come in preorder, and others nearest first.

from libc.stdint cimport int32_t

from headwise.trees.search._flat cimport NO_NODE, FlatNodeC


cpdef enum Relation:    # named for what B is to A, in `A relation B`
    SELF
    ANYWHERE
    NAMESAKE
    CHILD
    PARENT
    DESCENDANT
    ANCESTOR
    NTH_CHILD           # the number counts from 1, or from -1 at the right
    PARENT_OF_NTH
    ONLY_CHILD
    PARENT_OF_ONLY
    LEFTMOST_DESCENDANT
    ANCESTOR_OF_LEFTMOST
    RIGHTMOST_DESCENDANT
    ANCESTOR_OF_RIGHTMOST
    UNARY_DESCENDANT
    UNARY_ANCESTOR
    LEAF                # the nth, or any if the number is 0
    SISTER
    LATER_SISTER
    EARLIER_SISTER
    NEXT_SISTER
    PREVIOUS_SISTER
    LATER
    EARLIER
    NEXT
    PREVIOUS
    HEAD_CHILD          # these need heads
    PARENT_OF_HEAD
    HEAD_DESCENDANT
    ANCESTOR_OF_HEAD
    CHAINED_DESCENDANT  # and these a description of the nodes between
    CHAINED_ANCESTOR
    CHAINED_LATER
    CHAINED_EARLIER


cdef inline int32_t next_sister(const FlatNodeC* nodes, int32_t node) noexcept:
    return nodes[node].end if node and nodes[nodes[node].parent].last != node else NO_NODE


cdef inline int32_t nth_child(const FlatNodeC* nodes, int32_t node, int32_t number) noexcept:
    cdef int32_t child = nodes[node].last
    if child != NO_NODE and number > 0:
        child = node + 1
    while child != NO_NODE and number > 1:
        child, number = next_sister(nodes, child), number - 1
    while child != NO_NODE and number < -1:
        child, number = nodes[child].previous, number + 1
    return child


cdef inline int32_t step(const FlatNodeC* nodes, int32_t node, Relation relation) noexcept:
    """One step along a relation that never branches, or NO_NODE."""
    cdef int32_t parent = nodes[node].parent
    if relation == RIGHTMOST_DESCENDANT:
        return nodes[node].last
    if relation == LEFTMOST_DESCENDANT:
        return NO_NODE if nodes[node].last == NO_NODE else node + 1
    if relation in (ONLY_CHILD, UNARY_DESCENDANT):
        return node + 1 if nodes[node].last == node + 1 else NO_NODE
    if relation in (NEXT_SISTER, LATER_SISTER):
        return next_sister(nodes, node)
    if relation in (PREVIOUS_SISTER, EARLIER_SISTER):
        return nodes[node].previous
    if parent == NO_NODE or relation in (PARENT, ANCESTOR):
        return parent
    if relation == ANCESTOR_OF_LEFTMOST:
        return parent if parent + 1 == node else NO_NODE
    if relation == ANCESTOR_OF_RIGHTMOST:
        return parent if nodes[parent].last == node else NO_NODE
    return parent if nodes[parent].last == parent + 1 else NO_NODE  # PARENT_OF_ONLY, UNARY_ANCESTOR


cdef inline int32_t one(int32_t node, int32_t* out) noexcept:
    out[0] = node
    return node != NO_NODE


cdef inline int32_t walk(const FlatNodeC* nodes, int32_t node, Relation relation, int32_t* out) noexcept:
    """List `node`, unless it is NO_NODE, and all that steps from it reach."""
    cdef int32_t count = 0
    while node != NO_NODE:
        out[count] = node
        node, count = step(nodes, node, relation), count + 1
    return count


cdef inline int32_t stretch(int32_t start, int32_t end, int32_t* out) noexcept:
    cdef int32_t i
    for i in range(end - start):
        out[i] = start + i
    return end - start


cdef inline int32_t related(
    const FlatNodeC* nodes, int32_t node, Relation relation, int32_t number, int32_t* out
) noexcept:
    """Serve the relations before HEAD_CHILD. `out` has room for the whole tree; the count is returned."""
    cdef int32_t other, count = 0, size = nodes[0].end, parent = nodes[node].parent
    if relation == CHILD:
        return walk(nodes, step(nodes, node, LEFTMOST_DESCENDANT), LATER_SISTER, out)
    if relation == DESCENDANT:
        return stretch(node + 1, nodes[node].end, out)
    if relation in (PARENT, ONLY_CHILD, PARENT_OF_ONLY, NEXT_SISTER, PREVIOUS_SISTER):
        return one(step(nodes, node, relation), out)
    if relation == SELF:
        return one(node, out)
    if relation == NTH_CHILD:
        return one(nth_child(nodes, node, number), out)
    if relation == PARENT_OF_NTH:
        return one(parent if node and nth_child(nodes, parent, number) == node else NO_NODE, out)
    if relation == ANYWHERE:
        return stretch(0, size, out)
    if relation == LATER:
        return stretch(nodes[node].end, size, out)
    if relation == NEXT:
        return walk(nodes, nodes[node].end if nodes[node].end < size else NO_NODE, LEFTMOST_DESCENDANT, out)
    if relation == PREVIOUS:
        while node and nodes[node].previous == NO_NODE:
            node = nodes[node].parent
        return walk(nodes, nodes[node].previous, RIGHTMOST_DESCENDANT, out)
    if relation == EARLIER:
        for other in range(node - 1, -1, -1):
            out[count] = other
            count += nodes[other].end <= node
        return count
    if relation == NAMESAKE:
        for other in range(size):
            out[count] = other
            count += nodes[other].symbol == nodes[node].symbol
        return count
    if relation == SISTER:
        other = parent + 1 if node else NO_NODE
        while other != NO_NODE:
            out[count] = other
            other, count = next_sister(nodes, other), count + (other != node)
        return count
    if relation == LEAF:
        for other in range(node + 1, nodes[node].end):
            out[count] = other
            count += nodes[other].last == NO_NODE
        if number == 0:
            return count
        return one(out[number - 1 if number > 0 else count + number] if -count <= number <= count else NO_NODE, out)
    return walk(nodes, step(nodes, node, relation), relation, out)
