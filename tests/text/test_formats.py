"""CoNLL-U, tagged text, and the --input option over all of them."""

import gzip

import conllu
import pytest

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.reading import Reading, read_batches
from headwise.text.conllu import Sentence, read_conllu
from headwise.text.tagged import format_tagged, parse_tagged, read_columns, read_tagged

CONLLU = """\
# sent_id = one
# text = Don't, Zoë
1-2 Don't _ _ _ _ _ _ _ SpaceAfter=No
1 Do do AUX VB Mood=Imp 0 root 0:root _
2 n't not PART RB _ 1 advmod 1:advmod _
2.1 go go VERB VB _ _ _ 1:conj _
3 , , PUNCT , _ 4 punct 4:punct _
4 Zoë Zoë PROPN NNP _ 1 vocative 1:vocative _

"""
CONLLU = "".join(line if line[0] == "#" else line.replace(" ", "\t") for line in CONLLU.splitlines(True))
TOKENS = ["Do", "n't", ",", "Zoë"]
INPUTS = {
    "text": "Don't,\nZoë\n",
    "lines": "Don't, Zoë\n",
    "tokens": "Do n't , Zoë\n",
    "tagged": "Do/VB n't/RB ,/, Zoë/NNP\n",
    "trees": "( (S (NP-SBJ (-NONE- *))\n (VP (VB Do) (RB n't) (, ,) (NP (NNP Zoë)))))\n",
    "conllu": CONLLU,
}


@pytest.fixture
def save(tmp_path):
    def write(data):
        (tmp_path / "input").write_bytes(data.encode() if isinstance(data, str) else data)
        return str(tmp_path / "input")

    return write


def read(path, kind, **options):
    return [b.tokens(i) for b in read_batches([path], Reading(kind, **options)) for i in range(len(b))]


def test_conllu_is_written_back_whole(save):
    (sentence,) = read_conllu(save(CONLLU))
    assert (sentence.tokens, sentence.heads, str(sentence)) == (TOKENS, [0, 1, 4, 1], CONLLU)
    changed = sentence.with_columns(head=[0, 1, 1, None])
    assert changed.heads is None
    assert str(changed) == CONLLU.replace("\t4\tpunct", "\t1\tpunct").replace("\t1\tvoc", "\t_\tvoc")


@pytest.mark.parametrize(
    "text",
    [CONLLU.rstrip(), f"\n\n{CONLLU}\n \n", CONLLU.replace("\n", "\t\t\n"), CONLLU.replace("\t", "  ")],
    ids=["no last line", "blank lines", "padded", "spaces for tabs"],
)
def test_harmless_faults_in_conllu(save, text):
    assert list(map(str, read_conllu(save(text)))) == [CONLLU]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("\tnot\t", "\t", "line 5: CoNLL-U has 10 columns"),
        ("3\t,", "5\t,", "line 7: the ID is '5'"),
        ("4\tpunct", "9\tpunct", "line 7: this line refers to word 9"),
        ("4\tpunct", "x\tpunct", "line 7: the head is 'x'"),
        ("1-2", "1-7", "line 3: this line refers to word 7"),
        ("2\tn't", "2\t", "line 5: the word is empty"),
    ],
)
def test_broken_conllu(save, old, new, message):
    path = save(CONLLU.replace(old, new) + CONLLU)
    with pytest.raises(InputError, match=f"input, {message}"):
        list(read_conllu(path))
    with pytest.warns(HeadwiseWarning, match="skipped 1 invalid sentence"):
        assert len(list(read_conllu(path, skip_invalid=True))) == 1


def test_any_token_is_valid_conllu():
    sentence = Sentence.from_tokens(["#", "a\tb\n", "_", "x"], [False, True, True, True], 7)
    (parsed,) = conllu.parse(str(sentence))
    assert [word["form"] for word in parsed] == ["#", "a b", "_", "x"]
    assert parsed.metadata == {"sent_id": "7", "text": "#a b _ x"}


def test_the_validators_files(corpora):
    valid = list((corpora / "formats/conllu/valid").glob("*.conllu"))
    assert valid
    for path in valid:
        assert "".join(map(str, read_conllu(path))) == path.read_text(encoding="utf-8")
    refused = set()
    for path in (corpora / "formats/conllu/invalid-level1").glob("*.conllu"):
        try:
            list(read_conllu(path))
        except InputError as error:
            assert error.line is not None
            refused.add(path.stem)
    assert {"columns-format", "duplicate-id", "nan-id", "out-of-bounds-range"} <= refused


def test_tagged_text(save):
    tokens, tags = ["1/2", "(", "/", "a\xa0b", "c\\", "d"], ["CD", "-LRB-", "SYM", "X", "X", "/"]
    assert parse_tagged(format_tagged(tokens, tags)) == (tokens, tags)
    assert list(read_tagged(save("\n\ta/at\n"))) == [(["a"], ["at"])]
    with pytest.raises(InputError, match="line 2, column 6: 'dog' has no tag"):
        list(read_tagged(save("a/DT\na/DT dog\n")))


def test_columns(save):
    text = "-DOCSTART- -X- O\n\n# # B-NP\n-LRB- ( O\n\n\nNew York\tNNP\tB-NP\n"
    assert list(read_columns(save(text))) == [
        [["#", "("], ["#", "("], ["B-NP", "O"]],
        [["New York"], ["NNP"], ["B-NP"]],
    ]
    with pytest.raises(InputError, match="line 8: 3 columns are due"):
        list(read_columns(save(text + "a DT\n")))


@pytest.mark.parametrize("kind", INPUTS)
def test_every_input_however_saved(save, kind):
    windows = INPUTS[kind].rstrip().replace("\n", "\r\n").replace("ë", "e\u0308")
    for data in INPUTS[kind], windows.encode("utf-16"), gzip.compress(windows.encode("utf-8-sig")):
        assert read(save(data), kind) == [TOKENS]
    assert read(save(""), kind) == []


@pytest.mark.parametrize("kind", ["text", "trees", "conllu"])
def test_detected_inputs(save, kind):
    (batch,) = read_batches([save(INPUTS[kind])])
    assert (batch.tokens(0), batch.tags, batch.records is not None) == (TOKENS, None, kind == "conllu")


@pytest.mark.parametrize("kind", ["lines", "tokens", "tagged"])
def test_lines_stay_aligned(save, kind):
    line = INPUTS[kind]
    path = save(f"{line}\n \n{'a/b ' * 100_001}\n{line}")
    with pytest.raises(LimitError, match="input, line 4: the sentence is over the limit of 100,000"):
        read(path, kind)
    with pytest.warns(HeadwiseWarning, match="skipped 1"):
        assert read(path, kind, skip_invalid=True) == [TOKENS, [], [], [], TOKENS]


@pytest.mark.parametrize("kind", INPUTS)
def test_batches_have_about_the_size_asked_for(save, kind):
    path = save((INPUTS[kind] + "\n") * 500)
    sizes = [batch.n_tokens for batch in read_batches([path], Reading(kind), None, 100)]
    assert sum(sizes) == 2000
    assert 50 <= min(sizes[:-1]) <= max(sizes) <= 150  # The last sentence of running text waits for the end.
