# What the model sees of a word and a possible head: one definition, for training and for parsing.

from libc.stdint cimport int32_t, uint32_t

cdef enum:
    LONGEST_PIECE = 160  # words parsed as one; no pair further apart is counted
    ROOT = -1  # as a head, and in every field that describes one
    EDGE = -2  # the tag beyond either end of the sentence
    CLASS_SLOTS = 32  # A set of classes is the bits of one integer; further classes share them.
    MARKER_REACH = 6  # words to the left, among which the one that opens a phrase is sought

cdef enum Role:
    PLAIN
    VERB
    PAUSE  # punctuation
    LINKER  # an adposition or a conjunction

cdef struct Word:
    int32_t form  # a hash, without case
    int32_t ending  # a hash of the last letters
    int32_t tag
    int32_t coarse  # the tag's class
    int32_t role

cdef enum:  # the fields of a row, in the order of FIELDS in _pairs.pyx
    HEAD_FORM
    HEAD_ENDING
    HEAD_TAG
    HEAD_CLASS
    BEFORE_HEAD  # these neighbours are classes
    AFTER_HEAD
    HEAD_MARKER  # the form of the linker or punctuation that opens the word's phrase
    FORM
    ENDING
    TAG
    CLASS
    BEFORE
    AFTER
    MARKER
    SIDE
    DISTANCE  # in a few steps, with the side
    DELTA  # the six questions of Collins (1996)
    RIVALS  # how many words between are of the head's class, and how many of the word's
    BETWEEN  # the set of classes between
    VERBS  # how many verbs lie between, and whether any lie before and after the pair
    WIDTH

cdef struct Gap:  # the words between a pair
    int verbs, pauses
    uint32_t classes
    int counts[CLASS_SLOTS]  # by class


cdef inline void widen(Gap* gap, const Word* word) noexcept nogil:
    gap.verbs += word.role == VERB
    gap.pauses += word.role == PAUSE
    gap.classes |= <uint32_t>1 << (word.coarse & (CLASS_SLOTS - 1))
    gap.counts[word.coarse & (CLASS_SLOTS - 1)] += 1


cdef inline void describe(const Word* words, int n, int i, int32_t* fields) noexcept nogil:
    """Fill the seven fields of a head or, given the row from FORM on, the same seven of the word."""
    cdef int j
    fields[HEAD_FORM] = words[i].form
    fields[HEAD_ENDING] = words[i].ending
    fields[HEAD_TAG] = words[i].tag
    fields[HEAD_CLASS] = words[i].coarse
    fields[BEFORE_HEAD] = words[i - 1].coarse if i else EDGE
    fields[AFTER_HEAD] = words[i + 1].coarse if i + 1 < n else EDGE
    fields[HEAD_MARKER] = EDGE
    for j in range(i - 1, max(i - 1 - MARKER_REACH, -1), -1):
        if words[j].role == VERB and words[i].role != VERB:
            fields[HEAD_MARKER] = words[j].coarse
            break
        if words[j].role >= PAUSE:
            fields[HEAD_MARKER] = words[j].form
            break
        fields[HEAD_MARKER] = ROOT if j else EDGE


cdef struct TaggedWords:
    const Word* words
    int n
    int first_verb, last_verb


cdef inline TaggedWords sentence_of(const Word* words, int n) noexcept nogil:
    cdef TaggedWords sentence = TaggedWords(words, n, n, -1)
    cdef int i
    for i in range(n):
        if words[i].role == VERB:
            sentence.first_verb = min(sentence.first_verb, i)
            sentence.last_verb = i
    return sentence


cdef inline void fill_pair(
    const TaggedWords* s, int head, int word, const Gap* gap, int32_t* row
) noexcept nogil:
    """Complete a row that `describe` has filled from FORM on. The root stands before the first word."""
    cdef int field, left = min(head, word), right = max(head, word), apart = right - left
    cdef int side = 2 if head == ROOT else head < word
    cdef int head_class = s.words[word].coarse if head == ROOT else s.words[head].coarse
    if head == ROOT:
        for field in range(FORM):
            row[field] = ROOT
    else:
        describe(s.words, s.n, head, row)
    row[SIDE] = side
    row[DISTANCE] = side + 3 * (min(apart, 5) + (apart > 6) + (apart > 9) + (apart > 14) + (apart > 24))
    row[DELTA] = side + 3 * (
        (apart == 1) | (gap.verbs > 0) << 1 | min(gap.pauses, 3) << 2
        | (apart > 1 and s.words[left + 1].role == PAUSE) << 4
        | (apart > 1 and s.words[right - 1].role == PAUSE) << 5
    )
    row[RIVALS] = min(gap.counts[head_class & (CLASS_SLOTS - 1)], 2)
    row[RIVALS] += 3 * min(gap.counts[s.words[word].coarse & (CLASS_SLOTS - 1)], 2)
    row[BETWEEN] = <int32_t>(gap.classes & 0x7FFFFFFF)
    row[VERBS] = min(gap.verbs, 3) | (s.first_verb < left) << 2 | (s.last_verb > right) << 3


cdef int check_sentences(const int32_t[:, ::1] words, const int32_t[::1] bounds) except -1
