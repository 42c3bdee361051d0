"""The files in data/ have a passage on each line, with ‖ where a sentence ends. They are model-labelled."""

import itertools
import random
import textwrap
from pathlib import Path

import pytest

import headwise
from headwise.errors import InputError
from headwise.text.tokenizer import Tokenizer

DATA = Path(__file__).parent / "data"
CASES = [
    line.replace("\\n", "\n")
    for name in ("reported.txt", "sentences.txt")
    for line in (DATA / name).read_text("utf-8").splitlines()
]
PARTS = [
    *" \n\r\t\xa0\u200b\u0301.?!,:;'\"’—…()[]-#@*😀🇫。•²\xad\fﬁＡ§I",
    *[" "] * 14,
    *[". "] * 5,
    *[".\n", "\n\n", "-\n", "\n12\n", "\n\n\f", "Page 3", "1. ", "2. ", "a) ", "b) ", "- ", "=" * 10, ":)"],
    *[
        "The",
        "said",
        "Mr",
        "no",
        "U.S.",
        "12",
        "n't",
        "well",
        "known",
        "develop",
        "ment",
        "Fig",
        "Zorb",
        "rain",
    ],
    *["p.m.", "Regards, ", "1/2/03 4:05 ", "PM", "etc.", "http://"],
]


def sentences(text, **options):
    return [sentence.text for sentence in headwise.tokenize(text, **options)]


def tokens(text, **options):
    return [token for sentence in headwise.tokenize(text, **options) for token in sentence.tokens]


def forms(text):
    batch = Tokenizer.english().document(text)
    return [batch.normal_forms(index) for index in range(len(batch))]


@pytest.mark.parametrize("case", CASES)
def test_hard_cases(case):
    assert sentences(case.replace(" ‖ ", " ").replace("‖", "")) == [part.strip() for part in case.split("‖")]


@pytest.mark.parametrize("width", [40, 53, 72])
def test_abbreviations_at_the_ends_of_wrapped_lines(width):
    text = " ".join(case.replace(" ‖ ", " ") for case in CASES[7:16])
    assert forms(textwrap.fill(text, width, break_on_hyphens=False)) == forms(text)


@pytest.mark.parametrize(
    "expected",
    [
        "pressure|.|12",
        "pressure|.|¹²",
        "in 2019|.|The owner",
        "the lungs|.|3,4 Then pain|²|, 5 km² and ¹⁴C",
        "C++|, C#|, F#|, g++ and C++17 on .NET or a .pdf",
        "@green.leaf.cafe|, @ann@example.org and @bob|.|Then",
        "Node.js|, v1.2|, 3.14|, file.001|, Fig.|3 and fmt.Println|(|x|)",
        "2 tbsp. of spp.|, not figs|.",
        "€|5|, 5|€|, £|3.50|, ¥|100|, ₹|20|, ₿|1|, 50|¢ and ＄|2",
        "ok|👍🏽|👍🏽|❤️|1️⃣|go|👩🏽‍🚒|🏳️‍🌈|🏴󠁧󠁢󠁳󠁣󠁴󠁿|!",
    ],
)
def test_tokens(expected):
    text, wanted = expected.replace("|", ""), expected.replace("|", " ").split(" ")
    assert Tokenizer.english().sentences([text]).tokens(0) == tokens(text) == wanted


@pytest.mark.parametrize(
    "typed",
    [
        "We ﬁnd that ﬁsh ﬂee the oﬃce, don't we? Dr. Li's staﬀ does.",
        "Ｗｅ ｆｉｎｄ that fish flee the office， ｄｏｎ＇ｔ we？ Ｄｒ． Li's staff does．",
        "𝐖𝐞 𝑓𝑖𝑛𝑑 𝑡ℎ𝑎𝑡 𝕗𝕚𝕤𝕙 flee the office, 𝐝𝐨𝐧'𝐭 we? 𝐃𝐫. Li's staff does.",
    ],
)
def test_fancy_letters_are_read_as_plain_ones_and_kept(typed):
    assert forms(typed) == forms("We find that fish flee the office, don't we? Dr. Li's staff does.")
    for sentence in headwise.tokenize(typed):
        assert sentence.tokens == [typed[start:end] for start, end in sentence.offsets]


@pytest.mark.parametrize(
    ("printed", "expected"),
    [
        ("develop-\nment", "development"),
        ("develop\xad\nment", "development"),
        ("resi- \r\n  dents", "residents"),
        ("under\u2010\nstand", "understand"),
        ("there-\nfore", "therefore"),
        ("Ouaga-\ndougou", "Ouagadougou"),
        ("DEVELOP-\nMENT", "DEVELOPMENT"),
        ("ef-\nﬁcient", "efﬁcient"),
        ("develop-\n\n7\n\n\fment", "development"),
        ("well-\nknown", "well - known"),
        ("long-\nterm", "long - term"),
        ("state-of-\nthe-art", "state - of - the - art"),
        ("Zorbix-\nbased", "Zorbix - based"),
        ("anti-\nAmerican", "anti-American"),
        ("e-\nmail", "e-mail"),
        ("pre-\nand post-war", "pre - and post-war"),
        ("10-\n12", "10 - 12"),
    ],
)
def test_words_broken_across_lines(printed, expected):
    text = f"É the {printed} now."
    (sentence,) = headwise.tokenize(text)
    assert sentence.tokens == ["É", "the", *expected.split(), "now", "."]
    assert (sentence.offsets[2][0], sentence.offsets[-3][1]) == (6, 6 + len(printed))
    if "\f" not in printed:
        assert Tokenizer.english().sentences([text]).tokens(0) == sentence.tokens


def test_a_kept_hyphen_leaves_a_whole_word_where_the_treebank_has_them():
    assert Tokenizer(split_hyphens=False).document("a well-\nknown man").tokens(0) == [
        "a",
        "well-known",
        "man",
    ]


@pytest.mark.parametrize(
    "between",
    [
        "\n\n12\n\n\f",
        "\n\f",
        "\f",
        "\n\n\f13\n\n",
        "\n   - 4 -\n\f",
        "\nPage 2 of 9\n\f\n",
        "\n\n12\n\n",
        "\nxiv\n\f",
        "\n12\n\n",
        "\n\n12\n",
        "\nPage 12\n",
        "\n- 12 -\n",
    ],
)
def test_a_page_break_does_not_end_a_sentence(between):
    text = f"Most of the farmers in the valley{between}had sold their land."
    (sentence,) = headwise.tokenize(text)
    assert " ".join(sentence.tokens) == "Most of the farmers in the valley had sold their land ."
    assert sentence.tokens == [text[start:end] for start, end in sentence.offsets]


def test_only_page_numbers_are_dropped():
    assert sentences("It ended.\n\n12\n\n\fThen more came.") == ["It ended.", "Then more came."]
    assert sentences("It ended.\n\n12\n\nThen more came.") == ["It ended.", "12", "Then more came."]
    assert tokens("We saw the\n\n12\n\nAlps.") == ["We", "saw", "the", "Alps", "."]
    assert "12" in tokens("There were\n12\nof them.")
    assert tokens("Scores:\n7\n9\n\fEnd") == ["Scores", ":", "7", "9", "End"]


def test_nothing_depends_on_how_the_text_arrives():
    def found(batches):
        return [
            (batch.spans[start:end].tolist(), batch.tokens(index))
            for batch in batches
            for index, (start, end) in enumerate(itertools.pairwise(batch.bounds))
        ]

    chance, tokenizer = random.Random(0), Tokenizer.english()
    texts = ["".join(chance.choices(PARTS, k=chance.randint(1, 30))) for _ in range(300)]
    for text in [*texts, *(case.replace("‖", "") for case in CASES)]:
        size = chance.randint(1, 6)
        pieces = [text[at : at + size] for at in range(0, len(text), size)]
        assert found(tokenizer.stream(pieces)) == found([tokenizer.document(text)]), text


@pytest.mark.parametrize("piece", ["I met Zorba.\n", 'He said "go."\n', "No stop here\n\n"])
def test_a_pipe_is_not_kept_waiting(piece):
    def pieces():
        yield piece
        raise AssertionError("asked for more")

    assert len(next(Tokenizer.english().stream(pieces(), live=True))) == 1


def test_abbreviations_of_ones_own():
    text = "Ask Dipl.-Ing. Weber or Rech. Ames about the Nachf. Berg case. See op. cit. Lee. They met Rech. He left."
    own = ["Dipl.-Ing.", "rech", "Nachf.", "op. cit."]
    assert len(sentences(text)) > 5
    assert sentences(text, abbreviations=own) == [
        "Ask Dipl.-Ing. Weber or Rech. Ames about the Nachf. Berg case.",
        "See op. cit. Lee.",
        "They met Rech.",
        "He left.",
    ]
    assert tokens(text, abbreviations=own)[1] == "Dipl.-Ing."
    assert len(sentences("I like art. Bob does. See Art. Nine.", abbreviations=["Art."])) == 3
    assert len(sentences("Там ул. Ленина. Это да. Нет.", abbreviations=["ул."])) == 3


@pytest.mark.parametrize("wrong", [[""], ["..."], ["a" * 40]])
def test_malformed_abbreviations(wrong):
    with pytest.raises(InputError, match="abbreviation"):
        headwise.tokenize("Go.", abbreviations=wrong)
    with pytest.raises(TypeError, match="list of strings"):
        headwise.tokenize("Go.", abbreviations="approx.")


@pytest.mark.parametrize(
    "unit", [". ", "a. ", "Ab. ", "1. ", "( ", ".[1]", "a-\n", "\f", "1\n", "a\n", "😀", "ﬁ", "x.1"]
)
def test_long_repetitions_end(unit):
    assert Tokenizer.english().document("Go " + unit * 20_000).n_tokens


def test_accuracy_on_web_text(corpora):
    from headwise.text import read_conllu

    gold, text = set(), ""
    for sentence in read_conllu(corpora / "ud/UD_English-EWT/en_ewt-ud-dev.conllu"):
        text += (
            "\n\n" if any(line.startswith(("# newpar", "# newdoc")) for line in sentence.comments) else " "
        )
        written = next(line[9:] for line in sentence.comments if line.startswith("# text = "))
        gold.add((len(text), len(text := text + written)))
    found = {(sentence.offsets[0][0], sentence.offsets[-1][1]) for sentence in headwise.tokenize(text)}
    assert 200 * len(gold & found) / (len(gold) + len(found)) > 89.5
