import json

import pytest

from headwise.errors import HeadwiseWarning, InputError
from headwise.evaluation import evalb

GOLD = "(TOP (S (NP-SBJ (NNS Dogs)) (VP (VBP bark) (PRT (RP on))) (. .)))\n"
TEST = "(TOP (S (NP (NNS Dogs) (NN bark)) (ADVP (RP on)) (. .)))\n"
PARAMS = "# ours\nDELETE_LABEL TOP\nDELETE_LABEL .\nDELETE_LABEL ''\nEQ_LABEL ADVP PRT\n"


@pytest.fixture
def write(tmp_path):
    def write(name, text):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return write


@pytest.fixture
def score(write):
    def score(gold, test, params=PARAMS):
        return evalb.score_files(
            write("g", gold), write("t", test), evalb.Parameters.load(write("p", params))
        )

    return score


def conllu(*words):
    rows = (
        f"{n}\t{form}\t_\t{tag}\t_\t_\t{head}\t{rel}\t_\t_\n"
        for n, (form, tag, head, rel) in enumerate(words, 1)
    )
    return "".join(rows) + "\n"


def test_evalbs_own_sample(corpora, headwise_cli):
    sample = corpora / "formats" / "evalb" / "sample"
    arguments = sample / "sample.gld", sample / "sample.tst", "--params", sample / "sample.prm"
    assert headwise_cli("eval", *arguments, "--format", "evalb").stdout == (sample / "sample.rsl").read_text()


def test_errors_and_skips(score):
    with pytest.warns(HeadwiseWarning, match="sentence 2 has 3 scored words"):
        rows = score(GOLD * 3, TEST + TEST.replace("(. .)", "(NN .)") + "\n")
    assert [row.status for row in rows] == [evalb.VALID, evalb.ERROR, evalb.SKIPPED]
    assert rows[0].score[:6] == (2, 4, 3, 1, 3, 2)
    assert "Bracketing FMeasure       =  57.14\n" in evalb.report(rows, with_f_measure=True)
    with pytest.warns(HeadwiseWarning), pytest.raises(InputError, match="MAX_ERROR"):
        score(GOLD * 3, "(X (NN y))\n" * 3, PARAMS + "MAX_ERROR 1")


def test_a_quote_taken_for_a_possessive_is_put_back(score):
    gold, test = "(NP (NP (NNS dogs) (POS ')) (NN food))", "(NP (NP (NNS dogs)) ('' ') (NN food))"
    for pair in ((gold, test), (test, gold)):
        (row,) = score(*pair, PARAMS + "QUOTE_LABEL POS\nQUOTE_LABEL ''")
        assert (row.status, row.score.words, row.score.matched) == (evalb.VALID, 3, 1)


def test_roots_and_indented_trees(score):
    with pytest.warns(HeadwiseWarning, match="different roots"):
        (row,) = score(GOLD.replace("TOP", "").replace("(VP", "\n  (VP"), GOLD.replace("TOP", "ROOT"))
    assert row.score[:3] == (4, 4, 4)
    with pytest.warns(HeadwiseWarning, match="DELETE_LABEL ROOT"):
        (row,) = score(GOLD.replace("TOP", "ROOT"), GOLD.replace("TOP", "ROOT"))
    assert row.score[:3] == (5, 5, 5)


def test_a_bad_setting_is_placed(score):
    with pytest.raises(InputError, match="line 2: 'CUTOFF_LEN forty'"):
        score(GOLD, TEST, "LABELED 1\nCUTOFF_LEN forty")


def test_every_table_from_standard_input(write, headwise_cli):
    gold = write("gold.mrg", GOLD)
    arguments = "eval", gold, "-", "--by", "all", "--compare", gold
    result = json.loads(headwise_cli(*arguments, "--format", "json", stdin=TEST).stdout)
    assert (result["recall"], result["labels"]["ADVP"]["f1"], result["comparison"]["second"]) == (
        50,
        100,
        100,
    )
    assert result["dependencies"]["all"]["gold"] == 3
    assert ["F1", "57.14"] in [
        line.split() for line in headwise_cli(*arguments, stdin=TEST).stdout.splitlines()
    ]


def test_attachment(write, headwise_cli):
    gold = conllu(
        ("I", "PRON", 2, "nsubj:pass"),
        ("go", "VERB", 0, "root"),
        ("on", "ADP", 2, "obl"),
        (".", "PUNCT", 2, "punct"),
    )
    test = conllu(
        ("I", "PRON", 2, "nsubj"),
        ("go", "NOUN", 0, "root"),
        ("on", "ADP", "_", "_"),
        (".", "PUNCT", 2, "punct"),
    )
    result = json.loads(headwise_cli("eval", write("g", gold), write("t", test), "--format", "json").stdout)
    names = "uas", "las", "las_without_subtypes", "attached", "upos_accuracy"
    assert [result[name] for name in names] == [75, 50, 75, 75, 75]
    assert result["uas_without_punctuation"] == pytest.approx(200 / 3) and "xpos_accuracy" not in result


def test_trees_stand_for_their_dependencies(write, headwise_cli):
    test = conllu(
        ("Dogs", "_", 2, "s:np"), ("bark", "_", 0, "root"), ("on", "_", 1, "x"), (".", "_", 2, "punct")
    )
    assert (
        json.loads(headwise_cli("eval", write("g", GOLD), write("t", test), "--format", "json").stdout)["las"]
        == 75
    )


def test_bad_input_and_bad_calls(write, headwise_cli):
    gold = write("gold.mrg", GOLD)
    assert "sentence 1 is misaligned" in headwise_cli("eval", gold, "-", stdin="(S (NN x))", status=1).stderr
    assert "no sentence" in headwise_cli("eval", write("empty", ""), gold, status=1).stderr
    assert (
        "does not go with"
        in headwise_cli("eval", gold, gold, "--params", gold, "--unlabelled", status=2).stderr
    )


@pytest.mark.parametrize(
    ("gold", "test", "words"),
    [("NN CD", "'' CD", 3), ("'' CD", "NN ''", None), ("NN NN", "'' ''", 3), ("'' CD", "NN CD", None)],
)
def test_quotes_side_by_side_are_put_back_as_evalb_does(score, recwarn, gold, test, words):
    trees = ("(TOP (S ({} \") ({} ') (VB go)))".format(*tags.split()) for tags in (gold, test))
    (row,) = score(*trees, PARAMS + "QUOTE_LABEL NN\nQUOTE_LABEL CD\nQUOTE_LABEL ''")
    assert (row.score.words if row.status == evalb.VALID else None) == words
