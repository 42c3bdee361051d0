import csv
import io
import json

import pytest

from headwise.cli.main import run

LOW = "(ROOT (S (VP (VB open) (NP (NP (NNS doors)) (PP (IN with) (NP (NNS keys)))))))"
HIGH = "(ROOT (S (VP (VB open) (NP (NNS doors)) (PP (IN with) (NP (NNS keys))))))"


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys, trees):
    """Runs a command in a folder that has trees.mrg. Keywords are more files to write there."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "trees.mrg").write_text("\n".join(map(str, trees)))

    def call(line, status=0, **files):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        assert run(line.split()) == status
        captured = capsys.readouterr()
        return captured.err if status else captured.out

    return call


def test_a_profile_in_every_format(cli):
    cli("corpus index trees.mrg -o saved.hw")
    table = cli("corpus word drank saved.hw --examples 2 --classes bits", bits="01\ttea\n10\tdoor\n")
    assert table.startswith("drink (verb), frequency 5\n\nsubject\n  cook  5")
    assert "object classes\n  tea" in table
    record = json.loads(cli("corpus word drink trees.mrg --format json"))
    assert record["relations"]["object"][0]["examples"][0]["source"] == "trees.mrg"
    rows = list(csv.DictReader(io.StringIO(cli("corpus word drink saved.hw --format csv"))))
    assert [row["item"] for row in rows] == ["cook", "tea", "coffee", "NP", "sip"]


def test_words_stay_text(cli, tmp_path):
    words = ["=1+1", "+x", "-x", "@x", "007", "1/2", "true", "'tis", "mar-1", 'a,"b', "[red]x", "é\x1b[0m"]
    text = "".join(f"{word} {word}\n" for word in words)
    cli(
        "corpus collocations text --input tokens --min-count 1 --measure frequency --format csv -o out",
        text=text,
    )
    assert (tmp_path / "out").read_bytes().startswith(b"\xef\xbb\xbf")
    cells = [row[0] for row in csv.reader(io.StringIO((tmp_path / "out").read_text(encoding="utf-8-sig")))][
        1:
    ]
    assert [cell.removeprefix("'") for cell in cells] == [f"{word} {word}" for word in words]
    assert all(cell[0] not in "=+-@0123456789m" for cell in cells)
    table = cli("corpus collocations text --input tokens --min-count 1 --measure frequency")
    assert "[red]x" in table and "\x1b" not in table


def test_kinds_of_collocation(cli):
    def first(options, **files):
        return json.loads(cli(f"corpus collocations {options} --format json", **files))[0]

    assert first("trees.mrg --relation object --word door")["words"] == ["open", "door"]
    assert first("trees.mrg --word strong --versus powerful")["word"] == "tea"
    assert first("text --input tagged --pattern terms", text="odd/JJ to/NN\n" * 2)["link"] == "A N"
    assert first("trees.mrg --window 4 --word opened --stop-words stop", stop="she the\nwith")["offset"] == 2


def test_compare(cli):
    report = json.loads(
        cli("corpus compare a b --format json", a="The sea was calm. " * 30, b="The tax was cut. " * 30)
    )
    assert report["between"]["mean"] > report["within_first"]["mean"]
    assert {(one["word"], one["ratio"]) for one in report["keywords"]["second"]} == {
        ("tax", None),
        ("cut", None),
    }
    assert "within second" in cli("corpus compare a b --measure spearman")


@pytest.mark.parametrize(
    "text",
    [
        f"{LOW}\n{HIGH}\n\n\n{HIGH}\n",
        f"-5.0\t{LOW}\n-5.1\t{HIGH}\n\n\n-1e2 {HIGH}\n\n",
        f"2\t1\n-5.0\n{LOW}\n-5.1\n{HIGH}\n\n0\t2\n\n1\t3\n-9\n{HIGH}\n\n",
        f"2 x\n-5.0 -40\n{LOW}\n-5.1 -30\n{HIGH}\n\n0 y\n\n1 z\n-9 -9\n{HIGH}\n",
        "\n".join(
            json.dumps({"parses": [{"tree": t, "score": 0} for t in k]})
            for k in ([LOW, HIGH], ["(ROOT)"], [HIGH])
        ),
    ],
)
def test_rerank_reads_each_kind_of_list(cli, text):
    assert cli("rerank lists --corpus trees.mrg --weight frames=5", lists=text) == f"{HIGH}\n\n{HIGH}\n"
    assert cli("rerank lists --corpus trees.mrg --weight frames=0") == f"{LOW}\n\n{HIGH}\n"


@pytest.mark.parametrize("format", ["ptb", "json"])
def test_rerank_reads_our_own_lists(cli, format):
    text = "She opened the door with a key.\n\nIt rained.\n"
    cli(f"parse text --input lines --kbest 3 --format {format} -o lists", text=text)
    assert cli("rerank lists --corpus trees.mrg --weight words=0") == cli("parse text --input lines")


def test_agreement(cli):
    files = {"a": "x/N y/V z/N w/V\n", "b": "x\tN\ny\tV\nz\tV\nw\tN\n", "c": "x/N y/V\nz/N w/V\n"}
    report = json.loads(cli("agreement a b c --merge-to 1 --format json", **files))
    assert [pair["kappa"] for pair in report["pairs"]] == [0, 1, 0]
    assert (report["merges"], report["merged_kappa"]) == ([["N", "V"]], None)
    assert cli("agreement a b --format csv") == "label,other_label,distinguishability\nN,V,0\n"


@pytest.mark.parametrize(
    ("line", "text", "status", "message"),
    [
        ("corpus word zebra trees.mrg", "", 1, "no word 'zebra'"),
        ("corpus collocations bad", "", 1, "bad: there are no words"),
        ("corpus collocations bad", "(S (NP (DT a)) (VP (VB b))\n", 1, "bad, line 1"),
        ("corpus collocations trees.mrg --window 3 --relation object", "", 2, "only one of them"),
        ("corpus collocations trees.mrg --versus tea", "", 2, "needs --word"),
        ("corpus index trees.mrg -o trees.mrg", "", 2, "also an input"),
        ("rerank bad --corpus trees.mrg", f"{LOW}\n(S (NP\n", 1, "bad, line 2"),
        ("rerank bad --corpus trees.mrg", f"1 {LOW}\n{HIGH}\n", 1, "a score for every tree"),
        ("rerank bad --corpus trees.mrg", f"{LOW}\n(S (VB go))\n", 1, "put a blank line"),
        ("rerank bad --corpus trees.mrg", '{"parses": 3}\n', 1, "bad, line 1: expected one line of JSON"),
        ("rerank bad --corpus trees.mrg --weight words", "", 2, "words=0.2"),
        ("agreement trees.mrg bad", "The/DT chef/NN\n", 1, "word 2 is 'chef' here and 'cook'"),
    ],
)
def test_refusals(cli, line, text, status, message):
    assert message in cli(line, status, bad=text)
