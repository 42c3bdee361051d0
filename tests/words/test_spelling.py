"""The spelling corrector."""

import gzip
import itertools
import json
import pickle
import random
from pathlib import Path

import numpy as np
import pytest

from headwise import InputError
from headwise.text import read_lattices
from headwise.words import Speller
from headwise.words.lists import read_counts, read_pairs
from headwise.words.spelling._search import N_CLASSED, N_CLASSES, EditCosts, Index

WORDS = dict.fromkeys(
    ["the", "letter", "arrived", "because", "of", "course", "it", "was", "Britain", "café"], 50
)


@pytest.fixture(scope="module")
def speller():
    return Speller.train(WORDS)


def distance(a, b):
    table = np.add.outer(range(len(a) + 1), range(len(b) + 1))
    for i, j in itertools.product(range(1, len(a) + 1), range(1, len(b) + 1)):
        table[i, j] = min(
            table[i - 1, j] + 1, table[i, j - 1] + 1, table[i - 1, j - 1] + (a[i - 1] != b[j - 1])
        )
        if i > 1 and j > 1 and a[i - 2 : i] == b[j - 2 : j][::-1]:
            table[i, j] = min(table[i, j], table[i - 2, j - 2] + 1)
    return table[-1, -1]


def test_the_index_finds_every_word_within_two_edits_at_its_cost():
    rng = random.Random(0)
    words = sorted({"".join(rng.choices("abc", k=rng.randint(1, 10))) for _ in range(80)})
    costs = EditCosts(np.full((4, N_CLASSES, N_CLASSES), 4, np.float32), np.ones(N_CLASSED, np.uint8))
    index = Index(words, np.zeros(len(words), np.float32))
    for typed in words[::6]:
        edits = {number: distance(word, typed) for number, word in enumerate(words)}
        wanted = {n: 4 * d + 1.5 * (words[n][0] != typed[0]) for n, d in edits.items() if 0 < d <= 2}
        assert dict(index.search(costs, typed, 64, 100, 10)) == wanted
        assert all(len(costs.edits(words[n], typed)[1]) == edits[n] for n in wanted)


def test_only_misspellings_change(speller):
    text = "  Becuase the\tleter  arived,\r\nof coarse it was Leter, leter.txt, a@leter.org, 2leter; britian cafe\n"
    wanted = "  Because the\tletter  arrived,\r\nof course it was Leter, leter.txt, a@leter.org, 2leter; Britain café\n"
    assert pickle.loads(pickle.dumps(speller)).correct(text) == wanted
    assert all(text[c.start : c.end] == c.typed and c.probability > 0.5 for c in speller.corrections(text))


@pytest.mark.parametrize(
    "odd", ["", "x" * 10_000, "\ud800", "\u00ad" * 4, "日本語", "zqxjkv", "\0a\0"], ids=range(7)
)
def test_odd_words_are_left(speller, odd):
    assert speller.correct(odd) == odd
    assert speller.suggest(odd) == [] or len(odd) < 5


def test_edits_are_learned_from_pairs_and_from_raw_text():
    stems = ["stone", "plant", "green", "water", "house", "light", "night", "table"]
    words = {f"{stem}{letter}": 9 for stem in [*stems, "cloud"] for letter in "k"} | {"cloudg": 9}
    assert Speller.train(words).suggest("cloudq")[0][1] == pytest.approx(0.5, abs=0.01)
    pairs = [(f"{stem}q", f"{stem}k") for stem in stems]
    for learned in Speller.train(words, pairs=pairs), Speller.train(words, text=[a for a, _ in pairs]):
        word, probability = learned.suggest("cloudq")[0]
        assert word == "cloudk" and probability > 0.75


def test_context_decides():
    speller = Speller.train(
        text=["we wore the hat today", "we fed the cat today", "a letter from home", "a form"] * 30
    )
    assert speller.correct("we wore the xat\nwe fed the xat") == "we wore the hat\nwe fed the cat"
    assert speller.correct("a letter form home") == "a letter form home"
    assert speller.correct("a letter form home", real_words=True) == "a letter from home"


def test_a_corpus_is_cleaned_of_its_own_errors():
    text = ["the letter arrived because it was sent"] * 50 + ["the leter arrived", "the zebra arrived"]
    speller = Speller.train(text=text)
    assert "zebra" in speller and "leter" not in speller
    assert [suspect[:3] for suspect in speller.suspects(text)] == [("leter", 1, "letter")]


PAGES = {
    "a.html": '<title>x</title>\r\n<p class="leter">It was the <b>{0}</b>, <a href="/leter">it</a> was.</p>',
    "a.md": "# The {0}\n\n```\nleter = 1\n```\n\nIt was the *{0}* because of `leter` it was.\n",
    "a.csv": 'id;text\rleter;"the {0} arrived;\rit was"\rarived;the {0}',
    "a.jsonl": '{{"id": "arived", "text": "it was\\n{0}"}}\n\n{{"id":2,"text":"the {0}"}}\n',
    "a.srt": "1\n00:00:01,000 --> 00:00:02,000\n<i>the {0}</i>\n",
    "a.txt": "{1} arrived\r\n\r\nthe  {0}\rcafé it was",
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("name", PAGES)
def test_a_file_is_corrected_in_place(headwise, speller, name, encoding):
    speller.save("m.hw")
    Path(name).write_bytes(PAGES[name].format("leter", "Leter").encode(encoding))
    headwise(f"spell --model m.hw {name} -o out")
    assert Path("out").read_bytes() == PAGES[name].format("letter", "Letter").encode(encoding)


def test_markup_from_a_pipe_is_kept(headwise_cli, speller, tmp_path):
    speller.save(tmp_path / "m.hw")
    page = "<html><p>the {} was <i>ar</i>ived</p><script> leter </script></html>".format
    result = headwise_cli("spell", "--model", tmp_path / "m.hw", stdin=gzip.compress(page("leter").encode()))
    assert result.stdout == page("letter") and "prevents correcting arived" in result.stderr


def test_a_change_in_markup_is_placed_by_its_line(headwise, speller):
    speller.save("m.hw")
    record = json.loads(headwise("spell --model m.hw t.md --format json", **{"t.md": "# It\n\nthe *leter*"}))
    assert (record["line"], record["start"], record["end"]) == (3, 5, 10)


def test_the_parser_chooses_in_a_lattice(speller, english):
    lattice = speller.lattice("Of course the leter arrived.")
    assert max(lattice.paths(), key=lambda path: path[1])[0] == [
        "Of",
        "course",
        "the",
        "letter",
        "arrived",
        ".",
    ]
    assert ["of", "course", "it", "was"] in [words for words, _ in speller.lattice("ofcourse it was").paths()]
    assert speller.suggest("ofcourse")[0][0] == "of course"
    assert "letter" in english.parse_lattice(lattice).tokens


def test_the_commands(headwise):
    headwise(
        "train speller --words w --pairs p -o m.hw", w="".join(f"{w} 50\n" for w in WORDS), p="teh->the\n"
    )
    raw = b"\xef\xbb\xbfthe leter\r\n\r\ncafe\xcc\x81 \xff arived"
    Path("t").write_bytes(raw)
    headwise("spell --model m.hw t --input text -o out")
    assert Path("out").read_bytes() == raw.replace(b"leter", b"letter").replace(b"arived", b"arrived")
    record = json.loads(headwise("spell --model m.hw t --format json", t='it\nthe leter "=" it\'s\n'))
    assert (record["line"], record["start"], record["word"]) == (2, 4, "letter")
    assert headwise("spell --model m.hw t --format suspects").startswith("leter\t1\tletter\t")
    headwise("spell --model m.hw t --format lattice --input lines -o l.slf")
    assert {"letter", '"', "=", "'s"} <= set(list(read_lattices("l.slf"))[1].words)


@pytest.mark.parametrize(
    "text",
    ["a 1200\nb 3", "   1200 a\n      3 b", "word,count\na,1200\nb,3", "a\t1,200\nb\t3", '"a";"1200"\nb;3'],
)
def test_lists_of_counts(tmp_path, text):
    (tmp_path / "w").write_text(text, encoding="utf-8")
    assert read_counts([tmp_path / "w"]) == {"a": 1200, "b": 3}


@pytest.mark.parametrize(
    "text", ["teh->the", "teh\tthe", "teh,the", "teh the", "Id\tCorrection\tMisspelling\n1\tthe\tteh"]
)
def test_lists_of_pairs(tmp_path, text):
    (tmp_path / "p").write_text(text, encoding="utf-8")
    assert read_pairs([tmp_path / "p"]) == [("teh", "the")]


def test_bad_input_is_named(headwise):
    assert "w, line 2" in headwise("train speller --words w -o m.hw", 1, w="a 1\nsome running text\n")
    with pytest.raises(InputError, match="needs words"):
        Speller.train()


def test_a_saved_model_still_opens():
    assert Speller.load(Path(__file__).parent / "data/speller-v2.hw").correct("the leter") == "the letter"
