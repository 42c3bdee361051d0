import json
import pickle
import zlib
from pathlib import Path

import pytest

import headwise
from headwise import Parser, Tagger
from headwise.errors import ModelError
from headwise.storage import load_model, save_model
from headwise.text.tokenizer import Tokenizer, learn_tokenization
from headwise.text.tokenizer.conventions import Conventions
from headwise.text.tokenizer.learning import conventions_of_text
from headwise.text.tokenizer.tokenizer import WORD_TABLE

TESTS = Path(__file__).parents[2]
FRENCH = [
    line.split()
    for line in [
        "Il dit qu' il a vu l' été chez MM. Roux et Petit .",
        "Il a un rendez-vous aujourd'hui , av. Foch .",
        "Viendra -t-il , et venez -vous d' ici ?",
        "Il sait qu' il pleut , et il reste .",
        "Il mange .",
    ]
]
GERMAN = [line.split() for line in ["Er kam am 3. Mai nach Köln .", "Sie wurde bzw. blieb die 2. größte ."]]


def cut(text, tokenizer):
    batch = tokenizer.document(text)
    return [" ".join(batch.tokens(index)) for index in range(len(batch))]


def test_french_is_learned_and_saved(tmp_path):
    Tagger.train([(tokens, ["X"] * len(tokens)) for tokens in FRENCH]).save(tmp_path / "french.hw")
    tagger = pickle.loads(pickle.dumps(Tagger.load(tmp_path / "french.hw")))
    text = "Qu’elle voie MM. Blanc av. Hoche. L'ami a-t-il rendez-vous aujourd'hui? Voyez-vous McDonald's?"
    expected = [
        "Qu’ elle voie MM. Blanc av. Hoche .",
        "L' ami a -t-il rendez-vous aujourd'hui ?",
        "Voyez -vous McDonald's ?",
    ]
    assert [" ".join(word for word, _ in sentence) for sentence in tagger.tag_text(text)] == expected
    for model in tagger, tmp_path / "french.hw":
        assert [" ".join(sentence.tokens) for sentence in headwise.tokenize(text, model=model)] == expected


def test_ordinals_are_learned():
    tokenizer = Tokenizer.of(learn_tokenization(GERMAN))
    assert cut("Am 14. Juni bzw. Juli war es 1999. Dann kam die 100. große Feier.", tokenizer) == [
        "Am 14. Juni bzw. Juli war es 1999 .",
        "Dann kam die 100. große Feier .",
    ]


def test_english_corpora_keep_the_english_rules():
    split = [["The", "dog", "did", "n't", "bark", "."]]
    assert Conventions.of(learn_tokenization(split)) == Conventions()
    whole = Tokenizer.of(learn_tokenization([["The", "dog", "didn't", "bark", "."]]))
    assert cut("Mr. Li's cat can't.", whole) == ["Mr. Li's cat can't ."]


def test_a_corpus_in_full_width_letters_keeps_them():
    tokenizer = Tokenizer.of(learn_tokenization([["ＮＨＫ", "の", "ニュース", "。"]]))
    assert tokenizer.sentences(["ＮＨＫ"]).normal_forms(0) == ["ＮＨＫ"]


def test_raw_text_teaches_elisions_and_abbreviations():
    conventions = conventions_of_text(
        "Il a vu l'été, env. trois fois. C'est env. deux mètres aujourd'hui. Il part. " * 3
    )
    assert (conventions.elisions, conventions.abbreviations) == (("c'", "l'"), ("env.",))
    assert conventions_of_text("The dog didn't bark. It's late, and we'll go.") == Conventions()


@pytest.mark.parametrize(
    "model", ["tagging/data/tagger-v1.hw", "tagging/data/restorer-v1.hw", "parsing/data/counts-v1.hw"]
)
def test_models_of_the_first_release_cut_as_they_did(model):
    text = "Use C++ for pressure.12 and 2 tbsp. of ﬁsh.[1] The develop-\nment won! 🎉 See @a.b now."
    assert [" ".join(sentence.tokens) for sentence in headwise.tokenize(text, model=TESTS / model)] == [
        "Use C ++ for pressure.12 and 2 tbsp .",
        "of ﬁsh . [ 1 ] The develop - ment won !",
        "🎉 See @a . b now .",
    ]


@pytest.mark.parametrize(
    "stored",
    [7, {}, {"edition": 99}, {"edition": 2, "elisions": "l'"}, {"edition": 2, "starters": ["\ud800"]}],
)
def test_a_damaged_tokenization_is_refused(toy_model, tmp_path, stored):
    bundle = load_model(toy_model)
    bundle.metadata["tokenization"] = stored
    save_model(tmp_path / "bad.hw", bundle)
    with pytest.raises(ModelError, match="tokenization"):
        Parser.load(tmp_path / "bad.hw")


def test_a_parser_takes_abbreviations(toy_model):
    parser, text = Parser.load(toy_model), "Ask Rech. Ames now."
    assert (len(parser.parse_text(text)), len(parser.parse_text(text, abbreviations=["Rech."]))) == (2, 1)
    assert len(headwise.tokenize(text, model=parser)) == 2
    with pytest.raises(ModelError, match="no tokenizer"):
        headwise.tokenize(text, model=TESTS / "hmm/data/hmm-v1.hw")


def test_the_command(command, saved):
    text = "We didn't (quite) see the develop-\nment.[1] Ask Rech. Ames.\n"
    path, own = saved(text), saved("# mine\nRech., Nachf.\n\n", "own")
    assert command("tokenize", path, "--abbreviations", own).out.splitlines() == [
        "We did n't ( quite ) see the development . [ 1 ]",
        "Ask Rech. Ames .",
    ]
    assert command("tokenize", path, "--format", "text").out.startswith(
        "We didn't (quite) see the development.[1]\n"
    )
    records = list(map(json.loads, command("tokenize", path, "--format", "json").out.splitlines()))
    assert [(r["tokens"], list(map(tuple, r["offsets"]))) for r in records] == [
        s[1:] for s in headwise.tokenize(text)
    ]
    assert (records[1]["file"], records[1]["sentence"]) == (str(path), 2)
    conllu = saved(command("tokenize", path, "--format", "conllu").out, "out.conllu")
    assert [sentence.tokens for sentence in headwise.text.read_conllu(conllu)] == [
        r["tokens"] for r in records
    ]
    assert "own:2" in command(
        "tokenize", path, "--abbreviations", saved("ok.\n???\n", "own"), status=1
    ).err.replace(", line ", ":")


@pytest.mark.parametrize(
    ("name", "expected"),
    [("french-tagger-v2.hw", "L' ami vient-il av. Foch"), ("french-lm-v2.hw", "L' ami vient-il av . Foch")],
)
def test_saved_conventions_are_read(name, expected):
    sentences = headwise.tokenize("L'ami vient-il av. Foch", model=Path(__file__).parent / "data" / name)
    assert [token for sentence in sentences for token in sentence.tokens] == expected.split()


def test_the_table_of_words_that_edition_2_relies_on_is_unchanged():
    assert zlib.crc32(WORD_TABLE.read_bytes()) == 0xE9EE2020
