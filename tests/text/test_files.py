import bz2
import gzip
import lzma
import os
import random
import unicodedata
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.reading import identify
from headwise.text import files
from headwise.text.decoding import decode

LINES = ["The café’s crème brûlée costs €5.", "", "Très bien."]
TEXT = "\n".join(LINES) + "\n"
SAVED = {
    "utf-8": TEXT.encode(),
    "byte-order mark": TEXT.encode("utf-8-sig"),
    "marks left by cat": "".join(f"\ufeff{line}\n" for line in LINES).encode(),
    "utf-16": TEXT.encode("utf-16"),
    "utf-16 big-endian": ("\ufeff" + TEXT).encode("utf-16-be"),
    "utf-32": TEXT.encode("utf-32"),
    "crlf": TEXT.replace("\n", "\r\n").encode(),
    "cr": TEXT.replace("\n", "\r").encode(),
    "no last newline": TEXT[:-1].encode(),
    "decomposed": unicodedata.normalize("NFD", TEXT).encode(),
    "gzip": gzip.compress(TEXT.encode()),
    "two gzip members": gzip.compress(TEXT.encode()[:8]) + gzip.compress(TEXT.encode()[8:]),
    "bzip2": bz2.compress(TEXT.encode()),
    "xz of utf-16": lzma.compress(TEXT.encode("utf-16")),
}


@pytest.fixture
def save(tmp_path):
    def write(data, name="input"):
        (tmp_path / name).write_bytes(data)
        return tmp_path / name

    return write


@pytest.mark.parametrize("block", [1 << 18, 40])
@pytest.mark.parametrize("way", SAVED)
def test_saved_differently(save, monkeypatch, way, block):
    monkeypatch.setattr(files, "_BLOCK", block)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert list(files.read_lines(save(SAVED[way]))) == LINES
        assert b"".join(files.read_chunks(save(SAVED[way]))) == TEXT.encode()


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16-le", "utf-16-be", "utf-32-le"])
def test_a_guess_is_announced_unless_the_encoding_is_given(save, encoding, recwarn):
    path = save(TEXT.encode(encoding))
    assert list(files.read_lines(path, encoding)) == LINES
    assert not recwarn
    with pytest.warns(HeadwiseWarning, match="--encoding"):
        assert list(files.read_lines(path)) == LINES


def test_legacy_bytes_far_into_a_file(save):
    with pytest.warns(HeadwiseWarning, match="Windows-1252"):
        assert list(files.read_lines(save(b"plain\n" * 100_000 + b"caf\xe9")))[-1] == "café"


def test_mixed_encodings_are_refused_with_the_line(save):
    with pytest.raises(InputError, match="input, line 3: byte 0xE9"):
        list(files.read_lines(save("café\r\nthé\r\n".encode() + b"caf\xe9\n")))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"%PDF-1.7\n1 0 obj\n", "PDF"),
        (b"PK\x03\x04\x14\x00", "zip"),
        (random.Random(0).randbytes(5000), "binary"),
        (gzip.compress(TEXT.encode())[:-9], "cut short"),
        (bz2.compress(TEXT.encode())[:-9], "cut short"),
        (lzma.compress(TEXT.encode())[:20] + b"x" * 50, "damaged"),
    ],
    ids=["pdf", "zip", "noise", "gzip", "bzip2", "xz"],
)
def test_what_is_not_text(save, data, message):
    with pytest.raises(InputError, match=message):
        list(files.read_lines(save(data)))


@pytest.mark.parametrize("text", ["a\0b", "a\0b\0c\0d", "\0", "BZh is a word", "B", "a\x85b\u2028c\fd"])
def test_odd_text_is_ordinary(save, text):
    assert list(files.read_lines(save(f"{text}\n".encode()))) == [text]


def test_an_empty_file_has_no_lines(save):
    assert list(files.read_lines(save(b""))) == list(files.read_lines(save(b"\xef\xbb\xbf"))) == []


@given(st.text("aé€\r\n", max_size=20), st.integers(1, 5))
def test_blocks_may_end_anywhere(text, size):
    data = text.encode()
    blocks = (data[at : at + size] for at in range(0, len(data), size))
    assert "".join(decode(blocks, None, "x")) == text.replace("\r\n", "\n").replace("\r", "\n")


def test_a_folder_is_its_files_in_name_order(tmp_path, save):
    (tmp_path / "b").mkdir()
    with pytest.raises(InputError, match="no files"):
        files.expand(tmp_path)
    for name in "c", "b/1", "a", ".hidden", "Thumbs.db":
        save(name.encode(), name)
    assert list(files.read_lines(tmp_path)) == ["a", "b/1", "c"]
    assert files.expand([]) == ["-"]
    with pytest.raises(FileNotFoundError):
        files.expand([tmp_path / "a", tmp_path / "missing"])


def test_a_line_from_a_pipe_comes_at_once(monkeypatch):
    reading, writing = os.pipe()
    with open(reading) as source, open(writing, "wb", buffering=0) as sink:
        monkeypatch.setattr("sys.stdin", source)
        sink.write(b"a\r")
        kind, name = identify("-")
        lines = files.read_lines(name)
        assert (kind, next(lines), files.is_live("-")) == (None, "a", True)
        sink.write(b"\nb\n")
        assert next(lines) == "b"


def test_an_endless_line_streams_as_text_and_is_refused_as_a_line(save, monkeypatch):
    monkeypatch.setattr(files, "MAX_LINE_CHARACTERS", 1_000_000)
    path = save(b"x" * 3_000_000)
    assert max(map(len, files.read_text(path))) < 1_000_000
    with pytest.raises(LimitError, match="1,000,000"):
        list(files.read_lines(path))


@pytest.mark.parametrize(
    ("text", "kind"),
    [
        ("( (S\n  (NP (PRP I))\n (VP (VBP go))))", "trees"),
        ("*x* header *x*\n\n(ROOT (S (VB Go)))", "trees"),
        ("# text = Go\n1\tGo\tgo\tVERB\t_\t_\t0\troot\t_\t_", "conllu"),
        ("(See (part two) below.)", None),
        ("(AP) Rain fell.", None),
        ("# A title\n1\tapples\t2", None),
    ],
)
def test_detection_loses_nothing(save, text, kind):
    found, name = identify(save(text.encode()))
    assert (found, list(files.read_lines(name))) == (kind, text.split("\n"))
