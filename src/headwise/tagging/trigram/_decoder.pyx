"""The trigram tagger as a trellis.

A tag c after the tags a and b scores P(c | a, b) P(word | c), times two ratios that condition each emission
on its neighbours: P(b | c, word) / P(b | c) and P(c | b, previous word) / P(c | b). P(word | c) comes by
Bayes's rule from P(c | word), which mixes the word's counts with the spelling model.
"""

import numpy as np

cimport cython
from libc.math cimport logf
from libc.stdint cimport int8_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport free
from libc.string cimport memset

from headwise.estimation._slots cimport prefetch, scramble, slots_home
from headwise.estimation._table cimport ContextC, table_resolve
from headwise.estimation._vocabulary cimport vocabulary_find_hash
from headwise.hmm._trellis cimport Column, Trellis, grow
from headwise.tagging._loglinear cimport WEIGHT_UNIT, highest, loglinear_scores, odds
from headwise.tagging.trigram._model cimport UNIT, Model, ratio_score, transition_cost
from headwise.tagging._words cimport (
    BLIND,
    CASELESS,
    CASES,
    CLASS_DEPTHS,
    FEATURES,
    OPENING,
    TITLE,
    Lexicon,
    Word,
    WordsC,
    check_cuts,
    commonest_tag,
    entry_case,
    entry_count,
    entry_tag,
    read_sentence,
    read_word,
    spelling_features,
)
from headwise.text._packing cimport Packer, write_forms


cdef enum:
    MAX_CANDIDATES = 16  # for one word, unless a lexicon lists more
    GUESS_RANGE = 5      # a guess this far behind the best, in natural logs, counts for nothing
    BLOCK = 256          # words that are looked up together
    MEMO_SLOTS = 1 << 14  # words remembered: enough for most tokens, and few enough to stay in the cache
    MEMO_WAYS = 4        # a word may be in any of this many slots
    MEMO_CANDIDATES = 1 << 17  # past this many, the memo starts again
    MOST_CANDIDATES = 0x7FFF0000  # held at once: with one more word's, their places still fit 31 bits
    MOST_RESULTS = 0x3FFFFFFF     # likewise, of an array that is about to be doubled

cdef float LEAST_SHARE = 1e-30   # of a guess, as a share of 0 means that a tag is not chosen
cdef float LISTED_ODDS = 1e-4    # what a tag in the lexicon gets even if the spelling speaks against it

cdef struct DecoderCapacity:  # how many items each of the decoder's arrays has room for
    size_t words, readings, new, candidates, memo, firsts, shares, chosen, guesses

cdef struct Candidate:
    int32_t context[3]  # as the ratio tables read it: the tag; the word, or -1 - its case if rare; its class
    int32_t ratios      # where its rows start in `Model.ratios`
    float emission

cdef struct MemoEntry:    # the candidates of a word that was met before
    uint64_t key
    int32_t first
    int32_t count


cdef inline uint64_t memo_key(const Word* word) noexcept nogil:
    return word.hash + word.capitals + word.case


@cython.final
cdef class Decoder(Trellis):
    """One thread's workspace. Its trellis holds one sentence, and a last position for the boundary."""

    cdef Model model
    cdef Lexicon lexicon
    cdef Word* words            # of a few sentences
    cdef MemoEntry* readings      # for each of them
    cdef Py_ssize_t* new        # the places of those that the memo lacked
    cdef Candidate* candidates  # the boundary, then the readings of the words met lately
    cdef Py_ssize_t candidate_count
    cdef MemoEntry* memo
    cdef Py_ssize_t* firsts     # by position + 2: where its candidates start
    cdef float* shares          # by tag, all 0 between words; then as much room again
    cdef int32_t* chosen        # the tags that have a share; then as much room again
    cdef int32_t* guesses       # by tag: the spelling model's score
    cdef DecoderCapacity capacity

    def __init__(self, Model model not None, Lexicon lexicon=None):
        if lexicon is not None and lexicon.tag_count != model.tags:
            raise ValueError("the lexicon belongs to another tag set")
        self.model, self.lexicon = model, lexicon
        self.order = 2
        grow(&self.shares, &self.capacity.shares, 2 * model.tags, sizeof(float))
        grow(&self.chosen, &self.capacity.chosen, 2 * model.tags + 2, sizeof(int32_t))
        grow(&self.guesses, &self.capacity.guesses, model.tags, sizeof(int32_t))
        for tag in range(model.tags):
            self.shares[tag] = 0
        grow(&self.candidates, &self.capacity.candidates, 1, sizeof(Candidate))
        grow(&self.memo, &self.capacity.memo, MEMO_SLOTS, sizeof(MemoEntry))
        memset(self.candidates, 0, sizeof(Candidate))
        self.candidates[0].context[0] = model.tags
        self.forget()
        self.start_sentence(0)

    def __dealloc__(self):
        free(self.words)
        free(self.readings)
        free(self.new)
        free(self.candidates)
        free(self.shares)
        free(self.chosen)
        free(self.guesses)
        free(self.memo)
        free(self.firsts)

    cdef void forget(self) noexcept nogil:
        memset(self.memo, 0, MEMO_SLOTS * sizeof(MemoEntry))
        self.candidate_count = 1

    cdef inline void forget_if_full(self) noexcept nogil:
        if self.candidate_count > MEMO_CANDIDATES:
            self.forget()

    cdef int start_sentence(self, Py_ssize_t words) except -1 nogil:
        grow(&self.firsts, &self.capacity.firsts, words + 3, sizeof(Py_ssize_t))
        self.firsts[0] = self.firsts[1] = self.firsts[words + 2] = 0
        return self.clear()

    cdef Py_ssize_t read(
        self, const uint8_t* text, const int32_t* offsets, const int32_t* bounds, Py_ssize_t sentences
    ) except -1 nogil:
        """Find `readings` for the words of the first of these sentences and a few more. Return how many."""
        cdef Py_ssize_t i, first, count = 0, done = 0
        cdef bint blind
        self.forget_if_full()
        while done < sentences and count < BLOCK:
            first, count = count, bounds[done + 1] - bounds[0]
            grow(&self.words, &self.capacity.words, count + 1, sizeof(Word))
            blind = read_sentence(text, offsets + bounds[done], count - first, self.words + first)
            for i in range(first, count):
                if blind and self.words[i].case != CASELESS:
                    self.words[i].case = BLIND
                prefetch(self.memo + memo_key(self.words + i) % (MEMO_SLOTS // MEMO_WAYS) * MEMO_WAYS)
            done += 1
        grow(&self.readings, &self.capacity.readings, count + 1, sizeof(MemoEntry))
        grow(&self.new, &self.capacity.new, count + 1, sizeof(Py_ssize_t))
        first = 0
        for i in range(count):
            self.readings[i] = self.recall(memo_key(self.words + i))[0]
            prefetch(self.candidates + self.readings[i].first)
            self.new[first] = i
            first += (self.readings[i].key != memo_key(self.words + i)) | (self.readings[i].count == 0)
        self.read_new(first)
        return done

    cdef int read_new(self, Py_ssize_t count) except -1 nogil:
        """Work out the `new` words. Each pass fetches what the next will read, so that the waits overlap."""
        cdef const WordsC* known = &self.model.words.c
        cdef Py_ssize_t i
        cdef MemoEntry* reading
        cdef Word* word
        for i in range(count):
            prefetch(slots_home(&known.vocabulary.table, scramble(self.words[self.new[i]].hash)))
        for i in range(count):
            word = self.words + self.new[i]
            word.number = vocabulary_find_hash(&known.vocabulary, word.hash)
            prefetch(known.offsets + max(word.number, 0))
        for i in range(count):
            prefetch(known.entries + known.offsets[max(self.words[self.new[i]].number, 0)])
        for i in range(count if self.model.dense else 0):
            word = self.words + self.new[i]
            if 0 <= word.number < self.model.frequent:
                prefetch(&self.model.rows[CASES + word.number, max(commonest_tag(known, word.number), 0)])
        for i in range(count):
            word = self.words + self.new[i]
            reading = self.recall(memo_key(word))
            if reading.key != memo_key(word) or not reading.count:  # It may have come earlier in the block.
                reading.count = 0
                reading.first = <int32_t>self.candidate_count
                reading.count = self.add_word(word, 0)
                reading.key = memo_key(word)
            self.readings[self.new[i]] = reading[0]
        return 0

    cdef int lay_out(self, Py_ssize_t first, Py_ssize_t count) except -1 nogil:
        """Make the trellis for `count` of the words that were read."""
        cdef const MemoEntry* reading = self.readings + first
        cdef const int8_t* ratios
        cdef Py_ssize_t i, c
        self.start_sentence(count)
        for i in range(count):
            for c in range(2 if self.model.dense else 0):
                ratios = &self.model.ratios[self.candidates[reading[i].first + min(c, reading[i].count - 1)].ratios]
                prefetch(ratios)
                prefetch(ratios + self.model.tags + 1)
                prefetch(ratios + 2 * self.model.tags + 1)
            self.firsts[i + 2] = reading[i].first
            self.add_position(reading[i].count)
        return self.add_position(1)

    cdef int read_one(self, const uint8_t* text, const int32_t* offsets, int32_t count) except -1 nogil:
        cdef int32_t bounds[2]
        bounds[0], bounds[1] = 0, count
        self.read(text, offsets, bounds, 1)
        return self.lay_out(0, count)

    cdef inline MemoEntry* recall(self, uint64_t key) noexcept nogil:
        """The key's slot, or else the one to put it in. Early words stay, as they tend to be common."""
        cdef MemoEntry* reading = self.memo + key % (MEMO_SLOTS // MEMO_WAYS) * MEMO_WAYS
        for _ in range(MEMO_WAYS - 1):
            if reading.key == key or not reading.count:
                break
            reading += 1
        return reading

    cdef int add_word(self, Word* word, float bonus) except -1 nogil:
        """Append the word's candidates, and return how many."""
        cdef int i, tag, count = 0
        cdef int32_t listed = -1
        cdef Candidate* candidate
        if self.candidate_count > MOST_CANDIDATES:
            with gil:
                raise MemoryError
        grow(&self.candidates, &self.capacity.candidates, self.candidate_count + self.model.tags, sizeof(Candidate))
        if self.lexicon is not None:
            listed = self.lexicon.find(word)

        cdef float total = self.add_counts(word, &count)
        if listed >= 0:
            count = self.keep_listed(word, listed, count)
            total += self.model.novelty
        elif total < self.model.rare or count == 0:
            count = self.add_guesses(word, count)
            total += self.model.novelty
        cdef int touched = count
        if listed < 0 and count > 1:
            count = self.keep_likeliest(count)

        for i in range(count):
            candidate = self.candidates + self.candidate_count + i
            tag = candidate.context[0] = self.chosen[i]
            candidate.context[1] = word.number if 0 <= word.number < self.model.frequent else -1 - word.case
            candidate.context[2] = -1
            if word.number >= 0 and self.model.words.c.classes != NULL:
                candidate.context[2] = self.model.words.c.classes[<Py_ssize_t>word.number * CLASS_DEPTHS + 1]
            if self.model.dense:
                candidate.ratios = self.model.rows[CASES + candidate.context[1], tag]
            candidate.emission = logf(self.shares[tag] / total) - self.model.log_priors[tag] + bonus
        self.candidate_count += count
        self.clear_shares(touched)
        return count

    cdef inline void clear_shares(self, int count) noexcept nogil:
        cdef int i
        for i in range(count):
            self.shares[self.chosen[i]] = 0

    cdef inline float add_counts(self, const Word* word, int* count) noexcept nogil:
        """Add the word's counts to `shares`, list their tags in `chosen`, and return their sum."""
        cdef int32_t index
        cdef uint32_t entry
        cdef float share, total = 0
        if word.number < 0:
            return 0
        cdef const int32_t* offsets = self.model.words.c.offsets + word.number
        for index in range(offsets[0], offsets[1]):
            entry = self.model.words.c.entries[index]
            share = self.model.words.c.trust[word.case][entry_case(entry)] * entry_count(entry)
            if share > 0:
                if self.shares[entry_tag(entry)] == 0:
                    self.chosen[count[0]] = entry_tag(entry)
                    count[0] += 1
                self.shares[entry_tag(entry)] += share
                total += share
        return total

    cdef int32_t guess(self, const Word* word) noexcept nogil:
        """Fill `guesses`, and return the highest."""
        cdef uint64_t keys[FEATURES]
        spelling_features(&self.model.words.c, word, keys)
        loglinear_scores(&self.model.spelling.c, keys, FEATURES, self.guesses)
        return highest(self.guesses, self.model.tags)

    cdef int add_guesses(self, const Word* word, int count) noexcept nogil:
        """Spread `novelty` over the tags that the spelling suggests. Return how many are `chosen` now."""
        cdef int32_t best = self.guess(word)
        cdef int32_t* likely = self.chosen + self.model.tags + 1
        cdef float total = 0
        cdef int i, tag, found = 0
        for tag in range(self.model.tags):
            likely[found] = tag
            found += self.guesses[tag] > <int64_t>best - GUESS_RANGE * WEIGHT_UNIT
        cdef float* weights = self.shares + self.model.tags
        for i in range(found):
            weights[i] = odds(self.guesses[likely[i]], best)
            total += weights[i]
        for i in range(found):
            self.chosen[count] = likely[i]
            count += self.shares[likely[i]] == 0
            self.shares[likely[i]] += max(self.model.novelty * weights[i] / total, LEAST_SHARE)
        return count

    cdef int keep_listed(self, const Word* word, int32_t listed, int counted) noexcept nogil:
        """Choose the lexicon's tags, with shares from the counts and the spelling. Return how many."""
        cdef const int32_t* tags = &self.lexicon.tags[self.lexicon.offsets[listed]]
        cdef int i, count = self.lexicon.offsets[listed + 1] - self.lexicon.offsets[listed]
        cdef float* weights = self.shares + self.model.tags
        cdef int32_t best = self.guess(word)
        for i in range(count):
            weights[i] = self.model.novelty * (odds(self.guesses[tags[i]], best) + LISTED_ODDS)
            weights[i] += self.shares[tags[i]]
        self.clear_shares(counted)
        for i in range(count):
            self.chosen[i], self.shares[tags[i]] = tags[i], weights[i]
        return count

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
        return self.candidates[self.firsts[position + 2] + candidate].context[0]

    cdef void weigh(self, Py_ssize_t position, int a, int b, double* row) noexcept nogil:
        cdef const Candidate* previous = self.candidates + self.firsts[position + 1] + b
        cdef const Candidate* here = self.candidates + self.firsts[position + 2]
        cdef int c, tag, size = self.model.tags + 1, width = self.columns[position + 1].width
        cdef int32_t history[2]
        history[0], history[1] = self.tag_at(position - 2, a), previous.context[0]
        if not self.model.dense:
            self.weigh_by_tables(history, previous, here, width, row)
            return
        cdef const uint8_t* trigrams = &self.model.trigrams[(history[0] * size + history[1]) * size]
        cdef const int8_t* before = &self.model.ratios[history[1]]
        cdef const int8_t* after = &self.model.ratios[previous.ratios + size]
        for c in range(width):
            tag = here[c].context[0]
            row[c] = here[c].emission + (before[here[c].ratios] + after[tag] - trigrams[tag]) / <float>UNIT

    cdef void weigh_by_tables(
        self, const int32_t* history, const Candidate* previous, const Candidate* here, int width, double* row
    ) noexcept nogil:
        cdef ContextC trigrams, before, after
        cdef int c, tag, ratios
        table_resolve(&self.model.transitions.c, history, &trigrams)
        table_resolve(&self.model.after.c, previous.context, &after)
        for c in range(width):
            tag = here[c].context[0]
            table_resolve(&self.model.before.c, here[c].context, &before)
            ratios = ratio_score(&self.model.before.c, &before, history[1], self.model.neighbours)
            ratios += ratio_score(&self.model.after.c, &after, tag, self.model.neighbours)
            ratios -= transition_cost(&self.model.transitions.c, &trigrams, tag)
            row[c] = here[c].emission + ratios / <float>UNIT

    def tag(self, tokens, tuple names not None):
        """The names of one sentence's best tags. A batch's arrays would take longer to make than to tag."""
        if len(names) != self.model.tags:
            raise ValueError("each tag needs a name")
        cdef Packer packer = Packer()
        packer.add_sentence(tokens, True, 0)
        cdef bytes forms = write_forms(packer.text, packer.offsets, packer.n_tokens, packer.offsets)
        cdef const uint8_t* start = forms
        cdef Py_ssize_t i
        with nogil:
            self.read_one(start, packer.offsets, <int32_t>packer.n_tokens)
            self.forward(False)
            self.trace()
        return [names[self.tag_at(i, self.path[i])] for i in range(self.length - 1)]

    def best(
        self, bytes text not None, const int32_t[::1] offsets not None, const int32_t[::1] bounds not None
    ):
        """The tags of each sentence's best path."""
        check_cuts(offsets, len(text))
        check_cuts(bounds, offsets.shape[0] - 1)
        result = np.empty(offsets.shape[0] - 1, np.int32)
        cdef int32_t[::1] out = result
        cdef const uint8_t* start = text
        cdef Py_ssize_t sentence, i, first = 0, unread = 0
        with nogil:
            for sentence in range(bounds.shape[0] - 1):
                if sentence == unread:
                    first = bounds[sentence]
                    unread += self.read(start, &offsets[0], &bounds[sentence], bounds.shape[0] - 1 - sentence)
                self.lay_out(bounds[sentence] - first, bounds[sentence + 1] - bounds[sentence])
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
        """Offsets by token into tags and their posteriors: the best, and all that reach `threshold`."""
        check_cuts(offsets, len(text))
        check_cuts(bounds, offsets.shape[0] - 1)
        cdef int32_t[::1] cuts = np.zeros(offsets.shape[0], np.int32)
        cdef int32_t[::1] tags = np.empty(2 * offsets.shape[0], np.int32)
        cdef float[::1] shares = np.empty(tags.shape[0], np.float32)
        cdef const uint8_t* start = text
        cdef Py_ssize_t sentence, i, needed, used = 0
        with nogil:
            for sentence in range(bounds.shape[0] - 1):
                self.read_one(start, &offsets[bounds[sentence]], bounds[sentence + 1] - bounds[sentence])
                self.forward(True)
                self.backward()
                needed = used + self.columns[self.length].candidates
                if needed > tags.shape[0]:
                    with gil:
                        if needed > MOST_RESULTS:
                            raise MemoryError
                        tags = np.resize(tags, 2 * needed)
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
        self.read_one(text, &offsets[0], <int32_t>offsets.shape[0] - 1)
        cdef Py_ssize_t position, i
        cdef const Candidate* one
        result = []
        for position in range(self.length - 1):
            result.append([])
            for i in range(self.columns[position + 1].width):
                one = self.candidates + self.firsts[position + 2] + i
                result[position].append((one.context[0], one.context[1], one.context[2], one.emission))
        return result

    def load_choices(self, list choices not None, Py_ssize_t opening, bint blind, bint finished):
        """Lay out a sentence in which each position has several (UTF-8 spelling, log probability) pairs.

        Return each candidate's spelling, as an index into its position's choices. The word at `opening` is
        the first with a cased letter. Unless the sentence is `finished`, no boundary follows it.
        """
        cdef Word word
        cdef bytes spelling
        cdef int width, added
        self.forget_if_full()
        self.start_sentence(len(choices))
        labels = []
        for position, spellings in enumerate(choices):
            self.firsts[position + 2], width = self.candidate_count, 0
            for label, (spelling, bonus) in enumerate(spellings):
                read_word(spelling, len(spelling), &word)
                if blind and word.case != CASELESS:
                    word.case = BLIND
                elif position == opening and word.case == TITLE:
                    word.case = OPENING
                word.number = vocabulary_find_hash(&self.model.words.c.vocabulary, word.hash)
                added = self.add_word(&word, bonus)
                labels += [label] * added
                width += added
            if not width:
                raise ValueError("each position needs a spelling")
            self.add_position(width)
        if finished:
            self.add_position(1)
        return np.array(labels + [0] * finished, np.int32)
