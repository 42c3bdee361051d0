import pickle
import shutil
import subprocess
import sys

import pytest
import toy

from headwise import HeadwiseError, HeadwiseWarning, InputError, Tree

spacy = pytest.importorskip("spacy")
from spacy.tokens import Doc, DocBin, Span, Token  # noqa: E402

TEXT = "The dog saw a cat. Dogs bark."
TREES = [
    "(S (NP (DT The) (NN dog)) (VP (VBD saw) (NP (DT a) (NN cat))) (. .))",
    "(S (NP (NNS Dogs)) (VP (VBP bark)) (. .))",
]


def pipeline(**config):
    nlp = spacy.blank("en")
    nlp.add_pipe("headwise", config=config)
    return nlp


def trees(doc):
    return [sentence._.parse_string for sentence in doc.sents]


def texts(spans):
    return [span.text for span in spans]


@pytest.fixture(scope="module")
def nlp(toy_model):
    return pipeline(model=str(toy_model))


def test_the_entry_point_alone_finds_the_component_and_the_english_model():
    code = (
        "import spacy, sys; nlp = spacy.blank('en')\n"
        "assert 'headwise.parsing' not in sys.modules and not spacy.tokens.Span.has_extension('labels')\n"
        "nlp.add_pipe('headwise'); print(next(nlp('The dog saw a cat.').sents)._.parse_string)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == TREES[0]


def test_spans_and_attributes(nlp):
    doc = nlp(TEXT)
    assert trees(doc) == TREES
    assert [(span.label_, span.start, span.end) for span in doc.spans["constituents"]] == [
        *[("S", 0, 6), ("NP", 0, 2), ("VP", 2, 5), ("NP", 3, 5)],
        *[("S", 6, 9), ("NP", 6, 7), ("VP", 7, 8)],
    ]
    first, second = doc.sents
    assert first._.tree == Tree.from_string(TREES[0])
    assert texts(first._.children) == ["The dog", "saw a cat", "."]
    assert texts(second._.constituents) == ["Dogs bark.", "Dogs", "bark", "."]
    assert (first._.parent, second._.parent) == (None, None)
    assert (doc[3:5]._.parent.text, doc[3:5]._.labels) == ("saw a cat", ("NP",))
    assert (doc[0]._.labels, doc[0]._.parse_string, doc[0]._.parent.text) == ((), "(DT The)", "The dog")
    assert (doc[6]._.labels, doc[6]._.parent.text, list(doc[6:7]._.children)) == (("NP",), "Dogs bark.", [])
    with pytest.raises(InputError, match="not a constituent"):
        _ = doc[1:3]._.labels
    with pytest.raises(HeadwiseError, match="no parse"):
        _ = nlp.make_doc(TEXT)[0]._.labels


def test_a_chain_of_phrases_is_one_constituent(nlp):
    doc = nlp("He wanted to sleep.")
    assert doc[2:4]._.labels == ("S", "VP")
    assert doc[2:4]._.parent.text == "wanted to sleep"
    assert texts(doc[2:4]._.children) == ["to", "sleep"]


def test_tokens_sentences_and_tags_are_kept(nlp):
    words, starts = ["The dog", "saw", ".", "(", "Dogs", "bark"], [True, False, False, False, False, True]
    doc = nlp(Doc(nlp.vocab, words, sent_starts=starts, tags=["X"] * 6))
    assert [sentence._.tree.leaves() for sentence in doc.sents] == [words[:5], words[5:]]
    assert [token.tag_ for token in doc] == ["X"] * 6


def test_white_space_is_passed_over(nlp):
    doc = nlp("\n The  dog saw\na cat.\n\n  Dogs bark. \n")
    assert trees(doc) == TREES
    assert doc[0].is_space and (doc[0]._.labels, doc[0]._.parent) == ((), None)
    assert not any(span[0].is_space or span[-1].is_space for span in doc.spans["constituents"])


def test_pipe_equals_one_at_a_time_and_the_parser(nlp):
    inputs = [TEXT, "", " \n ", "Hello", "Dogs (and cats) sleep \U0001f600.", "dogs bark , " * 100, TEXT]
    piped = list(nlp.pipe(inputs, batch_size=3))
    assert list(map(trees, piped)) == [trees(nlp(text)) for text in inputs]
    for sentence in (sentence for doc in piped if doc.text.strip() for sentence in doc.sents):
        expected = toy.parser().parse([token.text for token in sentence]).tree
        assert sentence._.tree in (expected, *expected.children[:1])
        assert sentence._.tree.leaves() == expected.leaves()


def test_function_tags(toy_model):
    doc = pipeline(model=str(toy_model), function_tags=True, threads=2)(TEXT)
    assert doc[0:2]._.labels == ("NP-SBJ",)


def test_documents_survive(nlp, tmp_path):
    doc, vocab = nlp(TEXT), spacy.blank("en").vocab
    doc.to_disk(tmp_path / "doc")
    copies = [
        Doc(vocab).from_bytes(doc.to_bytes()),
        Doc(vocab).from_disk(tmp_path / "doc"),
        *DocBin().from_bytes(DocBin(docs=[doc]).to_bytes()).get_docs(spacy.blank("en").vocab),
        pickle.loads(pickle.dumps(doc)),
        Doc.from_docs([nlp("The dog saw a cat."), nlp("Dogs bark.")]),
    ]
    assert list(map(trees, copies)) == [TREES] * 5


def test_pipelines_carry_their_model(toy_model, tmp_path):
    path = shutil.copy(toy_model, tmp_path / "gone.hw")
    nlp = pipeline(model=str(path))
    nlp.to_disk(tmp_path / "saved")
    config, data, pickled = nlp.config, nlp.to_bytes(), pickle.dumps(nlp.get_pipe("headwise"))
    path.unlink()
    expected = toy.parser().parse("Dogs bark.").log_probability
    loaded = [spacy.load(tmp_path / "saved"), type(nlp).from_config(config).from_bytes(data)]
    assert [trees(copy(TEXT)) for copy in loaded] == [TREES, TREES]
    for component in [pickle.loads(pickled), *(copy.get_pipe("headwise") for copy in loaded)]:
        assert component.parser.parse("Dogs bark.").log_probability == expected


def test_the_bundled_model_is_not_saved(tmp_path):
    nlp = pipeline()
    nlp.to_disk(tmp_path)
    assert not list((tmp_path / "headwise").iterdir())
    assert nlp.get_pipe("headwise").to_bytes() == b""
    assert trees(spacy.load(tmp_path)("The dog saw a cat.")) == TREES[:1]


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_two_processes(nlp):
    inputs = [TEXT, "Dogs bark.", ""] * 4
    assert list(map(trees, nlp.pipe(inputs, n_process=2, batch_size=2))) == [TREES, TREES[1:], []] * 4


def test_another_package_keeps_its_attribute(nlp):
    from headwise.integrations.spacy import register_extensions

    Token.set_extension("parent", default="theirs", force=True)
    try:
        with pytest.warns(HeadwiseWarning, match=r"Token\._\.parent is taken"):
            register_extensions()
        assert nlp(TEXT)[0]._.parent == "theirs" and Span.has_extension("parent")
    finally:
        Token.remove_extension("parent")
        register_extensions()


def test_tokens_are_filled_only_on_request(toy_model, nlp):
    assert not any(map(nlp(TEXT).has_annotation, ["TAG", "POS", "LEMMA", "DEP"]))
    doc = pipeline(model=str(toy_model), ud=True)(TEXT)
    assert [(token.lemma_, token.pos_, token.tag_, token.dep_, token.head.i) for token in doc[1:8]] == [
        ("dog", "NOUN", "NN", "nsubj", 2),
        ("see", "VERB", "VBD", "ROOT", 2),
        ("a", "DET", "DT", "det", 4),
        ("cat", "NOUN", "NN", "obj", 2),
        (".", "PUNCT", ".", "punct", 2),
        ("dog", "NOUN", "NNS", "nsubj", 7),
        ("bark", "VERB", "VBP", "ROOT", 7),
    ]
    assert doc[6].morph.get("Number") == ["Plur"]
    assert trees(doc) == TREES
    matcher = spacy.matcher.DependencyMatcher(doc.vocab)
    verb = {"RIGHT_ID": "verb", "RIGHT_ATTRS": {"LEMMA": "see"}}
    matcher.add(
        "object", [[verb, {"LEFT_ID": "verb", "REL_OP": ">", "RIGHT_ID": "o", "RIGHT_ATTRS": {"DEP": "obj"}}]]
    )
    assert [tokens for _, tokens in matcher(doc)] == [[2, 4]]
    assert "nsubj" in spacy.displacy.render(doc, jupyter=False)


@pytest.mark.parametrize("text", ["", " \n", "\n The  dog saw\na cat.\n\nDogs bark. \n"])
def test_filling_keeps_white_space_in_its_sentence(toy_model, nlp, text):
    doc = pipeline(model=str(toy_model), ud=True)(text)
    assert texts(doc.sents) == texts(nlp(text).sents)
    assert sum(token.dep_ == "ROOT" for token in doc) == len(list(doc.sents))
    assert all((token.pos_ == "SPACE") == token.is_space for token in doc)


def test_filling_keeps_what_is_there(toy_model):
    nlp = pipeline(model=str(toy_model), ud=True)
    doc = nlp(Doc(nlp.vocab, ["Dogs", "bark"], tags=["A", "B"], heads=[0, 0], deps=["ROOT", "mine"]))
    assert [(token.tag_, token.dep_, token.lemma_) for token in doc] == [
        ("A", "ROOT", "dog"),
        ("B", "mine", "bark"),
    ]


def test_only_the_failing_document_goes_to_the_error_handler(toy_model, monkeypatch):
    from headwise.integrations import spacy as integration

    def annotate(doc, parsed, original=integration._annotate):
        if "bad" in doc.text:
            raise InputError("a bad one")
        original(doc, parsed)

    monkeypatch.setattr(integration, "_annotate", annotate)
    nlp = spacy.blank("en")
    component = nlp.add_pipe("headwise", name="mine", config={"model": str(toy_model)})
    with pytest.raises(InputError, match="a bad one"):
        list(nlp.pipe([TEXT, "bad"]))
    calls = []
    nlp.set_error_handler(lambda name, own, docs, error: calls.append((name, own, texts(docs), str(error))))
    assert list(map(trees, nlp.pipe([TEXT, "bad", TEXT]))) == [TREES, TREES]
    assert nlp("bad").text == "bad"
    assert calls == [("mine", component, ["bad"], "a bad one")] * 2
