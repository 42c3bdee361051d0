"""How a file with a token on each line is laid out: its delimiter, header, comments and column of words."""

from __future__ import annotations

import csv
import itertools
import re
from collections import Counter
from dataclasses import dataclass, replace

from headwise.errors import InputError

DOCUMENT_START = "-DOCSTART-"

_SAMPLE_LINES = 200
_LONG_WORD = 40  # characters
_MOST_TITLE_LINES = 5  # above a header
_NEARLY_ALL = 0.9
_WORD_NAME = re.compile(r"(?i)(word|token|term|form|word.?form|text|orth|surface|wort|mot|palabra)s?")
_LABEL_NAME = re.compile(
    r"(?i)(\w+[ _.-]?)?(tag|label|chunk|entity|lemma|categor(y|ie)|annotation|class|part.of.speech)s?([ _.-]?\w+)?"
    r"|[ux]?pos|ner|ne|iob|bio|gold|pred\w*"
)
_SENTENCE_NAME = re.compile(r"(?i)sent(ence)?[ _.-]?(#|id|idx|index|no\.?|nr|num|number)?")
_NUMBERING_NAME = re.compile(
    r"(?i)((word|token|row)[ _.-]?)?(#|n|id|idx|index|no\.?|nr|num|number|position)|"
)
_KEYED_COMMENT = re.compile(
    r"#\s*(?:[\w.-]+ ?[=:](?:\s|$)|(?:id|sent_id|sentence|text|new(?:doc|par)|doc)\b)"
)
_FENCE = re.compile(r"```[a-z]*\s*")  # around a table that was copied from Markdown
_QUOTED = re.compile(r'"(?:[^"]|"")*"')
_QUOTED_LINE = re.compile(r'\s*(?:(?:"(?:[^"]|"")+"|[0-9.]+)(?:\s+|$))+')
_QUOTED_OR_BARE = re.compile(r'"(?:[^"]|"")+"|\S+')
_NEEDS_QUOTES = re.compile(r'"[^"]*(?:""|[,;])')
_TAG = re.compile(r"[A-Z][A-Z0-9$_+|.:-]*|[BIESLU]-\S+|-[A-Z]+-|[^\w\s]{1,3}")


@dataclass(frozen=True)
class Layout:
    """Columns count from 0."""

    delimiter: str = " "  # A space stands for any white space, or for tabs on a line that has them.
    header_line: int = 0  # from 1; it and the lines above it hold no tokens
    names: tuple[str, ...] = ()  # from the header
    words: int = 0
    sentences: int | None = None  # a column that names each row's sentence, in place of blank lines
    numberings: tuple[int, ...] = ()

    @classmethod
    def of(cls, head: str, at_least: int = 2) -> Layout:
        """Judge by a file's start. It has `at_least` this many columns, from the words on."""
        lines = head.split("\n", _SAMPLE_LINES)[:-1] or [head]
        layout = cls(_delimiter(lines))
        rows = {number: layout._try_split(line) for number, line in enumerate(lines, 1)}
        rows = {number: row for number, row in rows.items() if row and row[0] != DOCUMENT_START}
        width = _commonest([len(row) for row in rows.values()])
        for number, row in itertools.islice(rows.items(), _MOST_TITLE_LINES + 1):
            below = [other for later, other in rows.items() if later > number and len(other) == width]
            if _is_header(row, below):
                widest = max((len(other) for later, other in rows.items() if later > number), default=0)
                # pandas and R leave the column of row numbers without a name.
                return layout._named(number, [""] * (widest == len(row) + 1 == width) + row)
            line = lines[number - 1]
            is_token = len(row) == width and (layout.delimiter != "\t" or "\t" in line.strip())
            if is_token and not layout.is_comment(line, width, True):
                break
        firsts = [row[0] for row in rows.values() if len(row) == width and row[0] != "#"]
        return replace(layout, words=1, numberings=(0,)) if width > at_least and _counts(firsts) else layout

    def _named(self, line: int, names: list[str]) -> Layout:
        def find(pattern: re.Pattern[str]) -> list[int]:
            return [place for place, name in enumerate(names) if pattern.fullmatch(name)]

        words = min(find(_WORD_NAME), key=lambda place: names[place].lower() == "text")
        sentences = next(iter(find(_SENTENCE_NAME)), None)
        return Layout(self.delimiter, line, tuple(names), words, sentences, tuple(find(_NUMBERING_NAME)))

    def label_columns(self, width: int) -> list[int]:
        """The columns that may hold labels: those after the words, and with a header those before too."""
        places = [*range(self.words + 1, width), *range(self.words if self.names else 0)]
        return [place for place in places if place not in self.numberings and place != self.sentences]

    def split(self, line: str) -> list[str]:
        """A line's cells, without quotes or empty cells at the ends. A blank row has none."""
        if line.startswith("```") and _FENCE.fullmatch(line):
            return []
        if self.delimiter in ",;":
            cells = _csv_cells(line, self.delimiter)
        elif "\t" in line.strip() or (self.delimiter == "\t" and '"' in line):
            cells = [cell.strip() for cell in line.split("\t")]
            if '"' in line:
                cells = _unquoted(cells)
        elif '"' in line and _QUOTED_LINE.fullmatch(line):
            cells = _unquoted(_QUOTED_OR_BARE.findall(line))
        else:
            return line.split()
        while cells and not cells[-1]:
            cells.pop()
        return cells if self.sentences == 0 else list(itertools.dropwhile("".__eq__, cells))

    def _try_split(self, line: str) -> list[str]:
        try:
            return self.split(line)
        except InputError:
            return [line]

    def is_comment(self, line: str, width: int | None, opens_sentence: bool) -> bool:
        """Tell "# id 1" from the word # and from a hashtag, which come with their columns."""
        line = line.strip().lstrip('"')
        if not line.startswith("#"):
            return False
        if self.delimiter != " ":
            bare = line.rstrip(self.delimiter + " ")
            if self.delimiter not in bare:
                return not (width == len(bare.split()) and not _KEYED_COMMENT.match(line))
            return opens_sentence and line.startswith("# ") and _KEYED_COMMENT.match(line) is not None
        fields = line.split()
        if not opens_sentence or len(fields) == 1 == (width or 1):
            return False
        if fields[0] == "#" and _KEYED_COMMENT.match(line):
            return True
        return len(fields) != width if width else not _TAG.fullmatch(fields[-1])


def looks_like_columns(head: str) -> bool:
    """Whether a file that might as well be prose plainly has a word and its tags on each line."""
    layout = Layout.of(head)
    lines = head.split("\n", _SAMPLE_LINES)[layout.header_line : -1]
    rows = [row for line in lines if not line.startswith("#") and (row := layout._try_split(line))]
    width = _commonest([len(row) for row in rows])
    full = [row for row in rows if len(row) == width > layout.words]
    least = 3 if layout.delimiter == " " and width == 2 else 2  # rows; two words on a line may be a heading
    if width < 2 or len(full) < max(least, _NEARLY_ALL * len(rows)):
        return False
    words = [row[layout.words] for row in full]
    phrases = (
        sum(" " in cell or len(cell) > _LONG_WORD for cell in cells) for cells in zip(*full, strict=True)
    )
    if any(2 * count > len(full) for place, count in enumerate(phrases) if place != layout.sentences):
        return False
    if all(map(str.isupper, words)):
        return False
    tagged = [
        all(_TAG.fullmatch(row[place]) for row in full) and any(row[place][:1].isalpha() for row in full)
        for place in layout.label_columns(width)
    ]
    # Between spaces, lines of prose that end alike would pass for a lemma and a tag.
    return any(tagged) and (layout.delimiter != " " or tagged.count(False) <= (width > 3))


def _delimiter(lines: list[str]) -> str:
    filled = [line.strip(" ") for line in lines if line.strip() and not line.startswith(("#", "sep="))]
    if 2 * sum("\t" in line.strip() for line in filled) >= max(len(filled), 1):
        return "\t"
    regular = sum(len(line.split()) > 1 for line in filled) > _NEARLY_ALL * len(filled)
    for mark in ";,":
        marked = [line for line in filled if mark in line]
        # In "dog N,sg" the comma belongs to the tag.
        spaced = sum(len(line.partition(mark)[0].split()) > 1 or line[1:2] == " " for line in marked)
        if 2 * len(marked) > len(filled) and not (regular and 2 * spaced > len(marked)):
            return mark
    return " "


def _csv_cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        (cells,) = csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True, strict=True)
    except csv.Error as error:
        raise InputError(f'this is not CSV ({error}): write a quotation mark as """"') from None
    return [cell.strip() for cell in cells]


def _unquoted(cells: list[str]) -> list[str]:
    """A token may itself be in quotes. They are the file's if all text has them, or if this cell needs them."""
    quoted = [_QUOTED.fullmatch(cell) is not None for cell in cells]
    every = all(
        is_quoted or not cell or cell[0].isdigit() for cell, is_quoted in zip(cells, quoted, strict=True)
    )
    return [
        cell[1:-1].replace('""', '"').strip() if is_quoted and (every or _NEEDS_QUOTES.match(cell)) else cell
        for cell, is_quoted in zip(cells, quoted, strict=True)
    ]


def _is_header(row: list[str], below: list[list[str]]) -> bool:
    """One cell names the words. Another names labels, or is in small letters above labels that have none."""
    if not any(map(_WORD_NAME.fullmatch, row)):
        return False
    for back, name in enumerate(reversed(row), 1):
        values = [other[-back] for other in below if back <= len(other)]
        if _WORD_NAME.fullmatch(name) or name in values:
            continue
        if _LABEL_NAME.fullmatch(name) and (len(name) > 3 or name.upper() in ("POS", "TAG", "NER")):
            return True
        if values and name.isalpha() and _counts(values):
            return True
        if back == 1 and values and name != name.upper() and all(value == value.upper() for value in values):
            return True
    return False


def _counts(cells: list[str]) -> bool:
    """Whether these are row numbers, which may start again with each sentence."""
    cells = [cell.removesuffix(".0") for cell in cells]  # as pandas writes a column that has gaps
    if not cells or not all(cell.isdecimal() and len(cell) < 10 for cell in cells):
        return False
    numbers = list(map(int, cells))
    steps = [after == before + 1 or after <= 1 for before, after in itertools.pairwise(numbers)]
    return all(steps) and (numbers[0] <= 1 or len(steps) > 2)


def _commonest(widths: list[int]) -> int:
    counts = Counter(widths)
    return max(reversed(widths), key=counts.__getitem__, default=0)
