"""Word senses."""

import json
import math
import pickle
import random
from pathlib import Path

import numpy as np
import pytest

from headwise import InputError
from headwise.words import Occurrence, SenseTagger, pseudowords
from headwise.words.senses import methods
from headwise.words.senses.examples import stem

TOPICS = {"money": "loan cash credit vault teller", "shore": "river water reeds fish mud"}
XML = """<?xml version="1.0"?>
<!DOCTYPE corpus SYSTEM "lexical-sample.dtd">
<corpus><lexelt item="bank.n">
<instance id="1"><answer senseid="money"/><context>AT&T's <head>bank</head> lent cash&pound; < 5</context></instance>
<instance id="2"><answer senseid="shore"/>
<context><wf pos="NN">river</wf><head> <wf pos="NNS">banks</wf></head><wf pos="NN">mud</wf></context></instance>
</lexelt></corpus>
"""


def examples(count=120, seed=0):
    rng = random.Random(seed)
    senses = rng.choices(list(TOPICS), k=count)
    return [Occurrence([*rng.choices(TOPICS[s].split(), k=4), "bank", "."], 4, s) for s in senses]


def accuracy(tagger):
    test = examples(seed=1)
    return np.mean([found.sense == one.sense for found, one in zip(tagger.tag_many(test), test, strict=True)])


@pytest.mark.parametrize("method", ["loglinear", "bayes", "flipflop"])
def test_each_method_learns_from_labels(method):
    tagger = pickle.loads(pickle.dumps(SenseTagger.train(examples(), method, parse=False)))
    assert accuracy(tagger) == 1
    assert tagger.tag("Reeds and mud water banks.").probability > 0.5


def test_senses_are_learned_from_seeds_or_from_nothing():
    hidden = [one._replace(sense=None) for one in examples()]
    assert accuracy(SenseTagger.bootstrap(hidden, {"money": ["loan"], "shore": ["rivers"]}, parse=False)) == 1
    tagger = SenseTagger.cluster(hidden, parse=False)
    found = {(sense.sense, one.sense) for sense, one in zip(tagger.tag_many(hidden), examples(), strict=True)}
    assert len(found) == len(dict(found)) == 2
    with pytest.raises(InputError, match="no seed of the sense 'shore'"):
        SenseTagger.bootstrap(hidden, {"money": ["loan"], "shore": ["sea"]}, parse=False)


def test_a_document_has_one_sense():
    texts = [["loan", "bank"]] * 3 + [["river", "bank"], ["x", "y", "z", "bank", "w"]]
    for document, other in ("a", "b"), ("b", "a"):
        given = [
            Occurrence(t, t.index("bank"), None, None, d)
            for t, d in zip(texts, "aaab" + document, strict=True)
        ]
        tagger = SenseTagger.bootstrap(given, {"a": ["loan"], "b": ["river"]}, parse=False)
        assert tagger.tag(given[-1]).sense == document != other


def test_naive_bayes_normalises_over_the_cues_of_each_sense():
    weights = methods.naive_bayes(methods.Matrix([["a", "b"], ["a"], ["c"]]), np.eye(2)[[0, 0, 1]])
    assert np.exp(weights.table) == pytest.approx(np.array([[2.2, 0.2], [1.2, 0.2], [0.2, 1.2]]) / [3.6, 1.6])


def test_lesks_ash_scores_as_in_the_textbook():
    glosses = {
        "tree": "a tree of the olive family",
        "residue": "the solid residue left when combustible material is burned",
    }
    tagger = SenseTagger.from_glosses("ash", glosses)
    one_to_none = pytest.approx(math.e / (1 + math.e))
    assert tagger.tag("This cigar burns slowly and creates a stiff ash.") == (
        "residue",
        one_to_none,
        ["near=burn"],
    )
    assert tagger.tag("The ash is one of the last trees to come into leaf.") == (
        "tree",
        one_to_none,
        ["near=tree"],
    )


def test_flip_flop_parts_the_objects_of_prendre():
    # Rows: mesure, note, exemple, décision, parole. Columns: take, make, rise, speak.
    table = np.array([[1, 0, 0, 0], [1, 0, 0, 0], [1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 1]], float)
    rows, columns, bits = methods.partition(table)
    assert (rows == rows[0]).tolist() == [True, True, True, False, False]
    assert (columns == columns[0]).tolist() == [True, False, False, False]
    assert bits == pytest.approx(1)


@pytest.mark.parametrize(
    "forms", ["line lines lined", "tree trees", "city cities", "run running", "use uses", "class classes"]
)
def test_inflections_share_a_stem(forms):
    assert len(set(map(stem, forms.split()))) == 1


def test_the_parse_gives_cues():
    texts = {"She runs a [[line]] of shops.": "business", "He drew a [[line]] of chalk.": "mark"}
    tagger = SenseTagger.train(Occurrence.from_text(*entry) for entry in texts.items())
    assert "head=drew" in tagger.tag("They drew every single long thin straight line.").cues


def test_pseudowords_hide_every_member():
    found = list(pseudowords([["Door", "or", "banana"], ["no"]], ["banana", "door"]))
    assert [(one.position, one.sense) for one in found] == [(0, "door"), (2, "banana")]
    assert found[0].tokens == ["banana-door", "or", "banana-door"]


@pytest.mark.parametrize(
    "files",
    [
        {"a.xml": XML},
        {"a.csv": "sense,text\nmoney,The [[bank]] lent cash.\nshore,The river <head>banks</head> are mud.\n"},
        {"a.tsv": "money\tThe bank lent us some cash.\nshore\tThe river banks are all mud.\n"},
        {
            "a.jsonl": '{"label":"money","word":"bank","text":"bank cash"}\n'
            '{"label":"shore","word":"bank","text":"river banks"}\n'
        },
    ],
    ids=lambda files: next(iter(files)),
)
def test_the_commands_read_xml_and_rows(headwise, files):
    name = next(iter(files))
    headwise(f"train senses {name} -o m.hw --no-parse", **files)
    assert headwise(f"senses --model m.hw {name}") == "money\nshore\n"
    assert headwise(f"senses --model m.hw {name} --format accuracy").startswith("accuracy 100.00% of 2")
    record = json.loads(
        headwise("senses --model m.hw t --format json", t="No such word.\nThe river banks.\n")
    )
    assert (record["sense"], record["line"], record["word"]) == ("shore", 2, "banks")


def test_the_commands_need_no_labels(headwise):
    text = "".join(" ".join(one.tokens) + "\n" for one in examples())
    for way in "--seeds s t", "--glosses s":
        headwise(
            f"train senses {way} --word bank --no-parse -o m.hw", t=text, s="money: loan\nshore: river\n"
        )
        assert headwise("senses --model m.hw u", u="a river bank\na bank loan\n") == "shore\nmoney\n"
    headwise("train senses t --pseudoword loan,river --no-parse -o m.hw")
    assert headwise("senses --model m.hw t --pseudoword --format accuracy").startswith("accuracy 100")


def test_bad_xml_is_placed(headwise):
    assert "line 4: this instance marks no word" in headwise(
        "train senses a -o m", 1, a=XML.replace("head>bank</head", "b>x</b")
    )
    assert "line 4: the XML is malformed" in headwise(
        "train senses a -o m", 1, a=XML.replace("</head>", "", 1)
    )


def test_a_saved_model_still_opens():
    assert accuracy(SenseTagger.load(Path(__file__).parent / "data/senses-v2.hw")) == 1
