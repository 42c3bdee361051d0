"""Runs the conversion's rules over arrays of nodes. `rules.py` describes the rules, and compiles them.

Phrases are taken bottom-up. A phrase starts as a list of items, one for each child. A rule that matches makes
some items dependents of another and takes them off the list, and the last item left stands for the phrase. A
word that has a head only ever moves up, or under a new sister, so the result is a tree whatever the input.
"""

cimport cython
from libc.stdint cimport int32_t, uint64_t
from libc.stdlib cimport calloc, free
from libc.string cimport memset

import numpy as np


cdef enum:
    FACT_WORDS = 12     # 64 tests to a word
    MAX_ELEMENTS = 12   # of a rule
    MAX_STEPS = 400     # for one rule at one place, so that time stays linear in the width of a phrase
    MAX_NESTING = 16    # of brackets and quotes; deeper ones are attached like commas
    NONE = -1
    SET_ASIDE = -2      # the head of a punctuation mark until the words have their tree

TESTS = 64 * FACT_WORDS
LONGEST_RULE = MAX_ELEMENTS

cpdef enum Repeat:
    ONCE, OPTIONAL, ANY_NUMBER, AT_START, AT_END

cpdef enum Role:
    CONTEXT, GOVERNOR, DEPENDENT, GAPPED_DEPENDENT, RAISING_DEPENDENT, FILLER

cpdef enum Relation:    # those that this module gives by itself
    ROOT, UNSPECIFIED, CASE, OBJECT

cpdef enum Mark:        # the lasting marks that this module reads
    OPENS = 1           # a bracket or a quote
    CLOSES = 2
    STRANDED = 4        # a preposition whose object stands elsewhere
    RAISED = 8          # a subject that may become the object of the verb above
    YIELDS = 16         # a word that leaves its dependents to its head

cdef struct FactsC:     # a bit for each test of the rules, set if the test holds
    uint64_t bits[FACT_WORDS]

cdef struct WordFactsC:     # what a word tells of an item, by where it stands
    FactsC head, first, after, before, function_word

cdef struct LabelFactsC:    # what a label tells of an item, by whose label it is
    FactsC own, parent, grandparent

cdef struct ElementC:
    int32_t first_test, end_test    # each test is twice a bit's number, plus 1 if the bit must be set
    int32_t repeat, role, relation
    int32_t marks                   # the lasting marks that it gives, as the caller numbers them
    int32_t is_function_word        # if so, its governor takes on its facts

cdef struct EffectsC:       # of an element that has matched
    FactsC passing, lasting, on_governor

cdef struct RuleC:
    int32_t first_element, end_element
    int32_t first_need, end_need    # the tests that some item must pass
    int32_t fewest_items

cdef struct RowC:           # a node; a tree's nodes are in preorder, without ROOT
    int32_t label, start, end, token, unused

cdef struct ArcC:           # the result for a word
    int32_t head, relation, marks, rule

cdef struct WordStateC:
    const WordFactsC* facts
    FactsC gained           # from its dependents and lasting marks
    int32_t left, right     # the first and last word of its subtree
    int32_t gap             # the word in its subtree that a fronted phrase would belong to
    int32_t raised          # its subject, if that may become the object of the verb above

cdef struct ItemC:
    FactsC facts            # all that holds of it now
    FactsC own              # from its label, its phrase and passing marks
    int32_t word, label, previous, following

cdef struct OpenPhraseC:
    int32_t label, end, first_item

cdef struct CascadeC:
    const int32_t* tests
    const ElementC* elements
    const EffectsC* effects
    const RuleC* rules
    const int32_t* order        # the rules of each section, back to back
    const int32_t* sections     # where each starts in `order`
    const LabelFactsC* labels
    const int32_t* label_sections
    # the sentence in hand
    int32_t length
    WordStateC* words
    ArcC* arcs
    ItemC* items
    OpenPhraseC* open_phrases
    # the phrase in hand
    int32_t first_item, item_count, steps
    FactsC seen                 # what holds of any item
    int32_t matched[MAX_ELEMENTS]


cdef inline void add(FactsC* facts, const FactsC* more) noexcept nogil:
    cdef int i
    for i in range(FACT_WORDS):
        facts.bits[i] |= more.bits[i]


cdef inline bint passes(const FactsC* facts, const int32_t* tests, int32_t first, int32_t end) noexcept nogil:
    cdef int32_t i
    for i in range(first, end):
        if <int32_t>(facts.bits[tests[i] >> 7] >> ((tests[i] >> 1) & 63) & 1) != tests[i] & 1:
            return False
    return True


cdef void gather_facts(CascadeC* c, ItemC* item) noexcept nogil:
    cdef const WordStateC* word = c.words + item.word
    item.facts = item.own
    add(&item.facts, &word.gained)
    add(&item.facts, &word.facts.head)
    add(&item.facts, &c.words[word.left].facts.first)
    if word.left > 0:
        add(&item.facts, &c.words[word.left - 1].facts.after)
    if word.right + 1 < c.length:
        add(&item.facts, &c.words[word.right + 1].facts.before)
    add(&c.seen, &item.facts)


cdef bint match(CascadeC* c, const RuleC* rule, int32_t at, int32_t item) noexcept nogil:
    """Match the elements from `at` on. A repeated element takes as few items as it can."""
    cdef const ElementC* element
    while at < rule.end_element:
        element = c.elements + at
        if element.repeat == AT_END:
            return item == NONE
        if element.repeat == OPTIONAL or element.repeat == ANY_NUMBER:
            if match(c, rule, at + 1, item):
                return True
        if element.repeat != AT_START:
            c.steps += 1
            if item == NONE or c.steps > MAX_STEPS:
                return False
            if not passes(&c.items[item].facts, c.tests, element.first_test, element.end_test):
                return False
            c.matched[at - rule.first_element] = item
            item = c.items[item].following
        if element.repeat != ANY_NUMBER:
            at += 1
    return True


cdef void remove_item(CascadeC* c, int32_t item) noexcept nogil:
    cdef int32_t previous = c.items[item].previous, following = c.items[item].following
    if previous == NONE:
        c.first_item = following
    else:
        c.items[previous].following = following
    if following != NONE:
        c.items[following].previous = previous
    c.item_count -= 1


cdef void raise_subject(CascadeC* c, int32_t clause, int32_t verb) noexcept nogil:
    cdef int32_t subject = c.words[clause].raised
    c.arcs[subject].head, c.arcs[subject].relation = verb, OBJECT
    c.words[clause].left = min(c.words[subject].right + 1, clause)


cdef void attach(CascadeC* c, int32_t word, int32_t governor, int32_t at) noexcept nogil:
    """Do what element `at` asks for a dependent word."""
    cdef const ElementC* element = c.elements + at
    cdef WordStateC* above = c.words + governor
    cdef int32_t head = above.gap if element.role == FILLER else governor
    above.left = min(above.left, c.words[word].left)
    above.right = max(above.right, c.words[word].right)
    if c.arcs[word].marks & RAISED:
        above.raised = word
    if element.role == RAISING_DEPENDENT and c.words[word].raised != NONE:
        raise_subject(c, word, governor)
    if element.role == GAPPED_DEPENDENT or element.role == RAISING_DEPENDENT:
        above.gap = c.words[word].gap
    elif element.role == FILLER:
        above.gap = governor
    if head != governor and c.arcs[head].marks & STRANDED:
        # The filler takes the place of a preposition, which becomes its case marker.
        c.arcs[word].head, c.arcs[word].relation = c.arcs[head].head, c.arcs[head].relation
        c.arcs[head].head, c.arcs[head].relation = word, CASE
        return
    c.arcs[word].head, c.arcs[word].relation = head, element.relation
    add(&c.words[head].gained, &c.effects[at].on_governor)
    if element.is_function_word:
        add(&c.words[head].gained, &c.words[word].facts.function_word)


cdef int32_t apply_rule(CascadeC* c, int32_t number, int32_t start) noexcept nogil:
    """Carry out the match that begins at item `start`, and return the item from which to look for the next."""
    cdef const RuleC* rule = c.rules + number
    cdef const ElementC* element
    cdef ItemC* item
    cdef int32_t at, governor = NONE, count = c.item_count, before = c.items[start].previous
    for at in range(rule.first_element, rule.end_element):
        if c.elements[at].role == GOVERNOR:
            governor = c.matched[at - rule.first_element]
    for at in range(rule.first_element, rule.end_element):
        element = c.elements + at
        if element.repeat != ONCE:
            continue
        item = c.items + c.matched[at - rule.first_element]
        add(&item.own, &c.effects[at].passing)
        add(&c.words[item.word].gained, &c.effects[at].lasting)
        c.arcs[item.word].marks |= element.marks
        if element.role == CONTEXT:
            gather_facts(c, item)
        elif element.role != GOVERNOR and c.item_count > 1:
            remove_item(c, c.matched[at - rule.first_element])
            c.arcs[item.word].rule = number
            if governor == NONE:
                c.arcs[item.word].head, c.arcs[item.word].relation = SET_ASIDE, element.relation
            else:
                attach(c, item.word, c.items[governor].word, at)
    if governor != NONE:
        gather_facts(c, c.items + governor)
    if c.item_count == count:
        return c.items[start].following
    # The items that the removal has brought together may match too.
    return c.first_item if before == NONE or c.items[before].previous == NONE else c.items[before].previous


cdef void run_section(CascadeC* c, int32_t section, int32_t first, int32_t end) noexcept nogil:
    """Run a section's rules over the items from `first` up to `end`, whose own facts are ready."""
    cdef const RuleC* rule
    cdef int32_t i, item
    cdef bint anchored
    memset(&c.seen, 0, sizeof(FactsC))
    c.first_item, c.item_count = first, end - first
    for item in range(first, end):
        c.items[item].previous = item - 1 if item > first else NONE
        c.items[item].following = item + 1 if item + 1 < end else NONE
        gather_facts(c, c.items + item)
    for i in range(c.sections[section], c.sections[section + 1]):
        rule = c.rules + c.order[i]
        if c.item_count < rule.fewest_items or not passes(&c.seen, c.tests, rule.first_need, rule.end_need):
            continue
        anchored = c.elements[rule.first_element].repeat == AT_START
        item = c.first_item
        while item != NONE and (item == c.first_item or not anchored):
            c.steps = 0
            if match(c, rule, rule.first_element, item):
                item = apply_rule(c, c.order[i], item)
            else:
                item = c.items[item].following


cdef void reduce_phrase(CascadeC* c, int32_t label, int32_t parent, int32_t first, int32_t end) noexcept nogil:
    """Leave one item, at `first`, for the phrase over the items from there up to `end`."""
    cdef int32_t item, head
    for item in range(first, end):
        c.items[item].own = c.labels[c.items[item].label].own
        add(&c.items[item].own, &c.labels[label].parent)
        add(&c.items[item].own, &c.labels[parent].grandparent)
    run_section(c, c.label_sections[label], first, end)
    head = c.items[c.first_item].word
    item = c.items[c.first_item].following
    while item != NONE:  # what no rule has taken
        c.arcs[c.items[item].word].head, c.arcs[c.items[item].word].relation = head, UNSPECIFIED
        c.words[head].right = max(c.words[head].right, c.words[c.items[item].word].right)
        item = c.items[item].following
    c.items[first].word, c.items[first].label = head, label


cdef void hand_over_dependents(CascadeC* c) noexcept nogil:
    cdef int32_t word, head
    for word in range(c.length):
        head = c.arcs[word].head
        if head >= 0 and c.arcs[head].marks & YIELDS and c.arcs[head].head >= 0:
            c.arcs[word].head = c.arcs[head].head
            c.words[head].left = c.words[head].right = head


cdef int32_t attach_words(CascadeC* c, const RowC* rows, int32_t count, int32_t root_label) noexcept nogil:
    """Give heads to all but punctuation, and return the root."""
    cdef const OpenPhraseC* phrase
    cdef int32_t i, word, top = 0, depth = 1
    for i in range(count):
        if rows[i].token >= 0:
            word = rows[i].start
            c.arcs[word] = ArcC(NONE, ROOT, 0, NONE)
            memset(&c.words[word].gained, 0, sizeof(FactsC))
            c.words[word].left = c.words[word].right = c.words[word].gap = c.items[word].word = word
            c.words[word].raised = NONE
            c.items[word].own = c.labels[rows[i].label].own
    run_section(c, 0, 0, c.length)

    c.open_phrases[0] = OpenPhraseC(root_label, c.length, 0)
    for i in range(count):
        if rows[i].token < 0:
            c.open_phrases[depth] = OpenPhraseC(rows[i].label, rows[i].end, top)
            depth += 1
            continue
        if c.arcs[rows[i].start].head == NONE:
            c.items[top].word, c.items[top].label = rows[i].start, rows[i].label
            top += 1
        while depth > 1 and c.open_phrases[depth - 1].end <= rows[i].end:
            depth -= 1
            phrase = c.open_phrases + depth
            if top > phrase.first_item:
                reduce_phrase(c, phrase.label, c.open_phrases[depth - 1].label, phrase.first_item, top)
                top = phrase.first_item + 1
    reduce_phrase(c, root_label, root_label, 0, top)
    hand_over_dependents(c)
    return c.items[0].word


cdef void attach_pairs(CascadeC* c) noexcept nogil:
    """Brackets and quotes go to the head of what they enclose."""
    cdef int32_t openers[MAX_NESTING]
    cdef int32_t mark, word, head, best, size, best_size, opener, depth = 0
    for mark in range(c.length):
        if c.arcs[mark].head != SET_ASIDE:
            continue
        if c.arcs[mark].marks & CLOSES and depth:
            depth -= 1
            if depth >= MAX_NESTING:
                continue
            opener, best, best_size = openers[depth], NONE, -1
            for word in range(opener + 1, mark):
                head = c.arcs[word].head
                size = c.words[word].right - c.words[word].left
                if head != SET_ASIDE and not opener < head < mark and size >= best_size:
                    best, best_size = word, size
            if best != NONE:
                c.arcs[opener].head = c.arcs[mark].head = best
        elif c.arcs[mark].marks & OPENS:
            if depth < MAX_NESTING:
                openers[depth] = mark
            depth += 1


cdef int32_t neighbouring_head(CascadeC* c, int32_t left, int32_t right) noexcept nogil:
    """For a mark between two words: the head of the dependent phrase that it parts from the rest."""
    cdef int32_t ending = left, starting = right
    if c.words[left].right != left:
        ending = NONE
    while ending != NONE and c.arcs[ending].head >= 0 and c.words[c.arcs[ending].head].right == left:
        ending = c.arcs[ending].head
    if c.words[right].left != right:
        starting = NONE
    while starting != NONE and c.arcs[starting].head >= 0 and c.words[c.arcs[starting].head].left == right:
        starting = c.arcs[starting].head
    if ending == NONE or starting == NONE:
        return ending if ending != NONE else starting if starting != NONE else left
    return ending if c.arcs[ending].head > left else starting


cdef void attach_punctuation(CascadeC* c, int32_t root) noexcept nogil:
    cdef int32_t word, mark, head, left = NONE
    # Which tokens are words must be read before any mark has a head.
    for word in range(c.length):
        c.items[word].word = c.arcs[word].head != SET_ASIDE
    attach_pairs(c)
    for word in range(c.length + 1):
        if word < c.length and not c.items[word].word:
            continue
        if word > left + 1:
            head = root if left == NONE or word == c.length else neighbouring_head(c, left, word)
            for mark in range(left + 1, word):
                if c.arcs[mark].head == SET_ASIDE:
                    c.arcs[mark].head = head
        left = word


cdef int32_t checked_length(const RowC* rows, int32_t count, Py_ssize_t labels) noexcept nogil:
    """The number of a tree's words, or NONE if its rows are not in order."""
    cdef int32_t i, length = 0
    for i in range(count):
        if not 0 <= rows[i].label < labels or rows[i].start != length or rows[i].end <= length:
            return NONE
        if rows[i].token >= 0:
            length += 1
            if rows[i].end != length:
                return NONE
    for i in range(count):
        if rows[i].end > length:
            return NONE
    return length


@cython.final
cdef class Cascade:
    """Compiled rules. Read-only, so threads may share it."""

    cdef const int32_t[::1] tests, order, sections
    cdef const int32_t[:, ::1] elements, rules
    cdef bytes effects

    def __init__(self, tests, elements, bytes effects not None, rules, order, sections):
        self.tests, self.elements, self.effects = tests, elements, effects
        self.rules, self.order, self.sections = rules, order, sections

    def run(
        self, const int32_t[:, ::1] rows, const int32_t[:] firsts, const int32_t[:] counts, list word_facts,
        bytes label_facts not None, const int32_t[::1] label_sections
    ):
        """A row of head (from 0, or -1), relation, marks and rule for each word of each tree.

        `word_facts` has an entry for each of those words. The last label is that of the root.
        """
        cdef CascadeC c
        cdef Py_ssize_t i, done = 0, total = len(word_facts), labels = label_sections.shape[0]
        cdef int32_t word, largest = 0
        cdef const RowC* tree
        if rows.shape[1] * sizeof(int32_t) != sizeof(RowC) or firsts.shape[0] != counts.shape[0]:
            raise ValueError("these are not rows of nodes")
        if not labels or <size_t>len(label_facts) != labels * sizeof(LabelFactsC):
            raise ValueError("the facts do not match the labels")
        for i in range(firsts.shape[0]):
            if firsts[i] < 0 or not 0 <= counts[i] <= rows.shape[0] - firsts[i]:
                raise ValueError("a tree lies outside the rows")
            largest = max(largest, counts[i])
        result = np.empty((total, sizeof(ArcC) // sizeof(int32_t)), np.int32)
        cdef int32_t[:, ::1] arcs = result
        c.tests, c.order, c.sections = &self.tests[0], &self.order[0], &self.sections[0]
        c.elements, c.rules = <const ElementC*>&self.elements[0, 0], <const RuleC*>&self.rules[0, 0]
        c.effects, c.labels = <const EffectsC*><const char*>self.effects, <const LabelFactsC*><const char*>label_facts
        c.label_sections = &label_sections[0]
        cdef const WordFactsC** facts = <const WordFactsC**>calloc(total + 1, sizeof(WordFactsC*))
        c.words = <WordStateC*>calloc(largest + 1, sizeof(WordStateC))
        c.items = <ItemC*>calloc(largest + 1, sizeof(ItemC))
        c.open_phrases = <OpenPhraseC*>calloc(largest + 1, sizeof(OpenPhraseC))
        try:
            if facts == NULL or c.words == NULL or c.items == NULL or c.open_phrases == NULL:
                raise MemoryError()
            for i in range(total):
                if <size_t>len(<bytes?>word_facts[i]) != sizeof(WordFactsC):
                    raise ValueError("these are not a word's facts")
                facts[i] = <const WordFactsC*><const char*><bytes>word_facts[i]
            with nogil:
                for i in range(firsts.shape[0]):
                    if not counts[i]:
                        continue
                    tree = <const RowC*>&rows[firsts[i], 0]
                    c.length = checked_length(tree, counts[i], labels)
                    if not 0 < c.length <= total - done:
                        done = NONE
                        break
                    c.arcs = <ArcC*>&arcs[done, 0]
                    for word in range(c.length):
                        c.words[word].facts = facts[done + word]
                    attach_punctuation(&c, attach_words(&c, tree, counts[i], <int32_t>labels - 1))
                    done += c.length
            if done != total:
                raise ValueError("the rows do not match the words")
            return result
        finally:
            free(facts)
            free(c.words)
            free(c.items)
            free(c.open_phrases)
