import json
import random
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise import HeadwiseWarning
from headwise.alignment import Bead, align_sentences
from headwise.alignment._beads import LINEAR_TAIL, MAX_SIDE, BeadSearch
from headwise.alignment.clues import Rows
from headwise.alignment.formats import tmx_lines, tsv_lines

ALPHABET = "ab É1٣.«\n\x00\u0301中한\U0001f600ß"


def invented(count, seed=0, names=True):
    """Sentences and their word-for-word translations into another script."""
    rng = random.Random(seed)
    words = [
        ["".join(rng.choices(letters, k=rng.randint(2, 8))) for letters in ("abcdefghiklmn", "абвгдежзиклмн")]
        for _ in range(500)
    ]
    weights = [1 / rank for rank in range(3, 503)]
    pairs = []
    for _ in range(count):
        chosen = rng.choices(words, weights, k=rng.randint(3, 30))
        if names and rng.random() < 0.2:
            chosen.append([str(rng.randrange(2000))] * 2)
        pairs.append([" ".join(side) for side in zip(*chosen, strict=True)])
    return map(list, zip(*pairs, strict=True))


def positions(beads):
    return [(bead.source, bead.target) for bead in beads]


@pytest.mark.parametrize("names", [True, False])
@pytest.mark.parametrize("swapped", [True, False])
@pytest.mark.parametrize("missing", [range(0, 400), range(500, 900), range(700, 1500)])
def test_a_missing_chapter(missing, swapped, names):
    source, target = invented(1500, names=names)
    kept = [i for i in range(1500) if i not in missing]
    texts = [source, [target[i] for i in kept]]
    wanted = {((i,), (j,)) for j, i in enumerate(kept)} | {((i,), ()) for i in missing}
    found = positions(align_sentences(*texts[:: -1 if swapped else 1]))
    assert len(wanted - {pair[::-1] if swapped else pair for pair in found}) <= 10


def test_each_text_lacks_a_chapter():
    source, target = invented(2000)
    found = positions(align_sentences(source[:300] + source[700:], target[:1300] + target[1700:]))
    assert len({((i - 400,), (i,)) for i in range(700, 1300)} - set(found)) <= 6


def test_merged_sentences():
    source, target = invented(200)
    source[150:153] = [" ".join(source[150:153])]
    target[20:22] = [" ".join(target[20:22])]
    beads = align_sentences(source, target)
    assert [str(bead) for bead in beads if len(bead.source + bead.target) != 2] == [
        "[20, 21]:[20]",
        "[150]:[149, 150, 151]",
    ]
    assert np.mean([bead.confidence for bead in beads]) > 0.95


def test_a_denser_script():
    source, target = invented(300, names=False)
    target = ["".join(chr(0x4E00 + sum(map(ord, word)) % 5000) for word in line.split()) for line in target]
    found = positions(align_sentences(source, target[:100] + target[101:]))
    assert len({((i,), (i - (i > 100),)) for i in range(300) if i != 100} - set(found)) <= 4


def test_unrelated_texts_get_a_warning():
    (source, _), (_, target) = invented(600, 1), invented(500, 2)
    with pytest.warns(HeadwiseWarning, match="translate each other"):
        align_sentences(source, target)


def test_blank_lines_keep_their_numbers():
    beads = align_sentences(["", "Anna came in 1956.", " ", "Why?"], ["Anna kam 1956.", "Warum?", ""])
    assert list(map(str, beads)) == ["[0]:[]", "[1]:[0]", "[2]:[]", "[3]:[1]", "[]:[2]"]


@given(
    st.lists(st.text(ALPHABET, max_size=30), max_size=9), st.lists(st.text(ALPHABET, max_size=30), max_size=9)
)
def test_each_sentence_is_in_one_bead(source, target):
    beads = align_sentences(source, target)
    assert sorted(i for bead in beads for i in bead.source) == list(range(len(source)))
    assert sorted(j for bead in beads for j in bead.target) == list(range(len(target)))
    assert all(0 <= bead.confidence <= 1 for bead in beads)


@pytest.mark.filterwarnings("ignore::headwise.HeadwiseWarning")
@pytest.mark.parametrize("sizes", [(1, 3000), (3000, 1), (70, 2000), (2000, 70), (300, 300)])
def test_sentences_all_alike(sizes):
    beads = align_sentences(["a b"] * sizes[0], ["c d"] * sizes[1])
    assert [i for bead in beads for i in bead.source] == list(range(sizes[0]))
    assert [j for bead in beads for j in bead.target] == list(range(sizes[1]))


def test_a_string_is_no_list_of_sentences():
    with pytest.raises(TypeError, match="list of sentences"):
        align_sentences("One. Two.", ["Eins.", "Zwei."])


@pytest.mark.parametrize("seed", range(5))
def test_the_search_against_enumeration(seed):
    rng, sizes, gaps = np.random.default_rng(seed), (4, 5), (-1.5, -0.5)
    shapes = [(1, 1), (1, 2), (1, 4), (2, 1), (2, 2), (3, 1)]
    priors, gains = -rng.random(len(shapes), np.float32), rng.random(6, np.float32)
    roots, own = 3 * rng.random((2, 2, MAX_SIDE, 6), np.float32)
    has = [rng.random((size, 6)) < 0.4 for size in sizes]
    clues, postings = Rows.of(*has[0].nonzero(), 4), Rows.of(*has[1].T.nonzero(), 6)
    search = BeadSearch(np.array(shapes, np.int32), priors, gaps, roots, own, clues, postings, gains)

    def paths(i, j, in_gap):
        if (i, j) == sizes:
            yield [(i, j)], 0.0
        for number, (a, b) in enumerate([*shapes, (1, 0), (0, 1)]):
            if i + a > sizes[0] or j + b > sizes[1]:
                continue
            score = gaps[in_gap]
            if a and b:
                z = abs(roots[0, a - 1, i + a] - roots[1, b - 1, j + b])
                score = priors[number] + own[0, a - 1, i + a] + own[1, b - 1, j + b]
                score -= z * z / 2 if z < LINEAR_TAIL else LINEAR_TAIL * (z - LINEAR_TAIL / 2)
                score += gains[has[0][i : i + a].any(axis=0) & has[1][j : j + b].any(axis=0)].sum()
            for rest, more in paths(i + a, j + b, not (a and b)):
                yield [(i, j), *rest], score + more

    every = list(paths(0, 0, False))
    band = np.zeros(5, np.int64), np.full(5, 5, np.int64)
    path, score = search.best_path(0, *band)
    assert score == pytest.approx(max(score for _, score in every), abs=1e-4)
    total = sum(np.exp(score) for _, score in every)
    cells = list(map(tuple, path.tolist()))
    for step, confidence in enumerate(search.confidences(*band, path)):
        (i, j), (k, m) = wanted = cells[step : step + 2]

        def same(a, b, wanted=wanted, i=i, j=j, k=k, m=m):
            if j == m:
                return (a[0], b[0], a[1]) == (i, k, b[1])
            return (a[1], b[1], a[0]) == (j, m, b[0]) if i == k else [a, b] == wanted

        mass = sum(np.exp(score) for own_path, score in every if any(map(same, own_path, own_path[1:])))
        assert confidence == pytest.approx(mass / total, abs=2e-3)


def test_formats():
    texts = ["a <b>\t& \x01c", "d", "lost"], ["x"]
    beads = [(Bead((0, 1), (0,), 0.5), *texts), (Bead((2,), (), 1.0), *texts)]
    assert list(tsv_lines(beads)) == ["a <b> & \x01c d\tx\t0.500", "lost\t\t1.000"]
    root = ElementTree.fromstring("\n".join(tmx_lines(beads, ["en", "fr"], "sentence")).encode())
    assert [seg.text for seg in root.iter("seg")] == ["a <b> &  c d", "x"]
    assert root.find("body/tu/prop").text == "0.500"


def test_accuracy_on_text_berg(corpora):
    source, target, gold = (
        (corpora / "textberg" / f"dev.{end}").read_text("utf-8").splitlines() for end in ("de", "fr", "defr")
    )
    wanted = {tuple(tuple(json.loads(side)) for side in line.split(":")) for line in gold}
    found = set(positions(align_sentences(source, target)))
    assert 2 * len(found & wanted) / (len(found) + len(wanted)) > 0.88
