import itertools
import math
import random
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from headwise.classes import cluster, merge, mutual_information

# The grammar of Elman (1990), as McMahon (1994) gives it.
WORDS = {
    "human": "man woman girl boy",
    "animate": "cat mouse dog man woman girl boy dragon monster lion",
    "thing": "book rock car cookie break bread sandwich glass plate",
    "aggressor": "dragon monster lion",
    "fragile": "glass plate",
    "food": "cookie break bread sandwich",
    "INTRANSITIVE": "think sleep exist",
    "TRANSITIVE": "see chase like",
    "EITHER": "move break",
    "PERCEIVE": "smell see",
    "DESTROY": "break smash",
    "EAT": "eat",
}
PATTERNS = (
    "human EAT food, human PERCEIVE thing, human DESTROY fragile, human INTRANSITIVE, "
    "human TRANSITIVE human, human EITHER thing, human EITHER, animate EAT food, "
    "animate TRANSITIVE animate, animate EITHER thing, animate EITHER, thing EITHER, "
    "aggressor DESTROY fragile, aggressor EAT human, aggressor EAT animate, aggressor EAT food"
)
NOUNS, VERBS = (
    {w for kind, ws in WORDS.items() if test(kind) for w in ws.split()} - {"break"}
    for test in (str.islower, str.isupper)
)


@pytest.fixture(scope="module")
def elman():
    draw = random.Random(0)
    patterns = draw.choices(PATTERNS.split(", "), k=10_000)
    return [[draw.choice(WORDS[kind].split()) for kind in pattern.split()] for pattern in patterns]


def joined(sentences):
    return [list(itertools.chain(*sentences))]


def first_bits(classes):
    return sorted("".join(sorted({classes[word][0] for word in group})) for group in (NOUNS, VERBS))


@pytest.mark.parametrize("seed", range(10))
def test_the_first_split_parts_nouns_from_verbs(elman, seed):
    stream = joined(elman)
    classes = cluster(stream, seed=seed)
    assert first_bits(classes) == ["0", "1"]
    assert 0.21 < mutual_information(stream, classes, 1) < 0.24
    assert first_bits(cluster(elman, seed=seed)) == ["0", "1"]


def test_information_rises_with_depth_and_is_bounded_by_it(elman):
    stream = joined(elman)
    classes = cluster(stream)
    values = [mutual_information(stream, classes, depth) for depth in range(1, 7)]
    assert values == sorted(values)
    assert all(value <= depth for depth, value in enumerate(values, 1))
    swapped = {word: bits.translate(str.maketrans("01", "10")) for word, bits in classes.items()}
    assert mutual_information(stream, swapped, 3) == approx(values[2])


def test_new_words_join_a_tree_that_does_not_change(elman):
    known = cluster(joined([s for s in elman if "cat" not in s and "chase" not in s]), 4)
    extended = cluster(joined(elman), known={**known, "absent": "0"})
    assert known.items() < extended.items()
    assert first_bits(extended) == ["0", "1"]
    assert {extended["cat"], extended["chase"]} <= set(known.values())
    assert extended["absent"] == "0"


@pytest.mark.parametrize(("ones", "bits"), [("the train", 0), ("train", 0.122556), ("train ticket", 1)])
def test_the_objective(ones, bits):
    text = "the train a ticket the ticket a train the"
    classes = {word: str(int(word in ones.split())) for word in text.split()}
    assert mutual_information([text], classes) == approx(bits, abs=1e-6)


def information(text, classes):
    """Slowly, and with the ends of sentences as two more classes."""
    rows = [["start", *(classes[word] for word in sentence), "end"] for sentence in text]
    pairs = Counter(pair for row in rows for pair in itertools.pairwise(row))
    firsts, seconds = (Counter(pair[side] for pair in pairs.elements()) for side in (0, 1))
    return sum(n * math.log(n * pairs.total() / firsts[a] / seconds[b]) for (a, b), n in pairs.items())


def steepest_ascent(classes, objective, margin=0.0):
    """The words that McMahon's search moves, by flipping their last bit."""
    moved = []
    while True:
        flips = {w: {**classes, w: bits[:-1] + "10"[int(bits[-1])]} for w, bits in classes.items()}
        best = max(flips, key=lambda word: objective(flips[word]))
        if objective(flips[best]) <= objective(classes) + margin:
            return moved
        classes = flips[best]
        moved.append(best)


def test_the_reference_search_takes_the_published_path():
    scores = {  # by the words that are not with "the"
        "a ticket": -0.0635237,
        "a ticket train": -0.0619043,
        "train": -0.0599461,
        "a": -0.062871,
        "ticket train": -0.0585254,
        "ticket": -0.0630931,
        "a train": -0.0628638,
        "": -0.0636915,
    }

    def objective(classes):
        return scores[" ".join(sorted(word for word in classes if classes[word] != classes["the"]))]

    assert steepest_ascent({"the": "0", "train": "0", "a": "1", "ticket": "1"}, objective) == [
        "the",
        "ticket",
    ]


texts = st.lists(st.lists(st.sampled_from("abcdefgh"), min_size=1, max_size=30), min_size=1, max_size=5)


@settings(max_examples=30)
@given(texts, st.integers(1, 2))
def test_incremental_gains_stop_where_full_recomputation_does(text, depth):
    classes = cluster(text, depth, restarts=1)
    assert set(classes) == set(joined(text)[0])
    if all(len(bits) == depth for bits in classes.values()):
        assert steepest_ascent(classes, lambda trial: information(text, trial), 1e-6) == []


@pytest.mark.parametrize("leaves", [3, 5, 12])
def test_merging_equals_the_obvious_version(leaves):
    draw = random.Random(leaves)
    text = [draw.choices(range(12), range(2, 14), k=20) for _ in range(20)]
    text = [[str(word) for word in sentence] for sentence in text]
    found = merge(text, leaves)
    classes = dict.fromkeys(found, "waiting")

    def merge_best():
        pairs = itertools.combinations(sorted(set(classes.values()) - {"waiting"}), 2)
        trials = [{word: a if own == b else own for word, own in classes.items()} for a, b in pairs]
        classes.update(max(trials, key=lambda trial: information(text, trial)))

    def groups(mapping, depth=None):
        return {
            frozenset(w for w in mapping if mapping[w][:depth] == own[:depth]) for own in mapping.values()
        }

    for number, word in enumerate(found):
        classes[word] = word
        if number >= leaves:
            merge_best()
    assert groups(found) == groups(classes)
    for _ in range(leaves - 2):
        merge_best()
    assert groups(found, 1) == groups(classes)


def test_merging_places_rare_words_in_its_leaves(elman):
    classes = merge(joined(elman), 6, 20)
    assert (len(classes), len(set(classes.values()))) == (29, 6)
    assert classes["cat"] == classes["dog"] != classes["sleep"]


@pytest.mark.parametrize("method", [cluster, merge])
def test_tiny_texts(method):
    assert method(["a"]) == method(["a a a", ""]) == {"a": "0"}
    assert method(["<unk>"]) == {}
    assert list(method(["b a a c b a"], min_count=2)) == ["a", "b"]
