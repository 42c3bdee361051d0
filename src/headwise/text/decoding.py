"""From bytes to text: finding the encoding, and refusing what is not text."""

from __future__ import annotations

import codecs
import itertools
import re
import warnings
from collections.abc import Iterator

from headwise.errors import HeadwiseWarning, InputError

MARKS = {  # A longer mark stands before one that begins it.
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}
_PANDOC = "`pandoc -t plain FILE`"
_NOT_TEXT = {
    rb"%PDF-\d": "a PDF: extract its text with `pdftotext FILE -`",
    rb"(?s)PK\x03\x04.*word/(_rels/)?[a-zA-Z]+\d*\.xml": f"a Word document: extract its text with {_PANDOC}",
    rb"(?s)PK\x03\x04.*opendocument\.text": f"an OpenDocument text: extract it with {_PANDOC}",
    rb"(?s)PK\x03\x04.*application/epub": f"an EPUB book: extract its text with {_PANDOC}",
    rb"(?s)PK\x03\x04.*xl/(_rels/|worksheets/|workbook)": "an Excel workbook: save the sheet as CSV",
    rb"PK\x03\x04": "a zip archive or an Office document: unpack it, or save it as plain text",
    rb"\xd0\xcf\x11\xe0": "an old Word or other Office document: try `antiword FILE`, or save it as text",
    rb"\{\\rtf1": f"an RTF document: extract its text with {_PANDOC}",
    rb"PAR1[\x00-\x1f]": "a Parquet table: save it as CSV or JSON Lines, or parse a column of it with Dask",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "an image",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd: decompress it first",
    rb"7z\xbc\xaf|Rar!\x1a|(?s:.{257})ustar[\0 ]": "an archive: unpack it first",
    rb"(?s:.{4})\0\0\0\0\{\"": "a model file",
}
_CONTROLS = bytes([*range(1, 8), *range(14, 26), *range(28, 32)])
_SAMPLE = 4096
_DECLARATION = rb"""(?i)<(?:meta\s[^<>]{0,200}charset|\?xml\s[^<>]{0,200}encoding) ?= ?["']?([\w-]{2,30})"""
_ASCII_SAMPLE = rb"<p>\u0041 .xn--a"  # which the codecs that are no character sets would change or refuse


def decode(blocks: Iterator[bytes], encoding: str | None, source: str) -> Iterator[str]:
    """Yield the text of each block at once, with "\\n" for CRLF and CR."""
    head = next(blocks, b"")
    _refuse_other_files(head, source)
    name = _choose_encoding(head[:_SAMPLE], encoding, source)
    may_be_legacy = name is None
    declared = _declared_encoding(head[:_SAMPLE])
    name = name or "utf-8"
    decoder = codecs.getincrementaldecoder(name)()
    line = 1
    after_return = False
    for block in itertools.chain([head], blocks, [b""]):
        try:
            try:
                text = decoder.decode(block, final=not block)
            except UnicodeDecodeError as error:
                # Legacy text is almost never valid UTF-8 by chance, so a file with some of each is damaged.
                guessed = error.object[: error.start].isascii() and _is_legacy(error.object)
                if not (may_be_legacy and (declared or guessed)):
                    raise
                name = declared or "cp1252"
                decoder = codecs.getincrementaldecoder(name)()
                text = decoder.decode(error.object, final=not block)
                if not declared:
                    _announce(source, "is not UTF-8, so it is read as Windows-1252")
        except UnicodeDecodeError as error:
            before = error.object[: error.start].decode(name, "replace")
            raise InputError(
                f"byte 0x{error.object[error.start]:02X} is not valid in {name}: "
                "name the file's encoding with --encoding, or save it as UTF-8",
                source,
                line + len(re.findall("\r\n?|\n", before)),
            ) from None
        except UnicodeError as error:
            raise InputError(f"cannot be read as {name}: {error}", source, line) from None
        if text:
            may_be_legacy = may_be_legacy and text.isascii()
            text, after_return = text.removeprefix("\n") if after_return else text, text[-1] == "\r"
            if "\r" in text:
                text = text.replace("\r\n", "\n").replace("\r", "\n")
            line += text.count("\n")
            yield text


def _refuse_other_files(head: bytes, source: str) -> None:
    for pattern, kind in _NOT_TEXT.items():
        # Compiling the patterns for what a zip archive holds would slow every start.
        if (head.startswith(b"PK") or b"PK" not in pattern) and re.match(pattern, head):
            raise InputError(f"this is not text but {kind}", source)


def _choose_encoding(head: bytes, given: str | None, source: str) -> str | None:
    """None means that nothing speaks against UTF-8 so far."""
    marked = next((name for mark, name in MARKS.items() if head.startswith(mark)), None)
    if given is not None:
        given = codecs.lookup(given).name
        if given in ("utf-16", "utf-32") and marked is None:
            return given + ("-be" if head.startswith(b"\0") else "-le")
        if marked is not None and not marked.startswith(given.removesuffix("-sig")):
            _announce(source, f"has the byte-order mark of {marked}, but is read as {given}")
        return given
    if marked is not None:
        return marked
    if wide := _wide_encoding(head):
        _announce(source, f"has no byte-order mark, and is read as {wide}")
        return wide
    controls = len(head) - len(head.translate(None, _CONTROLS))
    broken = head.decode("utf-8", "replace").count("\ufffd")
    if controls >= 8 and controls > len(head) * (0.02 if broken > 1 else 0.3):
        raise InputError(
            "this is binary data, not text; if it is text, name its encoding with --encoding", source
        )
    return None


def _declared_encoding(head: bytes) -> str | None:
    """The encoding other than Unicode that a web page or XML file names. It counts only if UTF-8 fails."""
    if not head.lstrip().startswith(b"<") or not (found := re.search(_DECLARATION, head)):
        return None
    try:
        name = codecs.lookup(found[1].decode()).name
        extends_ascii = _ASCII_SAMPLE.decode(name) == _ASCII_SAMPLE.decode()
    except (LookupError, UnicodeError):
        return None
    if name in ("ascii", "iso8859-1"):  # as browsers read them
        return "cp1252"
    return name if extends_ascii and not name.startswith("utf") else None


def _wide_encoding(head: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by the zero bytes of their Latin letters."""
    if len(head) < 6 or b"\0" not in head:
        return None
    zeros = [head[i::4].count(0) / len(head[i::4]) for i in range(4)]
    for name, pattern in (
        ("utf-32-le", "x000"),
        ("utf-32-be", "000x"),
        ("utf-16-le", "x0x0"),
        ("utf-16-be", "0x0x"),
    ):
        if all(
            share > 0.7 if byte == "0" else share < 0.1 for byte, share in zip(pattern, zeros, strict=True)
        ):
            # Ordinary text with many NULs gives itself away by a line end that is one byte wide.
            return None if name.endswith("le") and len(head) % 2 == 0 and head.endswith(b"\n") else name
    return None


def _is_legacy(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - broken < broken


def _announce(source: str, guess: str) -> None:
    warnings.warn(f"{source} {guess}; if that is wrong, set --encoding", HeadwiseWarning, stacklevel=2)
