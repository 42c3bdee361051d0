"""`align`, `segment`, `pronouns` and `summarise`."""

import json
from pathlib import Path
from xml.etree import ElementTree

import pytest

from headwise.cli.main import run

ENGLISH = ["We left Zermatt at 4.", "It was cold.", "Nobody spoke.", "Was the Matterhorn in cloud?"]
GERMAN = ["Um 4 verließen wir Zermatt.", "Es war kalt, und niemand sprach.", "War das Matterhorn in Wolken?"]
PAIRS = [("the house", "la maison"), ("the flower", "la fleur"), ("a flower", "une fleur")] * 3
CATS = ["Cats purr.", "Cats  chase mice.", "Mice fear cats.", "Cats purr at mice."]
BANKS = ["Banks lend money.", "Money earns interest.", "Banks pay interest.", "Banks keep money."]
STORY = "Mary Berg lives in Oslo. The winters are long. She repairs violins."


@pytest.fixture
def headwise(tmp_path, monkeypatch, capfd):
    monkeypatch.chdir(tmp_path)

    def call(line, *more, status=0):
        found, (out, err) = run([*line.split(), *more]), capfd.readouterr()
        assert found == status, err
        return err if status else out.splitlines()

    return call


def write(name, lines, encoding="utf-8", end="\n"):
    Path(name).write_bytes("".join(line + end for line in lines).encode(encoding))


@pytest.mark.parametrize(("encoding", "end"), [("utf-8", "\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n")])
def test_align_sentences(headwise, encoding, end):
    write("en", ENGLISH)
    write("de", GERMAN, encoding, end)
    assert headwise("align en de") == ["[0]:[0]", "[1, 2]:[1]", "[3]:[2]"]
    assert headwise("align en de --format tsv")[0].split("\t")[:2] == [ENGLISH[0], GERMAN[0]]


@pytest.mark.parametrize(
    "opening", ["(Applause)", "# 1", "- **Yes** , **no** , **so** .", "1,5\t2,5", "a\u2028b\x0cc\x85d"]
)
def test_align_counts_lines_however_the_text_begins(headwise, opening):
    write("en", [opening, *ENGLISH])
    write("de", [opening, *GERMAN])
    assert headwise("align en de") == ["[0]:[0]", "[1]:[1]", "[2, 3]:[2]", "[4]:[3]"]


def test_align_running_text_to_tmx(headwise):
    write("en", [" ".join(ENGLISH[1:])])
    write("de.html", [f"<html><body><p>{' '.join(GERMAN[1:])}</p></body></html>"])
    write("de", [" ".join(GERMAN[1:])])
    headwise("align en de --input text --format tmx --languages en de -o out.tmx")
    assert [seg.text for seg in ElementTree.parse("out.tmx").iter("seg")][:2] == [
        " ".join(ENGLISH[1:3]),
        GERMAN[1],
    ]
    write("en", ENGLISH[1:])
    assert headwise("align en de.html") == ["[0, 1]:[0]", "[2]:[1]"]


def test_confidence(headwise):
    write("en", ENGLISH)
    write("de", GERMAN)
    values = sorted(float(line.split(":")[2]) for line in headwise("align en de --confidence"))
    assert len(headwise(f"align en de --min-confidence {(values[0] + values[2]) / 2}")) in (1, 2)


def test_align_words(headwise):
    write("en", [pair[0] for pair in PAIRS] + [""])
    write("fr", [pair[1] for pair in PAIRS] + ["seul"])
    write("both", [" ||| ".join(pair) for pair in PAIRS] + [""])
    write("both.tsv", ["\t".join([*pair, "0.9"]) for pair in PAIRS] + ["\tseul"])
    write("ids.tsv", [f"{n}\t{en}\tfr-{n}\t{fr}" for n, (en, fr) in enumerate(PAIRS)] + ["\t"])
    write("margin.tsv", ["\t".join(["", *pair]) for pair in PAIRS] + [""])
    for files in "en fr", "both", "both.tsv", "ids.tsv", "margin.tsv":
        assert headwise(f"align {files} --unit words") == ["0-0 1-1"] * 9 + [""]
    entries = [line.split("\t")[:2] for line in headwise("align both --dictionary")]
    assert entries == [["a", "une"], ["flower", "fleur"], ["house", "maison"], ["the", "la"]]
    write("new", ["a house"])
    assert headwise("align both --gloss new") == ["une maison"]


def test_raw_text_is_tokenized_if_it_is_named(headwise):
    write("both", ["Anna, Paris.\tAnna, Paris."])
    assert headwise("align both --unit words") == ["0-0 1-1"]
    assert headwise("align both --unit words --input lines") == ["0-0 1-1 2-2 3-3"]


def test_align_clauses(headwise):
    write("fr", ["Tom restera à Rome | si Anna appelle Paris"])
    write("marked", ["If Anna calls Paris | Tom will stay in Rome"])
    write("en", ["If Anna calls Paris, Tom will stay in Rome."])
    clause = "(NP (NNP {})) (VP (VBZ {}) (NP (NNP {})))".format
    write(
        "trees",
        [f"(S (SBAR (IN If) (S {clause('Anna', 'calls', 'Paris')})) {clause('Tom', 'visits', 'Rome')})"],
    )
    for source in "marked", "trees", "en --parse source":
        assert headwise(f"align {source} fr --unit clauses") == ["[0]:[1]\t[1]:[0]"]


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        ("en", 2, "two files"),
        ("en de --unit words", 1, "en has 4 sentences and de has 3"),
        ("en --unit words", 1, "en, line 1: this is no pair"),
        ("en de --format tmx", 2, "--languages"),
        ("en de --unit words --format tsv", 2, "--format does not go"),
        ("en de --min-confidence nan", 2, "between 0 and 1"),
        ("en de -o de", 2, "also an input"),
        ("en nowhere", 1, "nowhere"),
        ("- -", 2, "standard input"),
    ],
)
def test_align_refuses(headwise, line, status, message):
    write("en", ENGLISH)
    write("de", GERMAN)
    assert message in headwise(f"align {line}", status=status)


def test_segment_gives_back_the_lines(headwise):
    write("text", [*CATS[:2], "", *CATS[2:], *BANKS])
    assert headwise("segment text --input lines") == [*CATS, "", *BANKS]
    records = map(json.loads, headwise("segment text --input lines --format json"))
    assert [(own["topic"], own["start"], own["end"]) for own in records] == [(1, 0, 5), (2, 5, 9)]
    assert "--penalty" in headwise("segment text --penalty nan", status=2)


def test_segment_running_text(headwise):
    write("text", [*BANKS[:2], "", *BANKS[2:], "", *CATS[2:], "", "Cats purr.", "Cats chase mice."])
    assert headwise("segment text")[:5] == [*BANKS, ""]
    assert headwise("segment text --unit paragraphs")[:3] == [" ".join(BANKS[:2]), " ".join(BANKS[2:]), ""]
    write("empty", [])
    assert headwise("segment empty") == []


def test_pronouns_stay_within_their_records(headwise):
    write("news.jsonl", [json.dumps({"id": "a", "text": text}) for text in (STORY, "She left.")])
    assert headwise("pronouns news.jsonl")[2:] == ["She [Mary Berg] repairs violins.", "", "She left."]
    first, second = map(json.loads, headwise("pronouns news.jsonl --format json"))
    assert (first["id"], first["referent"]["text"], second["referent"]) == ("a", "Mary Berg", None)


def test_pronouns_in_given_trees(headwise):
    write("trees", ["(S (NP (NNP Tom)) (VP (VBD hurt) (NP (PRP himself))) (. .))"])
    assert headwise("pronouns trees") == ["Tom hurt himself [Tom]."]


def test_summarise(headwise):
    write("story", [STORY])
    assert headwise("summarise story --query violins --sentences 1") == ["She [Mary Berg] repairs violins."]
    (line,) = headwise("summarise story --headline Winter --sentences 1 --format json")
    assert json.loads(line) == {
        "file": "story",
        "summary": [{"sentence": 1, "text": "The winters are long."}],
    }
