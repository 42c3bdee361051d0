"""`headwise search` and `headwise convert`, and the formats that they share with `parse`."""

import csv
import io
import json
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
import toy

from headwise import Tree, read_trees
from headwise.cli.main import run
from headwise.dependency import DependencyParser
from headwise.text.conllu import read_conllu

TREEBANK = """\
( (S (NP-SBJ (DT The) (NN cat)) (VP (VBD sat) (NP (-NONE- *)) (PP (IN on) (NP (PRP it)))) (. .)) )
( (S (NP-SBJ (NNS Dogs)) (VP (VBP bark))) )
"""
HOSTILE = [
    "=1+1",
    "+x",
    "-x",
    "@x",
    "\r=x",
    "x\r=y",
    "<script>alert(1)</script>",
    '"><img/src=x>',
    "&lt;",
    "\x1b[2J",
]


@pytest.fixture
def cli(tmp_path, monkeypatch, capsysbinary):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.mrg").write_text(TREEBANK, encoding="utf-8")
    hostile = Tree("<b>", [Tree("=X", [Tree("<i>", word)]) for word in HOSTILE])
    (tmp_path / "=hostile.mrg").write_text(f"{hostile}\n", encoding="utf-8")

    def call(*arguments, status=0):
        ended = run(list(map(str, arguments)))
        out, err = capsysbinary.readouterr()
        assert ended == status, err
        return (err if status else out).decode()

    return call


class Page(HTMLParser):
    def __init__(self, markup):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(markup)
        allowed = "html head meta title style body h1 section h2 p mark figure svg rect g path text"
        assert set(self.tags) <= set(allowed.split())
        assert markup.endswith("</html>\n")

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        assert not any(name in ("src", "href") or name.startswith("on") for name, _ in attributes)

    def handle_data(self, data):
        self.texts.append(data)


def test_each_format_of_matches(cli):
    assert cli("search", "@NP", "a.mrg", "a.mrg", "--count") == "8\n"
    assert cli("search", "Dogs|PRP", "a.mrg") == "(PRP it)\nDogs\n"
    assert cli("search", "PP", "a.mrg", "--format", "pretty") == "(PP (IN on)\n  (NP (PRP it)))\n\n"
    assert cli("search", "NP", "a.mrg", "--format", "text").splitlines() == [
        "a.mrg:1: The cat sat[[]] on it .",
        "a.mrg:1: The cat sat on [[it]] .",
    ]
    pattern = "VP < /^VB(.)/#1%form=text ?< PP=place"
    first, second = map(json.loads, cli("search", pattern, "a.mrg", "--format", "json").splitlines())
    assert (first["text"], first["char_start"], first["named"]["place"]["start"]) == ("sat on it", 8, 3)
    assert (second["sentence"], second["named"]["place"], second["variables"]) == (2, None, {"form": "P"})
    rows = list(csv.DictReader(io.StringIO(cli("search", pattern, "a.mrg", "--format", "csv"))))
    assert [(row["text"], row["text_node"], row["place"], row["form_variable"]) for row in rows] == [
        ("sat on it", "sat", "on it", "D"),
        ("bark", "bark", "", "P"),
    ]


def test_tables(cli):
    row = json.loads(cli("search", "--patterns", "complexity", "a.mrg", "--format", "json"))
    assert (row["file"], row["words"], row["mean_clause_length"]) == ("a.mrg", 7, 3.5)
    header, line = cli("search", "--patterns", "complexity", "a.mrg").splitlines()
    assert header.split() == list(row)
    assert line.split()[:3] == ["a.mrg", "7", "2"]
    assert "does not go with" in cli("search", "--patterns", "complexity", "--count", "a.mrg", status=2)


def test_a_bad_pattern_gets_a_caret(cli):
    assert cli("search", "NP < < VP", "a.mrg", status=1).endswith("  NP < < VP\n       ^\n")
    assert "give a PATTERN" in cli("search", status=2)
    assert "a.mrg is a file: put a PATTERN" in cli("search", "a.mrg", status=2)


def test_no_cell_starts_a_formula(cli):
    for arguments in (["__ ?< __=child"], ["--patterns", "complexity"]):
        rows = list(
            csv.reader(io.StringIO(cli("search", *arguments, "=hostile.mrg", "--format", "csv"), newline=""))
        )
        assert {len(row) for row in rows} == {len(rows[0])}
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in rows for cell in row)
        assert rows[1][0] == "'=hostile.mrg"


def test_text_stays_text_on_pages_and_in_pictures(cli):
    found = Page(cli("search", '"</title><u>"|"=X"', "=hostile.mrg", "--format", "html"))
    assert found.tags.count("mark") == len(HOSTILE)
    cli("convert", "=hostile.mrg", "--format", "conllu", "-o", "arcs.conllu")
    for name in ("=hostile.mrg", "arcs.conllu"):
        picture = ElementTree.fromstring(cli("convert", name, "--format", "svg"))
        for texts in (found.texts, Page(cli("convert", name, "--format", "html")).texts, picture.itertext()):
            assert {*HOSTILE[6:9], r"\x1b[2J"} <= set(texts)
    assert "\x1b" not in cli("search", "__", "=hostile.mrg", "--format", "text")


def test_conversions_keep_the_trees(cli):
    trees = list(read_trees("a.mrg"))
    for format in ("ptb", "pretty"):
        cli("convert", "a.mrg", "--format", format, "-o", "b.mrg")
        assert list(read_trees("b.mrg")) == trees
    for format, heads in (("conllu", [2, 3, 0, 3, 4, 3]), ("ud", [2, 3, 0, 5, 3, 3])):
        cli("convert", "a.mrg", "--format", format, "-o", "b.conllu")
        assert next(read_conllu("b.conllu")).heads == heads
        assert json.loads(cli("convert", "b.conllu", "--format", "json").splitlines()[0])["heads"] == heads
    assert "CoNLL-U has none" in cli("convert", "b.conllu", status=1)
    record = json.loads(cli("convert", "a.mrg", "--format", "json").splitlines()[0])
    assert (record["tree"], record["tokens"]) == (str(trees[0]), ["The", "cat", "sat", "on", "it", "."])
    verb_phrase = record["nodes"][record["nodes"][1]["head_child"]]
    assert [verb_phrase[name] for name in ("label", "start", "end", "head_token")] == ["VP", 2, 5, 2]


def test_convert_never_parses(cli, tmp_path):
    (tmp_path / "prose.txt").write_text("Dogs bark.\n", encoding="utf-8")
    assert "prose.txt, line 1" in cli("convert", "prose.txt", status=1)
    (tmp_path / "b.psd").write_text("( (IP-MAT (NP-SBJ *pro*) (VBPI sér-sjá)) (ID A.1))", encoding="utf-8")
    assert "icepahc" in cli("convert", "b.psd", "--format", "ud", status=1)


def test_parse_writes_pages_and_indented_trees(cli, toy_model, tmp_path):
    (tmp_path / "in.txt").write_text("The dog saw <b.\n\nA cat ran.\n", encoding="utf-8")
    (tmp_path / "any.cfg").write_text("S -> 'A' 'cat' 'ran' '.'\n", encoding="utf-8")
    DependencyParser.train(toy.TREES).save(tmp_path / "arcs.hw")
    for model in (toy_model, "arcs.hw"):
        page = Page(cli("parse", "in.txt", "--model", model, "--format", "html"))
        assert {"The dog saw <b.", "in.txt, sentence 2"} <= set(page.texts)
    assert "A cat ran ." in Page(cli("parse", "in.txt", "--model", "any.cfg", "--format", "html")).texts
    assert (
        "root"
        in ElementTree.fromstring(cli("parse", "in.txt", "--model", "arcs.hw", "--format", "svg")).itertext()
    )
    pretty = cli("parse", "in.txt", "--model", toy_model, "--format", "pretty")
    assert "\n  (" in pretty
    assert pretty.split() == cli("parse", "in.txt", "--model", toy_model).split()


def test_searching_a_treebank_loads_no_numpy():
    code = "import sys; from headwise.cli.main import run; run(['search', '--count', 'NP-SBJ'])\n"
    code += "print('numpy' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-c", code], input=TREEBANK, capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["2", "False"]
