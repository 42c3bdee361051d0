import json

import pytest

CONLLU = """\
# sent_id = a
# text = The dog's
1\tThe\tthe\tDET\tDT\tDefinite=Def\t2\tdet\t_\t_
2-3\tdog's\t_\t_\t_\t_\t_\t_\t_\t_
2\tdog\tdog\tNOUN\tNN\tNumber=Sing\t0\troot\t_\tNote=x
2.1\tis\t_\t_\t_\t_\t_\t_\t2:cop\t_
3\t's\t's\tPART\tPOS\t_\t2\tcase\t_\t_

"""


@pytest.fixture
def tagged(samples):
    return (samples / "tagged.txt").read_text()


@pytest.mark.parametrize(
    ("text", "option"),
    [
        ("( (S (NP-SBJ (-NONE- *)) (CODE (SYM <x>)) (NP (DT The) (NN dog) (POS 's))))", ""),
        (CONLLU, "--column xpos"),
        ("The/DT dog/NN 's/POS\n", ""),
        ("The DT x\ndog NN x\n's POS x\n", ""),
        ("The\tx\tDT\ndog\tx\tNN\n's\tx\tPOS\n", "--column 3"),
    ],
)
def test_training_from_each_format(headwise, text, option):
    headwise(f"train tagger data -o m {option}", data=text)
    assert (
        headwise("tag --model m --input lines new", new="The dog's\n\nThe\n")
        == "The/DT dog/NN 's/POS\n\nThe/DT\n"
    )


@pytest.mark.parametrize(("column", "old"), [("upos", "NOUN"), ("xpos", "NN"), ("feats", "Number=Sing")])
def test_conllu_keeps_everything_else(headwise, column, old):
    headwise(f"train tagger gold -o m --column {column}", gold=CONLLU)
    wrong = CONLLU.replace(old, "X")
    assert headwise("tag --model m wrong", wrong=wrong) == CONLLU
    scores = json.loads(headwise("eval gold wrong --tags --format json"))
    assert (scores["column"], scores["correct"], scores["tokens"]) == (column, 2, 3)


def test_json_has_offsets_probabilities_and_k_best(headwise, tagged):
    headwise("train tagger data -o m", data=tagged)
    record = json.loads(headwise("tag --model m --probabilities 0 --kbest 2 new", new="We  can walk."))
    assert record["offsets"] == [[0, 2], [4, 7], [8, 12], [12, 13]]
    assert record["tags"] == record["kbest"][0]["tags"] == ["PRP", "MD", "VB", "."]
    assert sum(record["probabilities"][1].values()) == pytest.approx(1, abs=1e-4)
    assert "--format json" in headwise("tag --model m --kbest 2 --format tagged new", 2)


def test_scoring_splits_known_from_unknown_words(headwise, tagged):
    headwise("train tagger data -o m --dev data", data=tagged)
    files = {"gold": "the/DT gnu/NN walks/VBZ up/RP\n", "test": "the/DT gnu/JJ walks/VBZ up/RP\n"}
    scores = json.loads(headwise("eval gold test --model m --format json", **files))
    assert [scores["accuracy"], scores["known"]["accuracy"], scores["unknown"]["accuracy"]] == [75, 100, 50]
    assert scores["confusions"] == [{"gold": "NN", "test": "JJ", "count": 1}]
    assert "NN as JJ" in headwise("eval gold test")
    assert "sentence 1 differs at token 2" in headwise("eval gold other", 1, other="the/DT cow/NN\n")
    assert "ends before sentence 2" in headwise("eval gold more", 1, more=files["test"] * 2)


def test_dictionary_lexicon_and_classes(headwise, tagged):
    files = {"words": "the D\ndog N\nruns N V\neats V\n", "raw": "the dog runs\nthe dog eats\n"}
    headwise("train tagger raw --dictionary words --input tokens -o m", **files)
    assert headwise("tag --model m --input tokens raw").startswith("the/D dog/N runs/V\n")
    assert "--dictionary" in headwise("train tagger raw --input tokens -o m", 2)
    headwise("train tagger data --classes bits -o m", data=tagged, bits="01\tdog\t2\n10\tthe\t5\n")
    assert "dog/VB" in headwise("tag --model m --lexicon own raw", own="dog VB\n")


def test_chunker(headwise, samples):
    gold = (samples / "chunked.txt").read_text()
    headwise("train chunker data -o m --dev gold", gold=gold, data=f"{gold}\n" * 3)
    headwise("tag --model m --input columns gold -o test")
    assert json.loads(headwise("eval gold test --format json"))["f1"] == 100
    assert headwise("tag --model m new", new="The cat slept.") == "The/B-NP cat/I-NP slept/B-VP ./O\n"
    assert json.loads(headwise("tag --model m --format json new"))["chunks"][1] == {
        "label": "VP",
        "start": 2,
        "end": 3,
    }
    assert "Note=x|Chunk=I-NP" in headwise("tag --model m ud", ud=CONLLU)
    assert "not a chunk label" in headwise("train chunker bad -o m", 1, bad="The DT\n")


def test_restorer(headwise, samples):
    french = (samples / "french.txt").read_text("utf-8") * 3
    headwise("train restorer data --words more -o m", data=french, more="forêt\n")
    for input in ("text", "lines", "tokens"):
        output = headwise(
            f"restore --model m --input {input} new", new="Il a marche a la foret .\n\nIl parle\n"
        )
        assert output == "Il a marché à la forêt .\n\nIl parle\n"


@pytest.mark.parametrize(
    ("text", "option", "message"),
    [
        ("a/X b/Y\nc/X d\n", "", "line 2"),
        ("", "", "no tagged words"),
        ("1\ta\t_\tX\t_\t_\t_\t_\t_\t_\n", "--column xpos", "nothing but _"),
        ("a X\n", "--column xpos", "give a number"),
    ],
)
def test_bad_training_files_are_explained(headwise, text, option, message):
    assert message in headwise(f"train tagger data -o m {option}", 1, data=text)


@pytest.mark.parametrize(
    ("given", "wanted"),
    [
        (
            "-DOCSTART- -X- O\n\n# id 1\nthe x O\ndog x O\n\n\n",
            "-DOCSTART- -X- O -X-\n\n# id 1\nthe x O D\ndog x O N\n\n\n",
        ),
        ("New York\tPROPN\ndog\tX\n", "New York\tPROPN\tN\ndog\tX\tN\n"),
        ('n,word\n1,the\n2,","\n', 'n,word,tag\n1,the,D\n2,",",","\n'),
        ('"word"\t"tag"\n"the"\t"X"\n', '"word"\t"tag"\t"predicted_tag"\n"the"\t"X"\t"D"\n'),
        ("the\ndog\n", "the\tD\ndog\tN\n"),
        ("# text = none\n", "# text = none\n"),
    ],
)
def test_columns_come_out_as_the_same_lines_with_one_more(headwise, given, wanted):
    headwise("train tagger data -o m", data="the/D dog/N ,/, New-U+0020-York/N\n" * 4)
    assert headwise("tag --model m --input columns new", new=given) == wanted


def test_labels_are_not_tagged_as_words(headwise):
    headwise("train tagger data -o m", data="the_D dog_N\n" * 4)
    for text in ("the/X dog/Y\n", "the_X dog_Y\n"):
        assert headwise("tag --model m new", new=text) == "the/D dog/N\n"
        assert "--input tagged" in headwise.notices
    twice = headwise("tag --model m new new", new="the DT B-NP\ndog NN I-NP\n")
    assert twice == "\n".join(["the DT B-NP D\ndog NN I-NP N\n"] * 2)
    assert "--input columns" in headwise.notices


def test_columns_without_a_blank_line_are_refused_at_the_limit(headwise):
    headwise("train tagger data -o m", data="the/D dog/N\n")
    message = headwise("tag --model m --input columns new", 1, new="a X\n\n" + "a X\n" * 100_001)
    assert "line 3: the sentence is over the limit of 100,000 lines" in message
