import io
import json

import pytest

from headwise import HeadwiseWarning, Tree
from headwise.cli.commands.parse.grammar import GrammarJob
from headwise.cli.commands.parse.input import ParseInput
from headwise.cli.main import run
from headwise.grammars import Grammar
from headwise.text.lattices import Lattice
from headwise.text.tokenizer import Tokenizer


@pytest.fixture
def grammar(tmp_path):
    path = tmp_path / "g.cfg"
    path.write_text("S -> S 'and' S | N Gap\nN -> 'cats' | 'dogs'\nGap ->\n")
    return str(path)


def parsed(path, lines, format="ptb", kbest=None, threads=1):
    out = io.BytesIO()
    batch = Tokenizer().sentences(lines)
    items = [(batch.tokens(index), {}) for index in range(len(batch))]
    GrammarJob(Grammar.load(path), ParseInput(), format, kbest, threads).write(items, out)
    return out.getvalue().decode()


def test_each_input_line_gets_a_line_that_reads_back(grammar):
    with pytest.warns(HeadwiseWarning, match="sentence 3 has no parse: the grammar lacks the word 'yaks'"):
        lines = parsed(grammar, ["cats and dogs", "", "yaks"], threads=2).splitlines()
    one = "(S (N {}) (Gap (-NONE- *)))".format
    assert lines == [f"(ROOT (S {one('cats')} (and and) {one('dogs')}))", "", "(ROOT (NOPARSE (X yaks)))"]
    assert str(Tree.from_string(lines[0])) == lines[0]


def test_kbest_json_and_svg(grammar):
    text = ["cats and dogs and cats"]
    assert [bool(line) for line in parsed(grammar, text, kbest=5).splitlines()] == [True, True, False]
    record = json.loads(parsed(grammar, text, "json", 1))
    assert (record["status"], record["count"], record["parses"][0]["tokens"]) == ("ok", 2, text[0].split())
    assert parsed(grammar, text, "svg").count(">cats<") == 2
    assert parsed(grammar, text, "drawing").count("cats") == 2


def test_the_parse_command_takes_a_grammar(grammar, headwise_cli):
    result = headwise_cli("parse", "--model", grammar, "--input", "tokens", stdin="cats\n")
    assert result.stdout == "(ROOT (S (N cats) (Gap (-NONE- *))))\n"


def test_lattices(grammar):
    good = Lattice.from_arcs([(0, 1, "yaks", -1.0), (0, 1, "cats", -3.0), (0, 1, "dogs", -2.0)], 0, {1: 0.0})
    bad = Lattice.from_arcs([(0, 1, "elks", -2.0), (0, 1, "yaks", -1.0)], 0, {1: 0.0})
    out = io.BytesIO()
    with pytest.warns(HeadwiseWarning, match="no path"):
        GrammarJob(Grammar.load(grammar), ParseInput(), "json", None, 1).write([(good, {}), (bad, {})], out)
    records = map(json.loads, out.getvalue().splitlines())
    assert [(x["tokens"], x["log_probability"]) for x in records] == [(["dogs"], -2), (["yaks"], None)]


def test_the_trainers(tmp_path, monkeypatch, capfd, grammar):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trees.mrg").write_text("(S (NP (NNS Dogs)) (VP (VBP chase) (NP (NNS cats))))\n")
    (tmp_path / "text.txt").write_text("(cats and dogs) and cats\n\ncats\n")
    assert run(["train", "pcfg", "trees.mrg", "--parents", "1", "--markov", "1", "-o", "t.pcfg"]) == 0
    assert (
        parsed("t.pcfg", ["Yaks chase cats"])
        == "(ROOT (S (NP (NNS Yaks)) (VP (VBP chase) (NP (NNS cats)))))\n"
    )
    assert (
        run(["train", "grammar", "text.txt", "--input", "brackets", "--grammar", grammar, "-o", "e.pcfg"])
        == 0
    )
    assert Grammar.load("e.pcfg").parse("dogs", start="N").inside() == pytest.approx(1 / 4)
    assert run(["train", "grammar", "trees.mrg", "--nonterminals", "2", "-o", "r.pcfg"]) == 0
    assert Grammar.load("r.pcfg").parse("Dogs chase cats")
    assert run(["train", "grammar", "text.txt", "-o", "text.txt"]) == 2
    assert run(["train", "frames", "trees.mrg", "-o", "f.hw", "--table", "-", "--min-count", "1"]) == 0
    assert capfd.readouterr().out.startswith("chase\t1\tNP\t")


def test_a_pcfg_under_a_models_name_is_parsed_with(headwise):
    tree = "(ROOT (S (NP (NNS Dogs)) (VP (VBP bark))))\n"
    headwise("train pcfg trees -o x.hw", trees=tree)
    assert headwise("parse --model x.hw text", text="Dogs bark") == tree


def test_long_sentences_can_be_left_out_of_training(headwise):
    line = "train grammar text -o g.pcfg --nonterminals 2 --iterations 1"
    headwise(line, text="a b\n" + "c " * 31)
    assert "try --max-length" in headwise.notices
    headwise(f"{line} --max-length 5")
    assert "Left out 1 of 2" in headwise.notices
    assert [rule for rule in Grammar.load("g.pcfg").rules if "'c'" in str(rule)] == []


def test_a_log_shows_progress_within_a_pass(headwise, monkeypatch):
    monkeypatch.setattr("headwise.cli.commands.train.grammar._SECONDS_BETWEEN_LINES", -1)
    headwise("train grammar text -o g.pcfg --nonterminals 2 --iterations 1", text="a b\nb a\n")
    assert "Pass 1 of at most 3: sentence 1 of 2." in headwise.notices
    assert "Pass 3 of at most 3: sentence 2 of 2." in headwise.notices


def test_a_sentence_that_will_pass_the_limit_is_given_up_early(headwise_cli, tmp_path):
    (tmp_path / "g.cfg").write_text("S -> S S | 'a'", encoding="utf-8")
    result = headwise_cli("parse", "--model", tmp_path / "g.cfg", "--input", "tokens", stdin="a " * 3000)
    assert "limit of 4,294,967,296 steps" in result.stderr
