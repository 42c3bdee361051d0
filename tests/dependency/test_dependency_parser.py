import contextlib
import io
import json
import pickle
from pathlib import Path

import conllu
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise.cli.commands.parse.dependency import DependencyJob
from headwise.dependency import DependencyParser
from headwise.dependency._pairs import FIELDS, LINKED, PIECE
from headwise.dependency.counting import Corpus, LinkCounts, levels_of
from headwise.dependency.examples import _cut_off_word
from headwise.errors import HeadwiseWarning, InputError, LimitError, ModelError
from headwise.reading import Reading
from headwise.storage import load_model
from headwise.text.conllu import Sentence, read_conllu
from headwise.trees import Tree

SAVED = Path(__file__).parent / "data" / "dependency-v1.hw"
TAGS = {"D": "DET", "N": "NOUN", "V": "VERB", "P": "ADP", ".": "PUNCT"}


def sentence(text, tags, heads, relations):
    return Sentence.from_tokens(text.split()).with_columns(
        upos=map(TAGS.get, tags), xpos=tags, head=heads, deprel=relations.split()
    )


TREEBANK = [
    sentence("the dog barks .", "DNV.", "2303", "det nsubj root punct"),
    sentence("a cat sees the dog .", "DNVDN.", "230533", "det nsubj root det obj punct"),
    sentence("dogs sleep in a barn .", "NVPDN.", "205522", "nsubj root case det obl punct"),
]


@pytest.fixture(scope="module")
def parser():
    return DependencyParser.train(TREEBANK * 4)


def is_tree(parse):
    return parse.heads.count(0) == bool(parse.tokens) and not _cut_off_word(parse.heads)


@pytest.mark.parametrize("saved", [False, True])
def test_a_new_sentence(parser, saved):
    parse = (DependencyParser.load(SAVED) if saved else parser).parse("the cat sees a barn.")
    assert parse.heads == [2, 3, 0, 5, 3, 3]
    assert parse.relations == ["det", "nsubj", "root", "det", "obj", "punct"]
    assert (parse.upos[2], parse.xpos[2], parse.offsets[-1], parse.status) == ("VERB", "V", (19, 20), "ok")
    assert conllu.parse(str(parse))[0].metadata["text"] == "the cat sees a barn."


def test_a_table_holds_links_over_meetings():
    words = np.zeros((6, 5), np.int32)
    words[:, 2] = [0, 1, 0, 1, 1, 0]
    corpus = Corpus(words, np.array([0, 2, 4, 6], np.int32), np.array([2, 0, 2, 0, 0, 0], np.int32))
    counts = LinkCounts(levels_of(["head_tag tag"]))
    for rows, _, links in corpus.candidates():
        counts.add(rows, rows[links])
    row = np.zeros((1, len(FIELDS)), np.int32)
    row[0, FIELDS.index("head_tag")] = 1
    found = counts.freeze().probabilities(row, np.array([LINKED], np.int32))
    assert found == pytest.approx([(2 + 2.5 * 6 / 13) / (3 + 2.5)])  # linked twice in three meetings


@given(st.lists(st.sampled_from(["the", "dog", "sees", ".", "(", "\0", "😀", "_"]), max_size=12))
def test_every_sentence_gets_trees(parser, tokens):
    parse, parses = parser.parse(tokens), parser.parse_kbest(tokens, 5)
    assert parse.tokens == tokens
    assert parses[0] == parse
    assert all(map(is_tree, parses))
    assert len({tuple(other.heads) for other in parses}) == len(parses)
    assert [name == "root" for name in parse.relations] == [head == 0 for head in parse.heads]


def test_partial_parses_only_shrink(parser):
    parses = parser.parse_kbest("dog in barn sees sleep the", 8)
    best = parses[0]
    for partials in (
        [best.above(threshold) for threshold in (0, 0.5, 0.9, 1.1)],
        [best.shared_with(parses[:n]) for n in (1, 2, 4, 8)],
    ):
        missing = [partial.heads.count(None) for partial in partials]
        assert missing == sorted(missing)
        assert missing[0] == 0 < missing[-1]
    assert set(best.above(0, {"root"}).relations) == {"root", None}
    assert sum(np.exp(p.log_probability) for p in parser.parse_kbest("a dog barks", 99)) == pytest.approx(1)


def test_a_long_sentence_is_one_flagged_tree_and_spares_its_neighbours(parser):
    sentences = ["the dog barks", "", ["dog", "sees", "."] * PIECE, [], ["a", "cat"]]
    parses = list(parser.parse_many(sentences, threads=2))
    assert [parse.status for parse in parses] == ["ok", "ok", "split", "ok", "ok"]
    assert all(map(is_tree, parses))
    assert parses == list(map(parser.parse, sentences))
    assert parser.parse_kbest(sentences[2], 3) == [parses[2]]


def test_documents(parser):
    text = "The dog barks. A cat sees it."
    assert [text[slice(*parse.offsets[1])] for parse in parser.parse_text(text)] == ["dog", "cat"]


def test_a_bad_sentence_loses_none_before_it(parser):
    parses = parser.parse_many(["the dog barks", ["the", "cat"], ["a", ""]])
    assert [next(parses).tokens, next(parses).tokens] == [["the", "dog", "barks"], ["the", "cat"]]
    with pytest.raises(InputError, match="index 1 of sentence 2"):
        next(parses)


def test_given_tags(parser):
    assert parser.parse(["dog", "barks"], tags=["VERB", "N"]).upos == ["VERB", "NOUN"]
    with pytest.warns(HeadwiseWarning, match="not in the model"):
        assert parser.parse(["dog", "barks"], tags=["GW", "V"]).xpos == ["N", "V"]


def test_refusals(parser):
    with pytest.raises(InputError, match="2 tokens and 1 tags"):
        parser.parse(["a", "dog"], tags=["D"])
    with pytest.raises(LimitError, match="1,000"):
        parser.parse_kbest("a dog", 1001)
    with pytest.raises(InputError, match="no sentences"):
        DependencyParser.train([])


def test_training_from_one_tree():
    tree = Tree.from_string("(S (NP-SBJ (DT the) (NN dog)) (VP (VBZ barks) (NP (-NONE- *))) (. .))")
    parse = DependencyParser.train([tree]).parse("the dog barks.")
    assert (parse.heads, parse.xpos, set(parse.upos)) == ([2, 3, 0, 3], ["DT", "NN", "VBZ", "."], {"_"})
    assert np.isfinite(parse.confidences).all()


def test_crossing_arcs_are_counted_and_announced():
    crossing = sentence("a dog barks in barns", "DNVPN", "23052", "det nsubj root case nmod")
    with pytest.warns(HeadwiseWarning, match="1 of 4 training sentences have crossing arcs"):
        trained = DependencyParser.train([*TREEBANK, crossing], dev=TREEBANK)
    assert "nmod" in {name for parse in trained.parse_kbest(crossing.tokens, 50) for name in parse.relations}


@pytest.mark.parametrize(("heads", "message"), [("2103", "never reach the root"), ("23_3", "no head")])
def test_unusable_training_sentences(heads, message):
    sentences = [*TREEBANK, TREEBANK[0].with_columns(head=heads)]
    with pytest.raises(InputError, match=f"sentence 3: .*{message}"):
        DependencyParser.train(sentences)
    with pytest.warns(HeadwiseWarning, match="skipped 1"):
        DependencyParser.train(sentences, skip_invalid=True)


def test_saving_and_pickling(parser, tmp_path):
    parser.save(tmp_path / "model.hw")
    for copy in DependencyParser.load(tmp_path / "model.hw"), pickle.loads(pickle.dumps(parser)):
        assert copy.parse("a cat sleeps in the barn") == parser.parse("a cat sleeps in the barn")


def test_a_damaged_model_answers_or_is_refused():
    random = np.random.default_rng(0)
    places = [(path, name) for path, part in load_model(SAVED).walk() for name in part.arrays]
    for path, name in places * 3:
        bundle = load_model(SAVED)
        arrays = dict(bundle.walk())[path].arrays
        arrays[name] = arrays[name].copy()
        raw = arrays[name].reshape(-1).view(np.uint8)
        raw[random.integers(0, len(raw) or 1, len(raw) and len(raw) // 8 + 1)] = random.choice(
            [0x7F, 0xFF, 1]
        )
        with contextlib.suppress(ModelError):
            assert is_tree(DependencyParser(bundle).parse("the cat sees a barn ."))


def test_the_command_line(tmp_path, headwise_cli):
    treebank, model = str(tmp_path / "train.conllu"), str(tmp_path / "model.hw")
    Path(treebank).write_text("".join(map(str, TREEBANK)))
    headwise_cli("train", "parser", "--kind", "dependency", treebank, "-o", model)
    assert "file name" in headwise_cli("train", "parser", treebank, "-o", "-", status=2).stderr

    def run(format, kbest=None, min_confidence=None):
        out = io.BytesIO()
        job = DependencyJob(load_model(model), Reading(), format, kbest, min_confidence, 2)
        job.write(job.read([treebank]), out)
        return out.getvalue().decode()

    assert run("conllu") == Path(treebank).read_text()
    assert [parsed.metadata["rank"] for parsed in conllu.parse(run("conllu", 2))] == ["1", "2"] * 3
    assert json.loads(run("json").splitlines()[0])["heads"] == [2, 3, 0, 3]
    assert json.loads(run("json", 2, 1.1).splitlines()[0])["parses"][1]["heads"] == [None] * 4


@pytest.mark.filterwarnings("ignore:.*crossing arcs")
def test_hungarian(corpora):
    folder = corpora / "ud/UD_Hungarian-Szeged"
    trained = DependencyParser.train(read_conllu(folder / "hu_szeged-ud-train.conllu"))
    dev = list(read_conllu(folder / "hu_szeged-ud-dev.conllu"))[:150]
    parses = trained.parse_many(gold.tokens for gold in dev)
    assert (
        np.concatenate([np.equal(p.heads, gold.heads) for p, gold in zip(parses, dev, strict=True)]).mean()
        > 0.7
    )
