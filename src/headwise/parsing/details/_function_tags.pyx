"""Features of a tree's phrases, and the linear classifier that chooses their function tags.

A phrase's features are hashed to places in one array of weights. A weight for each tag lies side by side
from each such place, so no key is stored. A phrase takes one of the sets of tags that its category had in
training, its *choices*; a choice scores the sum of its tags' scores, plus a bias of its own.
"""

import numpy as np

cimport cython
from cpython.unicode cimport PyUnicode_ReadChar
from libc.math cimport copysignf, expf, fabsf, sqrtf
from libc.stdint cimport int8_t, int32_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from headwise._core.memory cimport reserve
from headwise.estimation._slots cimport prefetch, scramble


cdef enum:
    OWN_FEATURES = 48  # learnt apart for each category
    SHARED_FEATURES = 6  # learnt for all together: "last week" is a time in any phrase
    FEATURES = OWN_FEATURES + SHARED_FEATURES
    ROLES = 5  # words whose vectors describe a phrase: see `place_words`
    TAGS = 64
    CHOICES = 128

N_FEATURES = FEATURES
N_ROLES = ROLES
MAX_TAGS = TAGS
MAX_CHOICES = CHOICES

cdef float DAMPING = 0.5  # keeps the first step of a rare feature small
cdef float BIAS_RATE = 0.005
cdef float SMALL = 0.02


cdef struct SpeltC:
    uint64_t form  # in lower case
    uint64_t stem
    uint64_t suffix
    uint64_t shape
    uint64_t tag

cdef struct PhraseNodeC:  # Links are indices into the array of nodes, where 0 is a blank node that means "none".
    uint64_t label
    uint64_t rule  # the children's labels
    SpeltC own  # of a preterminal
    int32_t parent, left, right, first_child, head_child
    int32_t head  # the preterminal that heads the phrase
    int32_t content  # the same, but the noun after a preposition, and the verb after an auxiliary
    int32_t first, last  # preterminals
    int32_t before, after  # of a preterminal: its neighbours in the sentence
    int32_t token  # of a preterminal: its place in the sentence
    int32_t offset  # from the parent's head child, in siblings
    bint is_phrase


cdef inline uint64_t mix(uint64_t a, uint64_t b) noexcept nogil:
    return scramble(a * 0x9E3779B97F4A7C15ULL + b)


cdef uint64_t hash_text(str text, Py_ssize_t start) except? 0:
    cdef uint64_t key = 1
    cdef Py_ssize_t i
    for i in range(max(start, 0), len(text)):
        key = key * 0x100000001B3ULL + <uint64_t>PyUnicode_ReadChar(text, i)
    return scramble(key)


cdef int describe_word(SpeltC* word, str form, str tag) except -1:
    cdef Py_UCS4 character
    cdef int digits = 0
    for character in form:
        digits += character.isdigit()
    form = form.lower()
    word.form = hash_text(form, 0)
    word.stem = hash_text(form[:4], 0)
    word.suffix = hash_text(form, len(form) - 3)
    word.tag = hash_text(tag, 0)
    word.shape = mix(word.tag, 2 * min(digits, 5) + (digits == len(form)))
    return 0


def describe(list nodes, head_child, normal_form, content_labels):
    """For each phrase among a plain tree's nodes, which are in preorder: its features, then its words' places."""
    cdef PhraseNodeC* table = NULL
    cdef size_t capacity = 0
    cdef Py_ssize_t n = len(nodes), i, phrases = 0, tokens = 0
    cdef uint32_t* out
    if not reserve(&table, &capacity, n + 1, sizeof(PhraseNodeC)):
        raise MemoryError
    try:
        memset(table, 0, (n + 1) * sizeof(PhraseNodeC))
        link(table, nodes, head_child, normal_form, content_labels)
        for i in range(1, n + 1):
            phrases += table[i].is_phrase
            table[i].token = tokens
            tokens += not table[i].is_phrase
        result = bytearray(phrases * (FEATURES + ROLES) * sizeof(uint32_t))
        out = <uint32_t*><char*>result
        for i in range(1, n + 1):
            if table[i].is_phrase:
                fill(table, &table[i], out)
                place_words(table, &table[i], out + FEATURES)
                out += FEATURES + ROLES
        return result
    finally:
        free(table)


cdef int link(PhraseNodeC* table, list nodes, head_child, normal_form, content_labels) except -1:
    """Fill the table from the last node to the first, so that children come before their parent."""
    cdef list waiting = []  # nodes whose parent is yet to come; the leftmost is last
    cdef tuple children
    cdef PhraseNodeC* node
    cdef int32_t i, position, head, child, previous, following = 0
    for i in range(len(nodes), 0, -1):
        node, source = &table[i], nodes[i - 1]
        children = tuple(source.children)
        node.label = hash_text(source.label, 0)
        if len(children) == 1 and isinstance(children[0], str):
            describe_word(&node.own, normal_form(children[0]), source.label)
            node.head = node.content = node.first = node.last = i
            node.after = following
            if following:
                table[following].before = i
            following = i
        else:
            node.is_phrase = True
            labels = tuple([below.label for below in children])
            head = head_child(source.label, labels) if children else 0
            previous = 0
            looking = False
            for position in range(len(children)):
                child = waiting.pop()
                table[child].parent, table[child].left, table[child].offset = i, previous, position - head
                if previous:
                    table[previous].right = child
                else:
                    node.first_child, node.first = child, table[child].first
                if position == head:
                    node.head_child, node.head, node.content = child, table[child].head, table[child].content
                    looking = labels[head] != source.label and content_labels.get(source.label)
                elif looking and labels[position] in looking:
                    node.content, looking = table[child].content, False
                node.rule = mix(node.rule, table[child].label)
                node.last, previous = table[child].last, child
        waiting.append(i)
    return 0


cdef void place_words(const PhraseNodeC* table, const PhraseNodeC* node, uint32_t* out) noexcept nogil:
    cdef int32_t[ROLES] words = [node.first, node.last, node.head, node.content, table[node.parent].head]
    cdef int i
    for i in range(ROLES):
        out[i] = table[words[i]].token


cdef void fill(const PhraseNodeC* table, const PhraseNodeC* node, uint32_t* out) noexcept nogil:
    cdef const PhraseNodeC* parent = &table[node.parent]
    cdef const PhraseNodeC* above = &table[parent.parent]
    cdef const PhraseNodeC* left = &table[node.left]
    cdef const PhraseNodeC* right = &table[node.right]
    cdef const SpeltC* head = &table[node.head].own
    cdef const SpeltC* content = &table[node.content].own
    cdef const SpeltC* governor = &table[parent.head].own
    cdef const SpeltC* first = &table[node.first].own
    cdef const SpeltC* last = &table[node.last].own
    cdef uint64_t second = table[table[node.first].after].own.form
    cdef uint64_t before = table[table[node.first].before].own.form
    cdef uint64_t after = table[table[node.last].after].own.form
    cdef uint64_t auxiliary = table[above.head].own.form
    cdef uint64_t opening = table[node.first_child].label
    # Where the phrase stands: under which category, and on which side of the head.
    cdef uint64_t place = mix(parent.label, (node.offset > 0) + 2 * (node.offset < 0))
    cdef uint64_t slot = mix(parent.label, max(-3, min(node.offset, 3)) + 3)
    cdef uint64_t phrase = mix(head.form, content.form)
    cdef uint64_t[FEATURES] keys = [
        0,
        place,
        mix(slot, governor.tag),
        mix(place, above.label),
        mix(mix(slot, above.label), mix(table[above.parent].label, table[parent.left].label)),
        mix(slot, parent.rule),
        mix(place, mix(left.label, right.label)),
        mix(slot, mix(right.label, table[right.right].label)),
        mix(slot, mix(left.label, table[left.left].label)),
        mix(place, node.rule),
        mix(place, mix(head.tag, opening)),
        mix(mix(place, above.label), mix(head.tag, opening)),
        head.form,
        mix(place, head.form),
        mix(place, head.suffix),
        content.form,
        mix(place, content.form),
        phrase,
        mix(head.form, content.shape),
        mix(head.form, content.suffix),
        mix(head.form, node.rule),
        mix(slot, governor.form),
        mix(mix(place, governor.stem), head.form),
        mix(mix(slot, governor.stem), mix(head.tag, left.label)),
        mix(head.form, content.stem),
        mix(mix(head.form, table[table[node.head_child].right].label), second),
        mix(mix(place, governor.form), head.form),
        mix(mix(slot, governor.form), mix(head.tag, opening)),
        mix(mix(slot, governor.form), parent.rule),
        mix(mix(slot, governor.tag), head.form),
        mix(mix(place, table[parent.content].own.form), head.form),
        mix(mix(governor.tag, auxiliary), head.form),
        mix(mix(governor.form, above.label), table[above.head].own.tag),
        mix(mix(governor.form, above.label), mix(table[above.head].own.tag, table[above.parent].label)),
        mix(place, first.form),
        mix(mix(place, first.form), second),
        last.form,
        mix(head.form, last.shape),
        mix(place, before),
        mix(place, after),
        mix(mix(before, after), head.tag),
        mix(head.form, table[table[node.content].before].own.form),
        mix(mix(place, left.label), table[left.head].own.form),
        mix(mix(place, right.label), table[right.head].own.form),
        mix(mix(left.label, head.form), mix(slot, right.label)),
        mix(mix(head.form, table[node.head_child].label), table[node.head_child].rule),
        mix(mix(head.form, table[table[node.head_child].right].rule), place),
        mix(mix(place, head.tag), table[table[node.first_child].head].own.form),
        mix(node.offset != 0, content.form),
        mix(node.offset != 0, content.stem),
        mix(node.offset != 0, head.form),
        mix(slot, governor.stem),
        mix(mix(slot, governor.form), above.label),
        mix(slot, parent.rule),
    ]
    cdef int i
    for i in range(FEATURES):
        out[i] = <uint32_t>(mix(mix(node.label if i < OWN_FEATURES else 0, i), keys[i]) >> 32)


@cython.final
cdef class Choices:
    """The sets of tags that each category can take. The caller has checked the arrays."""

    cdef const int32_t[::1] categories  # offsets into `choices`
    cdef const int32_t[::1] choices  # offsets into `tags`
    cdef const int32_t[::1] tags
    cdef Py_ssize_t n_tags

    def __cinit__(self, categories, choices, tags, n_tags):
        self.categories, self.choices, self.tags, self.n_tags = categories, choices, tags, n_tags

    cdef void infer(self, int category, const float* biases, float* by_tag, float* by_choice) noexcept nogil:
        """Turn the tags' scores into their probabilities, and give those of the category's choices."""
        cdef int first = self.categories[category], n = self.categories[category + 1] - first, choice, i
        cdef float best = -1e30, total = 0
        for choice in range(n):
            by_choice[choice] = biases[first + choice]
            for i in range(self.choices[first + choice], self.choices[first + choice + 1]):
                by_choice[choice] += by_tag[self.tags[i]]
            best = max(best, by_choice[choice])
        for choice in range(n):
            by_choice[choice] = expf(by_choice[choice] - best) if by_choice[choice] > best - 12 else 0
            total += by_choice[choice]
        memset(by_tag, 0, self.n_tags * sizeof(float))
        for choice in range(n):
            if by_choice[choice] > 0:
                by_choice[choice] /= total
                for i in range(self.choices[first + choice], self.choices[first + choice + 1]):
                    by_tag[self.tags[i]] += by_choice[choice]

    def fit(
        self,
        const uint32_t[:, ::1] features,
        const int32_t[::1] categories,
        const int32_t[::1] answers,
        const int32_t[::1] order,
        float[::1] weights,
        float[::1] biases,
        float rate,
    ):
        """Logistic regression by AdaGrad over the examples in `order`, changing the weights and biases."""
        cdef float[::1] squares = np.full(weights.shape[0], DAMPING, np.float32)
        cdef float[TAGS] by_tag
        cdef float[CHOICES] by_choice
        cdef size_t[FEATURES] homes
        cdef const float* row
        cdef Py_ssize_t step, example, feature, tag, choice, first, i, n_tags = self.n_tags
        cdef uint64_t draw = 0
        cdef size_t at
        with nogil:
            for step in range(order.shape[0]):
                example = order[step]
                if step + 2 < order.shape[0]:
                    for feature in range(0, FEATURES, 16):
                        prefetch(&features[order[step + 2], feature])
                for feature in range(FEATURES):
                    homes[feature] = home(features[example, feature], weights.shape[0])
                    prefetch(&weights[homes[feature]])
                    prefetch(&weights[homes[feature] + n_tags])
                memset(by_tag, 0, sizeof(by_tag))
                for feature in range(FEATURES):
                    row = &weights[homes[feature]]
                    for tag in range(n_tags):
                        by_tag[tag] += row[tag]
                self.infer(categories[example], &biases[0], by_tag, by_choice)
                first = self.categories[categories[example]]
                for choice in range(first, self.categories[categories[example] + 1]):
                    biases[choice] -= BIAS_RATE * (by_choice[choice - first] - (choice == answers[example]))
                for i in range(self.choices[answers[example]], self.choices[answers[example] + 1]):
                    by_tag[self.tags[i]] -= 1
                for tag in range(n_tags):
                    # A small gradient is rounded at random, to nothing or to SMALL, which keeps its mean.
                    draw = draw * 6364136223846793005ULL + 1
                    if fabsf(by_tag[tag]) * 65536 > SMALL * (draw >> 48) + SMALL:
                        by_tag[tag] = copysignf(max(fabsf(by_tag[tag]), SMALL), by_tag[tag])
                        for feature in range(FEATURES):
                            at = homes[feature] + tag
                            squares[at] += by_tag[tag] * by_tag[tag]
                            weights[at] -= rate * by_tag[tag] / sqrtf(squares[at])

    def choose(
        self,
        const uint32_t[:, ::1] features not None,
        list categories not None,
        const int8_t[::1] weights,
        float scale,
        const float[::1] biases,
        float threshold,
        const float[:, ::1] added,
    ):
        """For each phrase, the choice whose tags are furthest above `threshold`; -1 if its category is.

        `added` is None, or has further scores for each phrase's tags.
        """
        cdef int32_t[TAGS] sums
        cdef float[TAGS] by_tag
        cdef float[CHOICES] by_choice
        cdef Py_ssize_t phrase
        cdef const int8_t* found
        cdef Py_ssize_t category, feature, tag, choice, best, i, n_tags = self.n_tags
        cdef float gain, best_gain
        cdef list chosen = []
        if features.shape[0] != len(categories) or features.shape[1] < FEATURES:
            raise ValueError("the features are not those of these phrases")
        if added is not None and (added.shape[0] != len(categories) or added.shape[1] < n_tags):
            raise ValueError("the scores are not those of these phrases")
        for phrase, category in enumerate(categories):
            best, best_gain = -1, -1e30
            if category >= 0:
                memset(sums, 0, sizeof(sums))
                for feature in range(FEATURES):
                    found = &weights[home(features[phrase, feature], weights.shape[0])]
                    for tag in range(n_tags):
                        sums[tag] += found[tag]
                for tag in range(n_tags):
                    by_tag[tag] = scale * sums[tag] + (0 if added is None else added[phrase, tag])
                self.infer(category, &biases[0], by_tag, by_choice)
                for choice in range(self.categories[category], self.categories[category + 1]):
                    gain = 0
                    for i in range(self.choices[choice], self.choices[choice + 1]):
                        gain += by_tag[self.tags[i]] - threshold
                    if gain > best_gain:
                        best, best_gain = choice, gain
            chosen.append(best)
        return chosen


cdef inline size_t home(uint32_t feature, size_t n_weights) noexcept nogil:
    return <size_t>((<uint64_t>feature * (n_weights - TAGS)) >> 32)
