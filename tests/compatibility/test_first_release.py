"""What the first release pickled, or saved through spaCy, still opens. Never write the files in data/ again."""

import pickle
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

from headwise import Tree
from headwise.grammars import LexicalizedGrammar

DATA = Path(__file__).parent / "data"
TEXT = "Dogs bark. The dog saw a cat."
TREES = [
    "(S (NP (NNS Dogs)) (VP (VBP bark)) (. .))",
    "(S (NP (DT The) (NN dog)) (VP (VBD saw) (NP (DT a) (NN cat))) (. .))",
]


def unpickled(name):
    if not find_spec("numpy._core"):
        pytest.skip("these were pickled with numpy 2, whose arrays this numpy cannot read")
    return pickle.loads((DATA / f"{name}-v1.pickle").read_bytes())


@pytest.mark.parametrize("again", [False, True])
def test_parses(again):
    results = unpickled("results")
    results = pickle.loads(pickle.dumps(results)) if again else results
    plain, detailed = results["plain"], results["detailed"]
    assert str(plain) == (
        "(ROOT (S (NP (NP (DT The) (NN man)) (SBAR (WHNP (WP who)) (S (VP (VBD fed) (NP (DT the) (NN cat))))))"
        " (VP (VBD slept)) (. .)))"
    )
    assert (plain.offsets[1], plain.tags[2], plain.status, plain.origin) == ((15, 18), "WP", "ok", None)
    assert plain.log_probability == pytest.approx(-49.408215)
    assert [node.head_token for node in plain.constituents("NP")] == [1, 1, 5]
    assert plain.to_universal().heads == [2, 7, 4, 2, 6, 4, 0, 7]
    assert "(NP-SBJ (NP" in str(detailed) and "(-NONE- *T*-1)" in str(detailed)
    assert detailed.confidence == pytest.approx(0.8750303)
    assert detailed.partial_tree(0) == Tree.from_string(str(detailed))
    assert [len(parse.constituents("NP")) for parse in results["kbest"]] == [4, 3]
    assert results["dependencies"].heads == [2, 0]


def test_trees_and_other_values(english):
    results = unpickled("results")
    assert results["tree"] == Tree.from_string("(S (NP-SBJ (NN café)) (VP (VBZ opens) (NP (-NONE- *))))")
    node = results["node"]
    assert (str(node), node.char_end, node.head_child.label) == (TREES[0], 10, "VP")
    assert str(results["sentence"]).startswith("# sent_id = 1\n# text = Go.\n1\tGo\t")
    phrases = english.parse("Dogs bark loudly", results["constraints"]).constituents("NP")
    assert (0, 2) in [(phrase.start, phrase.end) for phrase in phrases]


def test_models():
    models = unpickled("models")
    assert models["parser"].preset == "fast" and models["parser"].parse("Dogs bark.").status == "ok"
    assert (
        models["bundled tagger"].tag(["The", "dog"]) == models["tagger"].tag(["The", "dog"]) == ["DT", "NN"]
    )
    assert models["restorer"].restore_text("Elle a marche") == "Elle a marché"
    assert models["chunker"].chunk(["The", "dog"]) == [("NP", 0, 2)]
    assert models["lm"].score("the cat") == pytest.approx(-1.3142489)
    assert models["hmm"].viterbi([0, 1])[1] == pytest.approx(-1.7837913)
    assert models["grammar"].parse(["a"] * 4).count() == 5
    saved = LexicalizedGrammar.load(DATA.parents[1] / "grammars" / "data" / "frames-v1.hw")
    assert models["frames"].grammar.rules == saved.grammar.rules


@pytest.fixture
def spacy():
    spacy = pytest.importorskip("spacy")
    from headwise.integrations.spacy import register_extensions

    register_extensions()
    return spacy


def test_spacy_documents(spacy):
    (doc,) = spacy.tokens.DocBin().from_disk(DATA / "documents-v1.spacy").get_docs(spacy.blank("en").vocab)
    assert [sentence._.parse_string for sentence in doc.sents] == TREES
    assert (doc[6:8]._.labels, doc[6:8]._.parent.text) == (("NP",), "saw a cat")


def test_spacy_pipelines(spacy, tmp_path):
    shutil.unpack_archive(DATA / "pipeline-v1.zip", tmp_path)
    assert [sentence._.parse_string for sentence in spacy.load(tmp_path)(TEXT).sents] == TREES
    doc = unpickled("component")(spacy.blank("en")(TEXT))
    assert list(doc.sents)[1]._.parse_string == TREES[1]
