import pytest

from headwise.errors import HeadwiseWarning, InputError
from headwise.tagging import read_lexicon, read_tagged_sentences
from headwise.text.tagged import looks_like_columns, looks_tagged

CLEAN = [(["the", "dog"], ["DT", "NN"])]


@pytest.fixture
def save(tmp_path):
    def save(text):
        (tmp_path / "input").write_text(text, "utf-8")
        return tmp_path / "input"

    return save


@pytest.mark.parametrize(
    "text",
    [
        '"the"\t"DT"\n"dog"\t"NN"\n',
        '"the" "DT"\n"dog" "NN"\n',
        "word,tag\nthe,DT\ndog,NN\n",
        "the, DT\ndog, NN\n,\n",
        "Token;POS\nthe;DT\ndog;NN\n",
        "word\tlabel\nthe\tDT\ndog\tNN\n",
        "word gloss\nthe DT\ndog NN\n",
        "tag\tword\nDT\tthe\nNN\tdog\n",
        "word\tlemma\ttag\nthe\tthe\tDT\ndog\tdog\tNN\n",
        ",word,tag\n0,the,DT\n1,dog,NN\n",
        '"word" "tag"\n"1" "the" "DT"\n"2" "dog" "NN"\n',
        "My tags,\n,\nword,tag\nthe,DT\ndog,NN\n",
        "My tags\n\nword\ttag\nthe\tDT\ndog\tNN\n",
        "```csv\nword,tag\nthe,DT\ndog,NN\n```\n",
        "# id 1\nthe\tDT\tB-NP\ndog\tNN\tI-NP\n",
        "# id 1\nthe DT B-NP\ndog NN I-NP\n",
        "# sent_id = 1\nthe\tDT\tB-NP\n#remark\ndog\tNN\tI-NP\n",
        "# made by us\nthe DT\ndog NN\n",
        "# sent_id = 1,\nthe,DT\ndog,NN\n",
        "1\tthe\tDT\n2\tdog\tNN\n",
        "\tthe\tDT\t\n\tdog\tNN\t\n",
        "the_DT dog_NN\n",
        "the|DT dog|NN\n",
    ],
)
def test_read_as_the_clean_file(save, text):
    assert list(read_tagged_sentences(save(text))) == CLEAN


@pytest.mark.parametrize(
    ("text", "words", "tags"),
    [
        ("word NN\nlist NN\n", "word list", "NN NN"),
        ("word\tO\nlist\tB-X\n", "word list", "O B-X"),
        ("text noun\nruns verb\n", "text runs", "noun verb"),
        ("# SYM\n1 CD\n", "# 1", "SYM CD"),
        ("#\t#\n#win\tHT\n", "# #win", "# HT"),
        ('"\t``\n"so"\tRB\n""""\t\'\'\n', '" "so" "', "`` RB ''"),
        ('a,DT\n",",","\n"""",Q\n', 'a , "', "DT , Q"),
        ("dog N,sg\n, P,comma\n", "dog ,", "N,sg P,comma"),
        ("1 CD\n2 CD\n", "1 2", "CD CD"),
        ("1.0\ta\tDT\n2.0\tdog\tNN\n", "a dog", "DT NN"),
        ("1/2_CD a_b_NN\n", "1/2 a_b", "CD NN"),
        ("New_York/NNP a/no_et\n", "New_York a", "NNP no_et"),
        ("a_b no_et\nc no_ft\n", "a_b c", "no_et no_ft"),
    ],
)
def test_tokens_that_look_like_layout(save, text, words, tags):
    assert list(read_tagged_sentences(save(text))) == [(words.split(), tags.split())]


def test_columns_by_number_and_by_name(save):
    path = save("Sentence #,Word,POS,Tag\nSentence: 1,Ana,NNP,B-PER\n,sings,VBZ,O\nSentence: 2,Go,VB,O\n")
    for column in (4, "tag", -1):
        assert list(read_tagged_sentences(path, column)) == [
            (["Ana", "sings"], ["B-PER", "O"]),
            (["Go"], ["O"]),
        ]
    with pytest.raises(InputError, match="one of Sentence #, Word, POS, Tag"):
        list(read_tagged_sentences(path, "chunk"))
    assert list(read_tagged_sentences(save("1\tthe\tDT\n2\tdog\tNN\n"), 3)) == CLEAN
    with pytest.raises(InputError, match="column 2 has no labels"):
        list(read_tagged_sentences(save("1\tthe\tDT\n2\tdog\tNN\n"), 2))


def test_a_comma_without_quotes_is_no_blank_row(save):
    with pytest.raises(InputError, match="line 3: this row is all commas"):
        list(read_tagged_sentences(save("a,DT\nb,NN\n,,,\nc,NN\n")))


@pytest.mark.parametrize("text", ["books\tNNS\tbook\n", "books book NNS\n", "books\tNNS book\tNNS book\n"])
def test_lemmas_in_a_lexicon_are_named(save, text):
    with pytest.warns(HeadwiseWarning, match="lemma.*'book'"):
        assert read_lexicon(save(text)) == {"books": ["NNS"]}
    assert read_lexicon(save("in IN RP\nto TO IN\n")) == {"in": ["IN", "RP"], "to": ["TO", "IN"]}


@pytest.mark.parametrize(
    ("text", "tagged", "columns"),
    [
        ("The/DT dog/NN barks/VBZ ./.\n", True, False),
        ("The/at dog/nn barks/vbz ./.\n", True, False),
        ("the_DT dog_NN\n", True, False),
        ("The DT B-NP\ndog NN I-NP\n. . O\n", False, True),
        ("New York\tPROPN\nsleeps\tVERB\n", False, True),
        ("he/she and/or\n", False, False),
        ("1/2 3/4 5/6 7/8\n", False, False),
        ("my_name your_name\n", False, False),
        ("TCP/IP\nI/O\n", False, False),
        ("Stop .\nGo !\nWait .\n", False, False),
        ("We saw NASA\nThey left NATO\n", False, False),
        ("It was good\tPOS\nIt was bad\tNEG\n", False, False),
        ("PART I\nPART II\nPART III\n", False, False),
    ],
)
def test_telling_labels_from_prose(text, tagged, columns):
    assert (looks_tagged(text), looks_like_columns(text)) == (tagged, columns)
