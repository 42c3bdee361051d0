"""The slots, vocabularies and frozen tables that the parser and the tagger are built on."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise.errors import ModelError
from headwise.estimation._grouping import group_keys
from headwise.estimation._slots import find_payloads, pack_slots, scrambled
from headwise.estimation._table import FrozenTable
from headwise.estimation._vocabulary import Vocabulary
from headwise.estimation.interpolation import EventCounts, Weighting
from headwise.storage import Bundle

LEVELS = [[0, 1], [1], []]


def sample(size, seed=0):
    random = np.random.default_rng(seed)
    contexts = random.integers(0, [30, 4], (size, 2)).astype(np.int32)
    return contexts, ((contexts[:, 1] + random.geometric(0.5, size)) % 8).astype(np.int32)


@pytest.mark.parametrize("dtype", [np.int64, np.uint64])
@pytest.mark.parametrize(("rows", "values"), [(0, 1), (1, 1), (500, 3), (60_000, 40_000)])
def test_keys_are_grouped_as_numpy_groups_them(dtype, rows, values):
    keys = (np.random.default_rng(0).integers(-values, values, rows) << 40).astype(dtype)
    *found, lasts = group_keys(keys)
    for ours, theirs in zip(found, np.unique(keys, return_inverse=True, return_counts=True), strict=True):
        assert np.array_equal(ours, theirs)
    last_rows = {key: row for row, key in enumerate(keys.tolist())}
    assert lasts.tolist() == [last_rows[key] for key in found[0].tolist()]


@pytest.mark.parametrize(("size", "load"), [(0, 0.6), (1, 0.6), (5000, 0.6), (5000, 0.99)])
def test_slots_find_what_was_stored_and_nothing_else(size, load):
    keys = scrambled(np.arange(2 * size + 3, dtype=np.uint64))
    slots = pack_slots(keys[:size], np.arange(size, dtype=np.uint32), load)
    assert find_payloads(slots, keys, 99999).tolist() == [*range(size), *[99999] * (size + 3)]


def test_slots_refuse_keys_that_were_not_scrambled():
    with pytest.raises(ValueError, match="scrambled"):
        pack_slots(np.arange(1000, dtype=np.uint64), np.zeros(1000, np.uint32))


@given(st.lists(st.text(), unique=True), st.text())
def test_a_vocabulary_numbers_any_strings(words, other):
    vocabulary = Vocabulary(Vocabulary.build(words).bundle)
    assert vocabulary.words == words
    assert [vocabulary.find(word) for word in words] == list(range(len(words)))
    assert vocabulary.find(other) == (words.index(other) if other in words else -1)


def test_a_vocabulary_encodes_packed_text_and_ignores_bad_offsets():
    offsets = np.array([0, 3, 6, 9, 99], np.int32)
    assert Vocabulary.build(["cat", "dog"]).encode(b"dogemucat", offsets).tolist() == [1, -1, 0, -1]


def test_a_damaged_vocabulary_is_a_model_error():
    bundle = Vocabulary.build(["a", "b"]).bundle
    with pytest.raises(ModelError):
        Vocabulary(Bundle({"size": 10**6}, bundle.arrays))
    with pytest.raises(ModelError):
        _ = Vocabulary(Bundle(bundle.metadata, {**bundle.arrays, "words": np.zeros(4, np.uint8)})).words


@pytest.mark.parametrize(
    "weighting",
    [
        Weighting(diversity=5),
        Weighting(discount=0.7),
        Weighting(1, 2, 0.3),
        Weighting(constant=1),
    ],
)
def test_a_frozen_table_equals_the_formula(weighting):
    contexts, outcomes = sample(300)
    table = EventCounts(LEVELS, contexts, outcomes).freeze([weighting] * 3, 1 / 8)
    queries, asked = sample(40, seed=1)
    for query, outcome, found in zip(queries, asked, table.probabilities(queries, asked), strict=True):
        expected = 1 / 8
        for fields in reversed(LEVELS):
            seen = Counter(outcomes[(contexts[:, fields] == query[fields]).all(axis=1)])
            if seen.total():
                scale = seen.total() + weighting.diversity * len(seen) + weighting.constant
                kept = (seen.total() - weighting.discount * len(seen)) / scale
                expected = max(seen[outcome] - weighting.discount, 0) / scale + (1 - kept) * expected
        assert found == pytest.approx(expected, rel=1e-5)


def test_fitted_weightings_predict_new_data_better():
    counts, start = EventCounts(LEVELS, *sample(1000)), [Weighting(constant=0.1)] * 3
    fitted = counts.fit(start, 1 / 8, np.arange(0, 1000, 5))
    before, after = (
        np.log(counts.freeze(w, 1 / 8).probabilities(*sample(2000, 1))).mean() for w in (start, fitted)
    )
    assert after > before + 0.1


def test_a_frozen_table_checks_its_levels_and_its_queries():
    table = EventCounts(LEVELS, *sample(10)).freeze([Weighting(1)] * 3, 1 / 8)
    with pytest.raises(ModelError):
        FrozenTable(Bundle({**table.bundle.metadata, "levels": [[7]]}, table.bundle.arrays))
    with pytest.raises(ValueError, match="2 fields"):
        table.probabilities(np.zeros((1, 3), np.int32), np.zeros(1, np.int32))
