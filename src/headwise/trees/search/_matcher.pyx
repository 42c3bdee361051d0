"""Runs the steps that `program.py` makes from patterns over trees in arrays, by backtracking."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.stdint cimport int32_t, int64_t, uint8_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

from headwise._core.memory cimport reserve
from headwise.trees.search._flat cimport NO_NODE, SLACK, FlatNodeC, FlatTree, Symbols
from headwise.trees.search._relations cimport Relation, one, related

from headwise.errors import LimitError


cpdef enum Operation:   # Each goes on to the step `next` if it succeeds.
    ACCEPT
    MOVE        # put in `target` each node that is related to `source` and passes `test`
    NAME        # put `source` in `slot`
    SAME_NODE   # `source` is the node in `slot`
    SAME_LABEL  # `source` has its label
    CAPTURE     # put in `slot` group `number` of the regular expression of `test`, or find it there already
    EITHER      # try `other` if `next` fails
    NOT         # `other` fails
    ONCE        # `other` succeeds, and its other ways are not tried
    OPTIONAL    # try `other`, and skip to `next` if it never got as far as its REACHED
    REACHED     # tell the OPTIONAL step `other`

cdef enum:
    NONE = -1  # for a test, a slot's value or a memo
    STEP_LIMIT = 100000000  # for one pattern in one tree: about a second
    SIGNAL_STEPS = 1 << 20  # between looks at Ctrl-C
    MOST_MEMO_BYTES = 1 << 26
    MOST_HEADS = 1 << 16  # remembered answers of the head rules
    HEAD_EFFORT = 16  # steps that take as long as looking at one child for a head

cdef enum:
    UNKNOWN = 0
    FAILS = 1
    HOLDS = 2

MAX_STEPS = STEP_LIMIT

cdef struct StepC:
    Operation operation
    int32_t next, other
    int32_t source, target  # registers: each node of a pattern has one
    Relation relation
    int32_t number
    bint or_self
    bint has_children       # the target must, so no word need be looked up
    int32_t test, via       # descriptions: of the target, and of the nodes in a chain
    int32_t slot
    bint negated, basic
    int32_t memo            # the row in which a ONCE or NOT remembers how `other` fared at each source
    bint binds              # a ONCE has names to fill, so it must run again where it succeeded
    bint reached


cdef str basic_category(str label):
    """As `Profile.split_label(label)[0]`, which is too slow to ask of every word."""
    cdef Py_ssize_t i, bar = 0, end = len(label)
    cdef Py_UCS4 character
    for i in range(end):
        character = label[i]
        if character in "-=":
            end = i or end
            break
        if character == "|" and not bar:
            bar = i or -1
    return label[:bar if bar > 0 else end]


@cython.final
cdef class Matcher:
    """One search's workspace, which is for one thread at a time.

    With `keeps`, a tree in which something matches comes back as a FlatTree; any other tree gives False.
    A tree that is past a limit gives the LimitError, for the caller to place and raise.
    """

    cdef public object profile
    cdef bint keeps
    cdef list descriptions, starts, counts
    cdef int32_t n_names, n_slots, n_tests, n_memos
    cdef StepC* steps
    cdef int32_t* registers
    cdef int32_t* slots  # the nodes of the names, and then the symbols of the variables
    cdef int32_t* trail  # the slots that are filled, in order
    cdef int32_t n_filled
    cdef int64_t budget, spent

    cdef Symbols symbols
    cdef uint8_t* verdicts  # by symbol and test
    cdef size_t n_verdicts, verdict_capacity
    cdef dict captures, heads

    cdef FlatTree tree
    cdef int32_t* stack  # the candidates of each MOVE under way
    cdef size_t stack_size, stack_capacity
    cdef uint8_t* marks  # a row for the chained relations, and then one for each memo
    cdef size_t mark_capacity
    cdef bint remembers

    def __cinit__(self, program, profile, bint keeps):
        self.profile, self.keeps, self.tree = profile, keeps, FlatTree.__new__(FlatTree)
        self.descriptions, self.starts = list(program.descriptions), list(program.starts)
        self.counts = [0] * len(self.starts)
        self.n_names, self.n_slots = len(program.names), len(program.names) + len(program.variables)
        self.n_tests, self.n_memos = len(self.descriptions), program.n_memos
        self.steps = <StepC*>calloc(len(program.steps), sizeof(StepC))
        self.registers = <int32_t*>calloc(program.n_registers + 2 * self.n_slots, sizeof(int32_t))
        if self.steps == NULL or self.registers == NULL:
            raise MemoryError()
        self.slots = self.registers + <int32_t>program.n_registers
        self.trail = self.slots + self.n_slots
        memset(self.slots, 0xFF, self.n_slots * sizeof(int32_t))
        for number, step in enumerate(program.steps):
            self.steps[<Py_ssize_t>number] = step._asdict() | {"reached": False}

    def __dealloc__(self):
        free(self.steps)
        free(self.registers)
        free(self.verdicts)
        free(self.stack)
        free(self.marks)

    def sieve(self, bytes buffer not None, Py_ssize_t start, Py_ssize_t end):
        """Search the bracketed tree in `buffer[start:end]`. None if it is not plain, or no profile is set yet."""
        if self.profile is None or not 0 <= start < end <= len(buffer):
            return None
        cdef const uint8_t* text = buffer
        while end > start + 1 and (text[end - 1] == c' ' or c'\t' <= text[end - 1] <= c'\r'):
            end -= 1
        if text[end - 1] != c')':
            return None
        if end + SLACK > len(buffer):
            buffer = buffer[start:end] + bytes(SLACK)
            start, end = 0, end - start
        self.prepare()
        return self.outcome() if self.tree.scan(buffer, start, end - start) else None

    def search(self, tree):
        """Search a Tree."""
        self.prepare()
        self.tree.load(tree)
        return self.outcome()

    def take_counts(self):
        """How many nodes each pattern has matched since the last call."""
        counts, self.counts = self.counts, [0] * len(self.starts)
        return counts

    cdef int prepare(self) except -1:
        if self.symbols is None or self.symbols.is_full():
            self.symbols, self.n_verdicts, self.captures, self.heads = Symbols(), 0, {}, {}
        self.tree.symbols, self.tree.profile = self.symbols, self.profile
        return 0

    cdef object outcome(self):
        cdef FlatTree tree = self.tree
        cdef size_t size = tree.size + 1
        cdef Py_ssize_t pattern
        self.remembers = size * self.n_memos <= MOST_MEMO_BYTES
        size *= 1 + self.n_memos * self.remembers
        if not reserve(&self.marks, &self.mark_capacity, size, 1):
            raise MemoryError()
        memset(self.marks, UNKNOWN, size)
        self.cover_symbols()
        tree.rows = None
        try:
            for pattern in range(len(self.starts)):
                self.match_all(pattern)
        except LimitError as error:
            return error
        return False if tree.rows is None else tree.copy()

    cdef int cover_symbols(self) except -1:
        cdef size_t size = len(self.symbols.texts) * <size_t>self.n_tests
        if size > self.n_verdicts:
            if not reserve(&self.verdicts, &self.verdict_capacity, size, 1):
                raise MemoryError()
            memset(self.verdicts + self.n_verdicts, UNKNOWN, size - self.n_verdicts)
            self.n_verdicts = size
        return 0

    cdef int match_all(self, Py_ssize_t pattern) except -1:
        cdef int32_t node, start, test, count = 0
        cdef bint has_children
        start, test, has_children = self.starts[pattern]
        self.budget, self.spent, self.stack_size = SIGNAL_STEPS, 0, 0
        self.unwind(0)
        for node in range(self.tree.size):
            if not (has_children and self.tree.nodes[node].is_word) and self.passes(test, node):
                self.registers[0] = node
                if self.run(start):
                    count += 1
                    if self.keeps:
                        self.keep(node)
                    self.unwind(0)
        if count:
            self.counts[pattern] += count
        return 0

    cdef int keep(self, int32_t node) except -1:
        cdef int32_t slot
        if self.tree.rows is None:
            self.tree.rows = []
        cdef list row = [node]
        for slot in range(self.n_names):
            row.append(self.slots[slot])
        for slot in range(self.n_names, self.n_slots):
            row.append(None if self.slots[slot] == NONE else self.symbols.texts[self.slots[slot]])
        self.tree.rows.append(row)
        return 0

    cdef inline bint passes(self, int32_t test, int32_t node) except -1:
        if test == NONE:
            return True
        if self.tree.nodes[node].symbol < 0:
            self.look_up(node)
        cdef size_t place = <size_t>self.tree.nodes[node].symbol * self.n_tests + test
        if self.verdicts[place] == UNKNOWN:
            self.verdicts[place] = HOLDS if self.describes(test, self.text(node, False)) else FAILS
        return self.verdicts[place] == HOLDS

    cdef int32_t look_up(self, int32_t node) except -1:
        cdef int32_t symbol = self.tree.symbol(node)
        self.cover_symbols()
        return symbol

    cdef bint describes(self, int32_t test, str text) except -1:
        literals, regexes, basic, negated = self.descriptions[test]
        if basic:
            text = basic_category(text)
        if text in <frozenset>literals:
            return not negated
        for regex in <tuple>regexes:
            if regex.search(text) is not None:
                return not negated
        return negated

    cdef str text(self, int32_t node, bint basic):
        cdef str text = self.symbols.texts[self.look_up(node)]
        return basic_category(text) if basic else text

    cdef int spend(self) except -1:
        self.spent += SIGNAL_STEPS - self.budget
        self.budget = SIGNAL_STEPS
        PyErr_CheckSignals()
        if self.spent > STEP_LIMIT:
            raise LimitError(
                f"the pattern is past the limit of {MAX_STEPS:,} steps in one tree: give labels in place of __, "
                "or nearer relations in place of <<, .. and :"
            )
        return 0

    cdef inline void fill(self, int32_t slot, int32_t value) noexcept:
        self.slots[slot] = value
        self.trail[self.n_filled] = slot
        self.n_filled += 1

    cdef inline void unwind(self, int32_t n_filled) noexcept:
        while self.n_filled > n_filled:
            self.n_filled -= 1
            self.slots[self.trail[self.n_filled]] = NONE

    cdef bint run(self, int32_t number) except -1:
        """Whether the steps from this one reach ACCEPT. If not, the slots are left as they were.

        Steps form no loop, so the calls go no deeper than a pattern is long.
        """
        cdef StepC* step = self.steps + number
        cdef Operation operation = step.operation
        cdef int32_t value, n_filled = self.n_filled, node = self.registers[step.source]
        cdef bint holds
        if operation == ACCEPT:
            return True
        self.budget -= 1
        if self.budget < 0:
            self.spend()
        if operation == MOVE:
            return self.move(step, node)
        if operation == EITHER:
            return self.run(step.next) or self.run(step.other)
        if operation == OPTIONAL:
            step.reached = False
            return self.run(step.other) or (not step.reached and self.run(step.next))
        if operation == REACHED:
            self.steps[step.other].reached = holds = True
        elif operation in (ONCE, NOT):
            holds = self.attempt(step, node) == (operation == ONCE)
        elif operation in (NAME, CAPTURE):
            value = node if operation == NAME else self.captured(step, node)
            if self.slots[step.slot] == NONE:
                self.fill(step.slot, value)
            holds = self.slots[step.slot] == value
        else:
            value = self.slots[step.slot]
            holds = value != NONE and step.negated != (
                value == node if operation == SAME_NODE else self.text(value, step.basic) == self.text(node, step.basic)
            )
        if holds and self.run(step.next):
            return True
        self.unwind(n_filled)
        return False

    cdef bint attempt(self, const StepC* step, int32_t node) except -1:
        if step.memo == NONE or not self.remembers:
            return self.run(step.other)
        cdef uint8_t* memo = self.marks + <size_t>(step.memo + 1) * (self.tree.size + 1) + node
        if memo[0] == UNKNOWN or (memo[0] == HOLDS and step.binds):
            memo[0] = HOLDS if self.run(step.other) else FAILS
        return memo[0] == HOLDS

    cdef bint move(self, const StepC* step, int32_t node) except -1:
        cdef size_t i, base = self.stack_size
        cdef int32_t other, count = step.or_self
        cdef bint found = False
        if not reserve(&self.stack, &self.stack_capacity, base + self.tree.size + 2, sizeof(int32_t)):
            raise MemoryError()
        self.stack[base] = node
        if step.relation == Relation.NAMESAKE:
            for other in range(self.tree.size):
                self.look_up(other)
        if step.relation < Relation.HEAD_CHILD:
            count += related(self.tree.nodes, node, step.relation, step.number, self.stack + base + count)
        elif step.relation < Relation.CHAINED_DESCENDANT:
            count += self.by_heads(node, step.relation, self.stack + base + count)
        else:
            count += self.by_chain(node, step.relation, step.via, self.stack + base + count)
        self.budget -= count + effort(self.tree.nodes, node, step)
        self.stack_size = base + count
        for i in range(base, base + count):
            if not (step.has_children and self.tree.nodes[self.stack[i]].is_word) and self.passes(
                step.test, self.stack[i]
            ):
                self.registers[step.target] = self.stack[i]
                if self.run(step.next):
                    found = True
                    break
        self.stack_size = base
        return found

    cdef int32_t captured(self, const StepC* step, int32_t node) except -1:
        key = (<int64_t>(step - self.steps) << 32) + self.look_up(node)
        symbol = self.captures.get(key)
        if symbol is None:
            found = self.descriptions[step.test].regexes[0].search(self.text(node, step.basic))
            symbol = self.captures[key] = self.symbols.named(found[step.number] or "")
        return symbol

    cdef int32_t by_chain(self, int32_t node, Relation relation, int32_t via, int32_t* out) except -1:
        cdef const FlatNodeC* nodes = self.tree.nodes
        cdef uint8_t* begins = self.marks  # whether a chain has come as far as a node's left edge
        cdef int32_t other, count = 0, size = self.tree.size
        if relation == Relation.CHAINED_DESCENDANT:
            other = node + 1
            while other < nodes[node].end:
                count += one(other, out + count)
                other = other + 1 if self.passes(via, other) else nodes[other].end
        elif relation == Relation.CHAINED_ANCESTOR:
            other = nodes[node].parent
            while other != NO_NODE:
                count += one(other, out + count)
                other = nodes[other].parent if self.passes(via, other) else NO_NODE
        elif relation == Relation.CHAINED_LATER:
            memset(begins, False, size + 1)
            begins[nodes[node].end] = True
            for other in range(nodes[node].end, size):
                if begins[other]:
                    count += one(other, out + count)
                    begins[other + 1] |= nodes[other].last != NO_NODE
                    begins[nodes[other].end] |= self.passes(via, other)
        else:
            memset(begins, False, size + 1)
            begins[node] = True
            for other in range(node - 1, -1, -1):
                begins[other] = nodes[other].last != NO_NODE and begins[other + 1]
                if begins[nodes[other].end]:
                    count += one(other, out + count)
                    begins[other] |= self.passes(via, other)
        return count

    cdef int32_t by_heads(self, int32_t node, Relation relation, int32_t* out) except -1:
        cdef bint down = relation in (Relation.HEAD_CHILD, Relation.HEAD_DESCENDANT)
        cdef int32_t parent, count = 0
        while True:
            parent = self.tree.nodes[node].parent
            if down:
                node = self.head(node)
            else:
                node = parent if parent != NO_NODE and self.head(parent) == node else NO_NODE
            count += one(node, out + count)
            if node == NO_NODE or relation in (Relation.HEAD_CHILD, Relation.PARENT_OF_HEAD):
                return count

    cdef int32_t head(self, int32_t node) except -2:
        """The child that a parser has marked, or else the profile's choice among those that hold a word."""
        cdef FlatTree tree = self.tree
        cdef const FlatNodeC* nodes = tree.nodes
        cdef int32_t child = node + 1
        if nodes[node].last in (NO_NODE, child):
            return nodes[node].last
        cdef list children = [], overt = [], key = [nodes[node].symbol]
        tree.count_words()
        while child < nodes[node].end:
            children.append(child)
            if tree.words_before[nodes[child].end] > tree.words_before[child]:
                overt.append(child)
                key.append(self.look_up(child) * 2 + self.is_tag(child))
            child = nodes[child].end
        self.budget -= HEAD_EFFORT * len(children)
        marked = None if tree.objects is None else getattr(tree.objects[node], "head_index", None)
        if marked is not None and children[marked] in overt:
            return children[marked]
        if len(overt) < 2:
            return (overt or children)[0]
        position = self.heads.get(tuple(key))
        if position is None:
            categories = tuple([self.text(child, not self.is_tag(child)) for child in overt])
            position = self.profile.head_child(self.text(node, True), categories)
            if len(self.heads) < MOST_HEADS:
                self.heads[tuple(key)] = position
        return overt[position]

    cdef inline bint is_tag(self, int32_t node) noexcept:
        return self.tree.nodes[node].last != NO_NODE and self.tree.nodes[node + 1].is_word


cdef inline int32_t effort(const FlatNodeC* nodes, int32_t node, const StepC* step) noexcept:
    """The most nodes that a relation looks at besides those that it lists."""
    cdef Relation relation = step.relation
    cdef int32_t top = node
    if relation in (Relation.NAMESAKE, Relation.EARLIER, Relation.CHAINED_LATER, Relation.CHAINED_EARLIER):
        return nodes[0].end
    if relation == Relation.LEAF:
        return nodes[node].end - node
    if relation == Relation.PREVIOUS:
        while top and nodes[top].previous == NO_NODE:
            top -= 1
        return node - top
    return min(abs(step.number), nodes[0].end)
