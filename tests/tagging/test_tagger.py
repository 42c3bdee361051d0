import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise import HeadwiseWarning, InputError, LimitError, ModelError, Tree
from headwise.evaluation import evaluate_tags
from headwise.storage import BUNDLED_MODEL, Bundle, model_to_bytes, save_model
from headwise.tagging import Tagger, _words, read_lexicon, read_tagged_sentences
from headwise.tagging._output import tagged_lines
from headwise.tagging.trigram.rules import Rule, apply_rules, learn_rules
from headwise.text.batch import TokenBatch
from headwise.text.tagged import format_tagged

SENTENCE = ["Anna", "can", "open", "the", "can", "."]
TAGS = ["NNP", "MD", "VB", "DT", "NN", "."]


def test_context_spelling_and_case_all_count(tagger):
    assert tagger.tag(SENTENCE) == TAGS
    assert tagger.tag(["The", "frogs", "bark", "oddly", "."]) == ["DT", "NNS", "VBP", "RB", "."]
    assert tagger.tag(["They", "saw", "Carla", "."])[2] == "NNP"
    assert tagger.tag(["We", "paid", "Bill", "(", "the", "bill", ")"])[2:6] == ["NNP", "-LRB-", "DT", "NN"]
    assert tagger.tag_text("Anna can open the can.")[0] == list(zip(SENTENCE, TAGS, strict=True))


ODD_TOKENS = [*SENTENCE, "FROGS", "``", "’s", "-LRB-", "a b", "\\", "x/y", "e\u0301", "\u0958", "-U+0020-"]


@given(st.lists(st.lists(st.sampled_from(ODD_TOKENS) | st.text(min_size=1), max_size=12), max_size=6))
def test_one_sentence_a_stream_and_written_lines_agree(tagger, sentences):
    sentences = sentences * 20  # so that they span several of the decoder's blocks
    tags = list(map(tagger.tag, sentences))
    assert list(tagger.tag_many(sentences)) == tags
    batch, names = TokenBatch.from_tokens(sentences), [name.encode() for name in tagger.tags]
    lines = tagged_lines(batch.text, batch.text_offsets, batch.bounds, tagger._best(batch), names)
    assert lines.decode() == "".join(f"{format_tagged(batch.tokens(i), row)}\n" for i, row in enumerate(tags))


@pytest.mark.parametrize("retype", [str.lower, str.upper])
def test_a_sentence_in_one_case(tagger, retype):
    assert tagger.tag(list(map(retype, SENTENCE))) == TAGS


def test_case_is_folded_in_every_script():
    tagger = Tagger.train([(["дом", "éa", "𐐨𐐩", "ⴀ"], list("ABCD"))])
    assert all(map(tagger.knows, ["ДОМ", "ÉA", "E\u0301a", "𐐀𐐁", "Ⴀ"]))
    assert not tagger.knows("ea")


def test_every_form_of_training_data_gives_one_model(english):
    trees = [Tree("S", [Tree(tag, word) for word, tag in zip(*pair, strict=True)]) for pair in english]
    forms = (iter(english), [list(zip(*pair, strict=True)) for pair in english], trees)
    assert len({model_to_bytes(Tagger.train(form)._bundle) for form in forms}) == 1
    for two_words in ([(["a", "b"], ["X", "Y"])], [[("a", "X"), ("b", "Y")]]):
        assert Tagger.train(two_words).tags == ["X", "Y"]


@pytest.mark.parametrize(
    "sentences", [[(["a"], ["X"])], [(["a", "b", "c"], list("XXY"))] * 50, [([], []), (["."], ["."])]]
)
def test_tiny_training_sets(sentences):
    tagger = Tagger.train(sentences, rules=5)
    assert tagger.tag(sentences[-1][0]) == sentences[-1][1]
    assert all(sum(word.values()) == pytest.approx(1) for word in tagger.probabilities(["q", "a", "Z9"], 0))


def test_thousands_of_tags():
    sentences = [([f"w{n}", "and", f"w{n + 1}"], [f"T{n}", "C", f"T{n + 1}"]) for n in range(3000)]
    tagger = Tagger.train(sentences)
    assert tagger.tag(["w2000", "and", "w2001"]) == ["T2000", "C", "T2001"]
    assert len(tagger.n_best(["never", "seen", "before"], 3)) == 3


@given(st.lists(st.text(st.characters(codec="utf-8"), min_size=1, max_size=60).filter(str.strip), max_size=8))
def test_any_tokens_get_tags(tagger, tokens):
    assert len(tagger.tag(tokens)) == len(tagger.probabilities(tokens)) == len(tagger.n_best(tokens)[0][0])
    assert len(tagger.tag(tokens)) == len(tokens)


def test_long_input_and_endless_new_words_leave_answers_alone(tagger):
    assert len(tagger.tag(["very"] * 10_000 + ["x" * 100_000])) == 10_001
    flood = [[f"n{n}x{k}" for k in range(10)] for n in range(6000)]
    results = list(tagger.tag_many([SENTENCE, *flood, [], SENTENCE, flood[0]], threads=3))
    assert results[0] == results[-2] == TAGS
    assert results[-3] == []
    assert results[1] == results[-1]
    assert results[1:-3] == list(tagger.tag_many(flood))


def test_results_before_a_bad_sentence_still_come(tagger):
    results = tagger.tag_many([SENTENCE, ["a", ""]])
    assert next(results) == TAGS
    with pytest.raises(InputError, match="empty"):
        next(results)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda tagger: tagger.tag("The dog"), TypeError, "list of tokens"),
        (lambda tagger: tagger.n_best(["a"], 10**6), LimitError, "10,000"),
        (lambda _: Tagger.train([]), InputError, "no tagged words"),
        (lambda _: Tagger.train([(["a"], ["X", "Y"])]), InputError, "1 words and 2 tags"),
        (lambda _: Tagger.train([["The", "old", "dog"]]), InputError, "sentence 0"),
        (lambda _: Tagger.train([(["a"], [None])]), InputError, "cannot be a tag"),
        (lambda _: Tagger.train([(["a"], ["X"])], lexicon={"b": "NN"}), InputError, "list of tags"),
    ],
)
def test_bad_calls_are_explained(tagger, call, error, message):
    with pytest.raises(error, match=message):
        call(tagger)


def test_a_lexicon_is_obeyed(english, tagger, tmp_path):
    (tmp_path / "words.txt").write_text("can NN\n\nzorp\tNEW VB\nzorp VB\nNew York\tNNP\n")
    lexicon = read_lexicon(tmp_path / "words.txt")
    assert lexicon == {"can": ["NN"], "zorp": ["NEW", "VB"], "New York": ["NNP"]}
    trained = Tagger.train(english, lexicon=lexicon)
    assert trained.tag(SENTENCE)[1] == "NN"
    assert set(trained.probabilities(["Zorp", "it"], 0)[0]) == {"NEW", "VB"}
    tagger.save(tmp_path / "plain.hw")
    with pytest.warns(HeadwiseWarning, match="NEW"):
        loaded = Tagger.load(tmp_path / "plain.hw", lexicon=lexicon)
    assert pickle.loads(pickle.dumps(loaded)).tag(["The", "zorp"]) == ["DT", "VB"]
    (tmp_path / "words.txt").write_text("can NN\nalone\n")
    with pytest.raises(InputError, match="line 2"):
        read_lexicon(tmp_path / "words.txt")


def test_classes_speak_for_unseen_words():
    words = [f"w{number}" for number in range(120)]
    kinds = dict(zip(words, np.random.default_rng(0).choice(["0", "1"], 120).tolist(), strict=True))
    tagger = Tagger.train([([word], [kinds[word]]) for word in words[:90]], classes=kinds)
    assert [tagger.tag([word])[0] for word in words[90:]] == [kinds[word] for word in words[90:]]
    assert not tagger.knows(words[-1])


def test_t4_a_rule_does_not_feed_itself():
    batch = TokenBatch.from_tokens([list("wxyz"), list("wx")])
    rule = Rule("A", "B", (("tag", -1, "A"),))
    assert apply_rules([rule], batch, np.zeros(6, np.int32), "AB").tolist() == [0, 1, 1, 1, 0, 1]
    assert str(rule) == "A -> B if tag[-1] = A"


def test_each_rule_gains_what_it_claims():
    generator = np.random.default_rng(0)
    batch = TokenBatch.from_tokens(generator.choice(list("abcd"), (200, 6)).tolist())
    tags = generator.integers(3, size=1200).astype(np.int32)
    hidden = [Rule("X", "Y", (("word", -2, "a"),)), Rule("Z", "X", (("word", 0, "b"), ("word", 1, "c")))]
    gold = apply_rules(hidden, batch, tags, "XYZ")
    rules = learn_rules(batch, tags, gold, "XYZ", 10)
    assert list(map(str, rules)) == list(map(str, hidden))
    assert sum(rule.gain for rule in rules) == (tags != gold).sum()


def test_rules_mend_what_the_trigram_cannot_see(tmp_path):
    sentences = [([word, "x", "x", "it"], ["W", "X", "X", tag]) for word, tag in ("aA", "aA", "bB")] * 12
    assert Tagger.train(sentences).tag(sentences[2][0])[-1] == "A"
    Tagger.train(sentences, rules=5).save(tmp_path / "rules.hw")
    tagger = Tagger.load(tmp_path / "rules.hw")
    assert tagger.rules == ["A -> B if word[-3] = b"]
    assert tagger.tag(sentences[2][0])[-1] == "B"
    assert Tagger.load(tmp_path / "rules.hw", lexicon={"it": ["A"]}).tag(sentences[2][0])[-1] == "A"


def test_learning_from_a_dictionary():
    lexicon = {
        "the": ["D"],
        "dog": ["N"],
        "cat": ["N"],
        "eats": ["V"],
        "runs": ["N", "V"],
        "walks": ["N", "V"],
    }
    text = [line.split() for line in ["the dog eats", "the cat runs", "the walks eats", "the cat walks"]] * 3
    dev = [(["the", "runs", "walks", "zzz"], ["D", "N", "V", "D"])]
    tagger = Tagger.train_from_dictionary(lexicon, [*text, []], dev=dev, iterations=50)
    assert tagger.tag(["the", "runs", "walks"]) == ["D", "N", "V"]
    assert tagger._bundle.metadata["training"]["iterations"] < 10


def test_saved_pickled_and_first_release_models_agree(tagger, samples, tmp_path):
    tagger.save(tmp_path / "t.hw")
    save_model(tmp_path / "p.hw", Bundle({"kind": "parser"}, {}, {"tagger": tagger._bundle}))
    copies = [Tagger.load(tmp_path / "t.hw"), Tagger.load(tmp_path / "p.hw")]
    for copy in [*copies, *pickle.loads(pickle.dumps(copies))]:
        assert copy.n_best(SENTENCE) == tagger.n_best(SENTENCE)
    first = Tagger.load(samples / "tagger-v1.hw")
    assert first.tag(SENTENCE) == TAGS
    assert first.probabilities(["The", "frogs"])[1]["NNS"] == pytest.approx(0.6228, abs=1e-3)
    with pytest.raises(ModelError, match="kind 'chunker'"):
        Tagger.load(samples / "chunker-v1.hw")


def test_damaged_models(english, survives_damage):
    for classes in (None, {"dog": "01", "frog": "10"}):
        bundle = Tagger.train(english * 2, lexicon={"can": ["MD", "NN"]}, classes=classes)._bundle
        bundle.metadata["rules"] = [["NN", "VB", [["tag", -1, "MD"]], 4]]

        def use(damaged):
            tagger, words = Tagger(damaged), [*SENTENCE, "Frogs", "walked"]
            tagger.tag(words), tagger.probabilities(words), tagger.n_best(words)

        survives_damage(bundle, use)


@pytest.mark.skipif(not BUNDLED_MODEL.exists(), reason="the English model has not been built")
@pytest.mark.parametrize("preset", ["fast", "default", "accurate"])
def test_the_english_model(preset):
    tagger = Tagger.load(preset=preset)
    words = ["The", "cat", "sat", "on", "the", "mat", "."]
    assert len(pickle.dumps(tagger)) < 200
    assert pickle.loads(pickle.dumps(tagger)).tag(words) == ["DT", "NN", "VBD", "IN", "DT", "NN", "."]
    best, score = tagger.n_best(words, 2)[0]
    assert best == tagger.tag(words) == [next(iter(word)) for word in tagger.probabilities(words)]
    assert math.log(0.2) < score <= 0
    assert tagger.tag([]) == []
    assert Tagger.load(preset=preset, lexicon={"cat": ["VB", "JJ"]}).tag(words)[1] in ("VB", "JJ")


@pytest.mark.parametrize(
    ("stem", "hunpos"),
    [("UD_Hungarian-Szeged/hu_szeged", 89.38), ("UD_North_Sami-Giella/sme_giella", 87.75)],
)
def test_ahead_of_hunpos(corpora, stem, hunpos):
    train, test = (
        list(read_tagged_sentences(corpora / f"ud/{stem}-ud-{p}.conllu")) for p in ("train", "test")
    )
    words = [tokens for tokens, _ in test]
    assert (
        evaluate_tags(test, zip(words, Tagger.train(train).tag_many(words), strict=True)).accuracy
        > hunpos + 0.5
    )


class FixedGuides:
    """Stands in for a network that gives every word the same three tags."""

    tags = ("VB", "NN", "JJ")

    def __init__(self, parser):
        pass

    @staticmethod
    def present(parser):
        return True

    def candidates(self, batch, threshold, preset):
        shares = np.array([0.6, 0.3, 0.1], np.float32)
        kept, count = max((shares >= threshold).sum(), 1), batch.n_tokens
        return (
            np.arange(count + 1) * kept,
            np.tile(np.arange(kept, dtype=np.int32), count),
            np.tile(shares[:kept], count),
        )


def test_a_guide_serves_all_presets_but_fast(tagger, monkeypatch):
    monkeypatch.setattr("headwise.tagging.guided.Guides", FixedGuides)
    parser, words = Bundle({"kind": "parser"}, {}, {"tagger": tagger._bundle}), ["The", "dog"]
    assert Tagger(parser, "fast").tag(words) == ["DT", "NN"]
    assert Tagger(parser).tag(words) == ["VB", "VB"]
    guided = Tagger(parser, lexicon={"dog": ["NN", "DT"]})
    assert guided.probabilities(words, 0.2) == [pytest.approx({"VB": 0.6, "NN": 0.3}), {"NN": 1}]
    tags, scores = zip(*guided.n_best(words), strict=True)
    assert tags == (["VB", "NN"], ["NN", "NN"], ["JJ", "NN"])
    assert np.exp(scores) == pytest.approx([0.6, 0.3, 0.1])


def test_a_blank_token_is_refused_unless_a_corpus_tagged_it():
    tagger = Tagger.train([(["a", "\xa0", "b"], ["A", "SPACE", "B"])] * 3)
    assert tagger.tag(["a", "-U+00A0-", "b"]) == ["A", "SPACE", "B"]
    with pytest.raises(InputError, match=r"index 1 .*only white space"):
        tagger.tag(["a", " ", "b"])


def test_characters_are_folded_and_told_apart_as_python_does():
    characters = [chr(point) for point in (*range(0x80, 0x2200), 0xFF21, 0x10400, 0x1D7D8, 0x10FFFF)]
    assert _words.fold("".join(characters)) == "".join(one.lower()[0] for one in characters)
    offsets = np.cumsum([0, *(len(one.encode()) for one in characters)], dtype=np.int32)
    _, cases, _ = _words.read_words(
        "".join(characters).encode(), offsets, np.array([0, len(characters)], np.int32)
    )
    caseless = [one.lower()[0] == one and not one.islower() for one in characters]
    assert (cases == _words.SPECIAL_CASES[0]).tolist() == caseless
