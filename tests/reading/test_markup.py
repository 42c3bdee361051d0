import gzip

import pytest

from headwise import HeadwiseWarning, InputError, LimitError, read_documents
from headwise.reading import identify, read_batches
from headwise.reading.formats import html

pytestmark = pytest.mark.filterwarnings("error::headwise.HeadwiseWarning")

PAGE = """<!DOCTYPE html>
<html><head><title>Our shop</title><style>p > b {color: red}</style>
<script>if (a < b) { document.write("<p>No.</p>") }</script></head>
<body><nav><a href="/">Home</a><nav>Inner</nav> About</nav>
<h1>Opening hours</h1><!-- <p>Old.</p> -->
<p>The shop is
   shut<sup class="reference">[1]</sup>.<p>It opens on <b>Mon</b>day &amp; caf&eacute;s do too
<ul><li>Bread<li>milk</ul><div hidden><div>Gone.</div>Also gone.</div>
<table><tr><td>one<td>two</table><pre>x = 1</pre>
<p>First<br><br>second <img alt="A cat"> part</body></html>
"""
MARKDOWN = """---
title: Notes
---
Setting up
==========

Run *the* `make`
tool, as [the guide][1] says.[^a] ![A plan](plan.png)

```sh
make all
```

- [x] bread
- milk &amp; tea

> They left

| who | what |
|---|---|
| Ann | tea |

<div>Raw <i>text</i></div>

[1]: https://example.org
[^a]: Mostly.
"""
SRT = """1
00:00:01,000 --> 00:00:03,000
- Where are you going?
- Home.

2
00:00:03,500 --> 00:00:05,000
I told you that we
would be late.
"""
VTT = """WEBVTT - A film
Kind: captions

NOTE Checked twice,
by two people.

STYLE
::cue { color: red }

opening
00:01.000 --> 00:02.000 align:start
<v Ann>[door slams] I saw <i>Mr.</i>

00:02.000 --> 00:03.000
<v Ann>Lee &amp; his...

00:03.000 --> 00:04.000
...dog

00:04.000 --> 00:05.000
<v Bob>{\\an8}so did I

00:15.000 --> 00:16.000
and then<00:15.500><c> nothing</c>
"""


@pytest.mark.parametrize("name", ["page.html", "page.txt", "page.HTM.gz"])
def test_a_page_gives_its_prose_alone(sentences, name):
    assert sentences(gzip.compress(PAGE.encode()) if name.endswith("gz") else PAGE, name) == [
        *("Our shop", "Opening hours", "The shop is shut .", "It opens on Monday & cafés do too"),
        *("Bread", "milk", "one", "two", "First", "second part"),
    ]


def test_a_page_reads_alike_however_it_arrives():
    whole = list(html.page_blocks([PAGE]))
    for size in (1, 7, 50):
        assert list(html.page_blocks(PAGE[at : at + size] for at in range(0, len(PAGE), size))) == whole


def test_offsets_point_into_the_prose_and_origins_into_the_file(saved):
    path = saved(PAGE, "page.html")
    (document,), (batch,) = read_documents(path), read_batches(path)
    tokens = [token for i in range(len(batch)) for token in batch.tokens(i)]
    assert [document.text[start:end] for start, end in batch.spans] == tokens
    assert [batch.origin(i) for i in (1, 3)] == [(str(path), None, 2, 5), (str(path), None, 4, 7)]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            "Tom &amp; Ann said &quot;no&quot;. They didn&#39;t stay.&nbsp;We did.",
            ['Tom & Ann said " no " .', "They did n't stay .", "We did ."],
        ),
        (
            "I loved this film.<br /><br />The acting was great.",
            ["I loved this film .", "The acting was great ."],
        ),
        ("Ask <i>him</i> at <ann@example.org>\n\nGo", ["Ask him at < ann@example.org >", "Go"]),
    ],
)
def test_text_with_tags_or_entities(sentences, text, expected):
    with pytest.warns(HeadwiseWarning, match="is read as HTML"):
        assert sentences(text) == expected
    assert sentences(text, input="html") == expected != sentences(text, input="text")


def test_a_long_text_with_one_entity_keeps_its_offsets(sentences):
    with pytest.warns(HeadwiseWarning, match="--input html"):
        assert "amp" in sentences("It rained. " * 200 + "Tom &amp; Ann left.")[-1]


def test_declared_entities_are_never_expanded(sentences, saved):
    secret = saved("classified", "secret")
    page = (
        f'<?xml version="1.0"?><!DOCTYPE html [<!ENTITY a "boom"><!ENTITY b SYSTEM "{secret.as_uri()}">]>'
        "<html><p>See &a; and &b;</p></html>"
    )
    (document,) = read_documents(saved(page))
    assert document.text == "See &a; and &b;"


def test_markdown(sentences):
    expected = [
        *("Setting up", "Run the make tool , as the guide says .", "bread", "milk & tea", "They left"),
        *("who", "what", "Ann", "tea", "Raw text", "Mostly ."),
    ]
    assert sentences(MARKDOWN, "notes.md") == expected
    with pytest.warns(HeadwiseWarning, match="read as Markdown"):
        assert sentences(MARKDOWN) == expected


@pytest.mark.parametrize("text", [SRT, SRT.replace("\n\n", "\n"), SRT.replace("\n", "\n\n"), "\n" + SRT])
def test_srt(sentences, text):
    assert sentences(text) == ["Where are you going ?", "Home .", "I told you that we would be late ."]


def test_webvtt(sentences):
    assert sentences(VTT) == ["I saw Mr. Lee & his dog", "so did I", "and then nothing"]


def test_a_bad_cue_is_named_or_skipped(sentences):
    text = SRT.replace("00:00:03,500", "soon")
    with pytest.raises(InputError, match="line 6: this is no cue"):
        sentences(text)
    with pytest.warns(HeadwiseWarning, match="skipped 1"):
        assert len(sentences(text, skip_invalid=True)) == 2


@pytest.mark.parametrize(
    "text",
    [
        "Use the <b> tag if a<b and AT&T agrees; see R&D;.",
        "Well, yes, we did.\nNo, sir, we did not.\nOh, well, then.",
        "It cost 1,200 pounds.\nWe paid 1,100 of them.\nThey owe 2,000 more.",
        "\tIt rained all that day.\n\tThe river rose by night.\n\tWe left in the morning.",
        "# 1 in sales\nWe did well.",
        "[1] Smith wrote it.\n{sic} he said.",
        "<s> the cat sat </s>\n<s> a dog ran </s>",
        "1\nIt was a dark night.",
        "text, he said\nand so we did",
    ],
)
def test_prose_is_taken_for_nothing_else(saved, sentences, text):
    assert identify(saved(text))[0] is None
    assert sentences(text) == sentences(text, input="text")


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (b"%PDF-1.7\n", "a PDF.*pdftotext"),
        (
            b"PK\x03\x04" + bytes(26) + b"[Content_Types].xml" + bytes(5000) + b"word/document.xml",
            "Word.*pandoc",
        ),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "Word.*antiword"),
        ('<?xml version="1.0"?>\n<doc><a>It works.</a></doc>', "XML.*--input html"),
        ("<doc>\n<line>It works.</line>\n</doc>", "XML"),
        ("\\documentclass{article}\n", "LaTeX.*pandoc"),
    ],
    ids=range(6),
)
def test_what_cannot_be_read_is_named(sentences, contents, message):
    with pytest.raises(InputError, match=message):
        sentences(contents)


def test_limits(sentences, monkeypatch):
    with pytest.raises(LimitError, match=r"line 1.*100 levels"):
        sentences(">" * 500 + " Deep.", "a.md")
    with pytest.raises(LimitError, match="paragraph"):
        sentences("[a](" * 40_000, "a.md")
    with pytest.raises(LimitError, match="brackets"):
        sentences("[" * 1000, "a.md")
    assert sentences("<div>" * 5000 + "Deep.", "a.html") == ["Deep ."]
    monkeypatch.setattr(html, "MAX_FIELD_CHARACTERS", 1000)
    with pytest.raises(LimitError, match=r"a\.html, line 2.*1,000"):
        sentences("<p>Go.\n<!-- " + "x" * 2000, "a.html")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("declaration", "encoding", "text"),
    [
        ('<meta charset="iso-8859-2">', "iso-8859-2", "Łódź"),
        ('<meta http-equiv="Content-Type" content="text/html; charset=Shift_JIS">', "shift_jis", "東京"),
        ('<?xml version="1.0" encoding="ISO-8859-1"?>', "cp1252", "5 €"),
        ('<meta charset="windows-1251">', "utf-8", "Москва"),  # It was converted, and its declaration left.
    ],
)
def test_a_page_names_its_own_encoding(sentences, declaration, encoding, text):
    assert sentences(f"{declaration}<p>{text}</p>".encode(encoding), "page.html") == [text]


@pytest.mark.parametrize("name", ["utf-8", "utf-16", "zlib", "unicode_escape", "idna", "nonsense"])
def test_a_declaration_that_cannot_be_true_is_passed_over(sentences, name):
    with pytest.warns(HeadwiseWarning, match="Windows-1252"):
        assert sentences(f'<meta charset="{name}"><p>café</p>'.encode("cp1252"), "page.html") == ["café"]
