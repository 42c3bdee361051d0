"""The trigram tagger as a trellis.

A tag c after the tags a and b scores P(c | a, b) P(word | c), times two ratios that condition each emission on
its neighbours: P(b | c, word) / P(b | c) and P(c | b, previous word) / P(c | b). P(word | c) comes by Bayes's
rule from P(c | word), which mixes the word's counts with the spelling model.
"""

import numpy as np

cimport cython
from libc.math cimport logf
from libc.stdint cimport int32_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free

from headwise._memory cimport reserve
from headwise.estimation._slots cimport prefetch, scramble, slots_home
from headwise.estimation._table cimport ContextC, FrozenTable, context_probability, table_resolve
from headwise.estimation._vocabulary cimport Vocabulary, vocabulary_find, vocabulary_find_hash
from headwise.hmm._trellis cimport Column, Trellis
from headwise.tagging._loglinear cimport LogLinear, loglinear_predict
from headwise.tagging._words cimport (
    BLIND,
    CASELESS,
    CLASS_DEPTHS,
    FEATURES,
    OPENING,
    TITLE,
    Word,
    Words,
    check_cuts,
    entry_case,
    entry_count,
    entry_tag,
    read_sentence,
    read_word,
    spelling_features,
)


cdef enum:
    MAX_CANDIDATES = 16  # for one word, unless a lexicon lists more
    MAX_DENSE_TAGS = 80  # up to here, all trigrams are worked out in advance

cdef struct Candidate:
    int32_t context[3]  # as the neighbour tables read it: the tag; the word, or -1 - its case if rare; its class
    float emission


@cython.final
cdef class Lexicon:
    """The only tags that certain words may take."""

    cdef readonly Vocabulary vocabulary
    cdef const int32_t[::1] offsets
    cdef const int32_t[::1] tags
    cdef int tag_count

    def __init__(self, bundle, int tag_count):
        self.vocabulary = Vocabulary(bundle.section("vocabulary"))
        self.tags = bundle.indices("tags", 0, tag_count, None)
        self.offsets = bundle.offsets("offsets", len(self.vocabulary), self.tags.shape[0])
        self.tag_count = tag_count
        sizes = np.diff(self.offsets)
        if ((sizes < 1) | (sizes > tag_count)).any():
            raise bundle.damaged("a word of the lexicon has no tags, or too many")

    cdef int32_t find(self, const Word* word) noexcept nogil:
        cdef int32_t number = vocabulary_find(&self.vocabulary.c, word.text, word.length)
        if number < 0 and (word.case == OPENING or word.case == BLIND):
            return vocabulary_find_hash(&self.vocabulary.c, word.hash)
        return number


@cython.final
cdef class Model:
    """A checked, read-only view of a tagger's bundle."""

    cdef Words words
    cdef LogLinear spelling
    cdef FrozenTable transitions, before, after
    cdef const float[::1] log_priors
    cdef const float[::1] trigrams  # logs, or None
    cdef int tags                   # how many, and the number of the sentence boundary
    cdef int frequent               # words below this number have neighbour counts of their own
    cdef float rare, novelty, cutoff, neighbours, beam

    def __init__(self, bundle, int tags):
        self.tags = tags
        self.words = Words(bundle.section("words"), tags)
        self.spelling = LogLinear(bundle.section("spelling"), tags)
        self.transitions = FrozenTable(bundle.section("transitions"))
        self.before = FrozenTable(bundle.section("before"))
        self.after = FrozenTable(bundle.section("after"))
        self.log_priors = bundle.array("log_priors", np.float32, tags)
        if (self.transitions.width, self.before.width, self.after.width) != (2, 3, 3):
            raise bundle.damaged("a table of the tagger has the wrong shape")
        with bundle.reading():
            self.frequent = bundle.metadata["frequent"]
            settings = [bundle.metadata[name] for name in ("rare", "novelty", "cutoff", "neighbours", "beam")]
            if not all([setting >= 0 for setting in settings]):
                raise bundle.damaged("a setting of the tagger is out of range")
            self.rare, self.novelty, self.cutoff, self.neighbours, self.beam = settings
        self.trigrams = None
        if tags <= MAX_DENSE_TAGS:
            self.tabulate()

    cdef tabulate(self):
        cdef int size = self.tags + 1, pair, tag
        cdef float[::1] trigrams = np.empty(size * size * size, np.float32)
        cdef ContextC context
        cdef int32_t row[2]
        with nogil:
            for pair in range(size * size):
                row[0], row[1] = pair // size, pair % size
                table_resolve(&self.transitions.c, row, &context)
                for tag in range(size):
                    trigrams[pair * size + tag] = self.transition(&context, tag)
        self.trigrams = trigrams

    cdef inline float transition(self, const ContextC* context, int tag) noexcept nogil:
        return logf(<float>context_probability(&self.transitions.c, context, tag, self.transitions.c.base))


@cython.final
cdef class Decoder(Trellis):
    """One thread's workspace. It holds one sentence, with a last position for the boundary."""

    cdef Model model
    cdef Lexicon lexicon
    cdef Word* words
    cdef Candidate* candidates
    cdef Py_ssize_t candidate_count
    cdef float* shares          # by tag: all 0 between words
    cdef int32_t* chosen        # tags
    cdef ContextC* contexts     # in `before`, of the candidates at `ready_position`
    cdef double* pairs          # all but the trigram, for those candidates after `ready_b`
    cdef Py_ssize_t ready_position
    cdef int ready_b
    cdef size_t space[6]

    def __init__(self, Model model not None, Lexicon lexicon=None, beam=None):
        if lexicon is not None and lexicon.tag_count != model.tags:
            raise ValueError("the lexicon belongs to another tag set")
        self.model, self.lexicon = model, lexicon
        self.order = 2
        self.beam = model.beam if beam is None else beam
        self.grow(&self.shares, 0, model.tags, sizeof(float))
        self.grow(&self.chosen, 1, model.tags + MAX_CANDIDATES, sizeof(int32_t))
        for tag in range(model.tags):
            self.shares[tag] = 0
        self.clear()

    def __dealloc__(self):
        free(self.words)
        free(self.candidates)
        free(self.shares)
        free(self.chosen)
        free(self.contexts)
        free(self.pairs)

    cdef inline int grow(self, void* array, int which, size_t count, size_t item_size) except -1 nogil:
        if not reserve(array, &self.space[which], count, item_size):
            with gil:
                raise MemoryError
        return 0

    cdef int read(self, const uint8_t* text, const int32_t* offsets, Py_ssize_t count) except -1 nogil:
        self.grow(&self.words, 2, count, sizeof(Word))
        cdef bint blind = read_sentence(text, offsets, count, self.words)
        cdef Py_ssize_t i
        for i in range(count):
            prefetch(slots_home(&self.model.words.c.vocabulary.table, scramble(self.words[i].hash)))
        self.clear()
        self.candidate_count = 0
        for i in range(count):
            self.close_position(self.add_word(self.words + i, blind, 0))
        return self.close_sentence()

    cdef int close_position(self, int width) except -1 nogil:
        self.grow(&self.contexts, 4, width, sizeof(ContextC))
        self.grow(&self.pairs, 5, width, sizeof(double))
        self.ready_position = -1
        return self.add_position(width)

    cdef int close_sentence(self) except -1 nogil:
        self.grow(&self.candidates, 3, self.candidate_count + 1, sizeof(Candidate))
        cdef Candidate* boundary = self.candidates + self.candidate_count
        boundary.context[0], boundary.context[1], boundary.context[2] = self.model.tags, -1, -1
        boundary.emission = 0
        self.candidate_count += 1
        return self.close_position(1)

    cdef int add_word(self, Word* word, bint blind, float bonus) except -1 nogil:
        """Append the word's candidates, and return how many."""
        cdef int i, tag, count = 0
        cdef int32_t listed = -1
        cdef Candidate* candidate
        word.number = vocabulary_find_hash(&self.model.words.c.vocabulary, word.hash)
        if blind and word.case != CASELESS:
            word.case = BLIND
        if self.lexicon is not None:
            listed = self.lexicon.find(word)

        cdef float total = self.add_counts(word, &count)
        cdef bint guessed = total < self.model.rare or count == 0 or listed >= 0
        if guessed:
            total = self.add_guesses(word)
            count = self.model.tags
        cdef int touched = count
        if listed >= 0:
            count = self.lexicon.offsets[listed + 1] - self.lexicon.offsets[listed]
            for i in range(count):
                self.chosen[i] = self.lexicon.tags[self.lexicon.offsets[listed] + i]
        elif count > 1:
            count = self.keep_likeliest(count)

        self.grow(&self.candidates, 3, self.candidate_count + count, sizeof(Candidate))
        for i in range(count):
            candidate = self.candidates + self.candidate_count + i
            tag = candidate.context[0] = self.chosen[i]
            candidate.context[1] = word.number if 0 <= word.number < self.model.frequent else -1 - word.case
            candidate.context[2] = -1
            if word.number >= 0 and self.model.words.c.classes != NULL:
                candidate.context[2] = self.model.words.c.classes[<Py_ssize_t>word.number * CLASS_DEPTHS + 1]
            candidate.emission = logf(self.shares[tag] / total) - self.model.log_priors[tag] + bonus
        self.candidate_count += count
        if guessed:
            for tag in range(touched):
                self.shares[tag] = 0
        else:
            for i in range(touched):
                self.shares[self.chosen[i]] = 0
        return count

    cdef inline float add_counts(self, const Word* word, int* count) noexcept nogil:
        """Add the word's counts to `shares`, list their tags in `chosen`, and return their sum."""
        cdef int32_t index
        cdef uint32_t entry
        cdef float share, total = 0
        if word.number < 0:
            return 0
        for index in range(self.model.words.c.offsets[word.number], self.model.words.c.offsets[word.number + 1]):
            entry = self.model.words.c.entries[index]
            share = self.model.words.c.trust[word.case][entry_case(entry)] * entry_count(entry)
            if share > 0:
                if self.shares[entry_tag(entry)] == 0:
                    self.chosen[count[0]] = entry_tag(entry)
                    count[0] += 1
                self.shares[entry_tag(entry)] += share
                total += share
        return total

    cdef float add_guesses(self, const Word* word) noexcept nogil:
        """Fill `shares` from the spelling model and the counts together, and `chosen` with every tag."""
        cdef uint64_t keys[FEATURES]
        cdef int tag, unused = 0
        spelling_features(&self.model.words.c, word, keys)
        loglinear_predict(&self.model.spelling.c, keys, FEATURES, self.shares)
        for tag in range(self.model.tags):
            self.shares[tag] *= self.model.novelty
        cdef float total = self.model.novelty + self.add_counts(word, &unused)
        for tag in range(self.model.tags):
            self.chosen[tag] = tag
        return total

    cdef int keep_likeliest(self, int count) noexcept nogil:
        """Move the tags worth trying to the front of `chosen`, likeliest first, and return how many."""
        cdef float floor = 0
        cdef int i, j, kept = 0
        cdef int32_t tag
        for i in range(count):
            floor = max(floor, self.shares[self.chosen[i]])
        floor *= self.model.cutoff
        for i in range(count):
            tag = self.chosen[i]
            if self.shares[tag] < floor:
                continue
            self.chosen[i] = self.chosen[kept]
            j = kept
            while j and self.shares[self.chosen[j - 1]] < self.shares[tag]:
                self.chosen[j] = self.chosen[j - 1]
                j -= 1
            self.chosen[j] = tag
            kept = min(kept + 1, MAX_CANDIDATES)
        return max(kept, 1)

    cdef inline int32_t tag_at(self, Py_ssize_t position, int candidate) noexcept nogil:
        if position < 0:
            return self.model.tags
        return self.candidates[self.columns[position + 1].candidates + candidate].context[0]

    cdef void weigh(self, Py_ssize_t position, int a, int b, double* row) noexcept nogil:
        cdef Column* column = self.columns + position + 1
        cdef const Candidate* here = self.candidates + column.candidates
        cdef const float* trigrams
        cdef ContextC context
        cdef int32_t history[2]
        cdef int c, size = self.model.tags + 1
        if position != self.ready_position or b != self.ready_b:
            self.weigh_pairs(position, b)
        history[0], history[1] = self.tag_at(position - 2, a), self.tag_at(position - 1, b)
        if size <= MAX_DENSE_TAGS + 1:
            trigrams = &self.model.trigrams[(history[0] * size + history[1]) * size]
            for c in range(column.width):
                row[c] = self.pairs[c] + trigrams[here[c].context[0]]
        else:
            table_resolve(&self.model.transitions.c, history, &context)
            for c in range(column.width):
                row[c] = self.pairs[c] + self.model.transition(&context, here[c].context[0])

    cdef void weigh_pairs(self, Py_ssize_t position, int b) noexcept nogil:
        cdef Column* column = self.columns + position + 1
        cdef const Candidate* here = self.candidates + column.candidates
        cdef int32_t previous = self.tag_at(position - 1, b)
        cdef bint fresh = position != self.ready_position
        cdef ContextC after
        cdef double ratio
        cdef int c
        self.ready_position, self.ready_b = position, b
        if column.width == 1 and column.groups == 1:  # Every path passes here, so the score cannot matter.
            self.pairs[0] = 0
            return
        after.seen, after.leftover = 0, 1
        if position:
            table_resolve(&self.model.after.c, self.candidates[column[-1].candidates + b].context, &after)
        for c in range(column.width):
            if fresh:
                table_resolve(&self.model.before.c, here[c].context, self.contexts + c)
            ratio = context_probability(&self.model.before.c, self.contexts + c, previous, 1)
            ratio *= context_probability(&self.model.after.c, &after, here[c].context[0], 1)
            self.pairs[c] = here[c].emission + self.model.neighbours * logf(<float>ratio)

    def best(self, bytes text not None, const int32_t[::1] offsets not None, const int32_t[::1] bounds not None):
        """The tags of each sentence's best path."""
        check_cuts(offsets, len(text))
        check_cuts(bounds, offsets.shape[0] - 1)
        result = np.empty(offsets.shape[0] - 1, np.int32)
        cdef int32_t[::1] out = result
        cdef const uint8_t* start = text
        cdef Py_ssize_t sentence, i
        with nogil:
            for sentence in range(bounds.shape[0] - 1):
                self.read(start, &offsets[bounds[sentence]], bounds[sentence + 1] - bounds[sentence])
                self.forward(False)
                self.trace()
                for i in range(self.length - 1):
                    out[bounds[sentence] + i] = self.tag_at(i, self.path[i])
        return result

    def likely(
        self,
        bytes text not None,
        const int32_t[::1] offsets not None,
        const int32_t[::1] bounds not None,
        double threshold,
    ):
        """Offsets by token into tags and their posteriors: the best, and any other that reaches `threshold`."""
        check_cuts(offsets, len(text))
        check_cuts(bounds, offsets.shape[0] - 1)
        cdef int32_t[::1] cuts = np.zeros(offsets.shape[0], np.int32)
        cdef int32_t[::1] tags = np.empty(2 * offsets.shape[0], np.int32)
        cdef float[::1] shares = np.empty(tags.shape[0], np.float32)
        cdef const uint8_t* start = text
        cdef Py_ssize_t sentence, i, used = 0
        with nogil:
            for sentence in range(bounds.shape[0] - 1):
                self.read(start, &offsets[bounds[sentence]], bounds[sentence + 1] - bounds[sentence])
                self.forward(True)
                self.backward()
                if used + self.candidate_count > tags.shape[0]:
                    with gil:
                        if used + self.candidate_count > 0x3FFFFFFF:
                            raise MemoryError
                        tags = np.resize(tags, 2 * (used + self.candidate_count))
                        shares = np.resize(shares, tags.shape[0])
                for i in range(self.length - 1):
                    used += self.rank(i, threshold, &tags[used], &shares[used])
                    cuts[bounds[sentence] + i + 1] = used
        return np.asarray(cuts), np.array(tags[:used]), np.array(shares[:used])

    cdef int rank(self, Py_ssize_t position, double threshold, int32_t* tags, float* shares) noexcept nogil:
        cdef Column* column = self.columns + position + 1
        cdef float share
        cdef int c, j, kept = 1
        for c in range(column.width):
            share = <float>min(self.posteriors[column.candidates + c], 1.0)
            j = c
            while j and shares[j - 1] < share:
                tags[j], shares[j] = tags[j - 1], shares[j - 1]
                j -= 1
            tags[j], shares[j] = self.tag_at(position, c), share
        while kept < column.width and shares[kept] >= threshold and shares[kept] > 0:
            kept += 1
        return kept

    def load(self, bytes text not None, const int32_t[::1] offsets not None):
        """Lay out one sentence. Return each position's candidates: tag, word, class and emission score."""
        check_cuts(offsets, len(text))
        self.read(text, &offsets[0], offsets.shape[0] - 1)
        cdef Py_ssize_t position, i
        cdef Column* column
        result = []
        for position in range(self.length - 1):
            column = self.columns + position + 1
            result.append([
                (*self.candidates[i].context, self.candidates[i].emission)
                for i in range(column.candidates, column.candidates + column.width)
            ])
        return result

    def load_choices(self, list choices not None, Py_ssize_t opening, bint blind):
        """Lay out a sentence in which each position has several (UTF-8 spelling, log probability) pairs.

        Return each candidate's spelling, as an index into its position's choices. The word at `opening` is the
        first with a cased letter.
        """
        cdef Word word
        cdef bytes spelling
        cdef int width, added
        self.clear()
        self.candidate_count = 0
        labels = []
        for position, spellings in enumerate(choices):
            width = 0
            for label, (spelling, bonus) in enumerate(spellings):
                read_word(spelling, len(spelling), &word)
                if position == opening and word.case == TITLE:
                    word.case = OPENING
                added = self.add_word(&word, blind, bonus)
                labels += [label] * added
                width += added
            if not width:
                raise ValueError("each position needs a spelling")
            self.close_position(width)
        self.close_sentence()
        return np.array([*labels, 0], np.int32)
