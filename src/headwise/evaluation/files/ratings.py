"""A table with a row for each item and a column for each rater, or with a row for each rating."""

from __future__ import annotations

import itertools
import math
import re
import unicodedata
import warnings
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.reading.formats.table import cell_rows
from headwise.reading.options import Reading
from headwise.reading.source import sources
from headwise.storage import StrPath
from headwise.text.files import source_name

Labels = list[str | None]

MAX_RATERS = 200  # Each two are compared.
MAX_COMPARISONS = 500_000_000  # pairs of raters, times items

_GAPS = frozenset(("", "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null", "<NA>"))
_WHOLE = re.compile(r"([-+]?[0-9]+)[.,]0+")  # as pandas writes 1 in a column that has a gap
_ITEM = re.compile(
    r"(?i)(item|unit|word|token|text|sentence|doc(ument)?|subject|case|example|row|task|question|utterance)s?"
    r"([ _.-]?(id|no\.?|number|#))?|id|index|no\.?|number|#"
)
_REMARK = re.compile(r"(?i)(comment|note|remark|date|time(stamp)?|source|url)s?")
_RATER = re.compile(r"(?i)(rater|annotator|coder|judge|worker|reviewer)([ _.-]?(id|name))?")
_LABEL = re.compile(r"(?i)label|tag|rating|annotation|code|category|class|score|answer")
_MOST_COLUMNS = 2 * MAX_RATERS
_LEAST_NUMBERED = 4  # rows; fewer may be rated 1, 2, 3


class Ratings(NamedTuple):
    raters: list[str]
    labels: list[Labels]  # by rater and item, with None for a gap


def read_ratings(path: StrPath, raters: Sequence[str] = (), encoding: str | None = None) -> Ratings:
    """Read CSV or TSV. `raters` are the names or numbers of columns; by default, those that share labels."""
    shown = source_name(path)
    rows = [row for source in sources(path, Reading("csv", encoding)) for row in cell_rows(source)]
    rows = [(line, [cell.strip() for cell in cells]) for line, cells in rows if cells != ["```"]]
    rows = list(
        itertools.dropwhile(lambda row: sum(map(bool, row[1])) < 2 or row[1][0][:2] == "# ", rows)
    )  # titles
    if not rows:
        raise InputError(
            "no row has two ratings: give a table with a column for each rater, or more files", shown
        )
    width = max(place for place, cell in enumerate(rows[0][1], 1) if cell)
    has_header = _is_header(rows[0][1], [cells for _, cells in rows[1:]])
    width = width if has_header else max(len(cells) for _, cells in rows)
    if width > _MOST_COLUMNS:
        raise LimitError(
            f"there are more columns than the limit of {_MOST_COLUMNS:,}: give each item a row", shown
        )
    for line, cells in rows:
        if any(cells[width:]):
            raise InputError(
                "this row is wider than the header: put quotes round a cell with a comma", shown, line
            )
    header = rows[0][1][:width] if has_header else [f"column {number}" for number in range(1, width + 1)]
    rows = [(line, cells) for line, cells in rows if not has_header or cells != rows[0][1]]
    columns = [
        [_label(cells[place]) if place < len(cells) else None for _, cells in rows] for place in range(width)
    ]
    if _find(_RATER, header) is not None and _find(_LABEL, header) is not None:
        header, columns = _spread(header, columns, [line for line, _ in rows], shown)
        places = list(range(len(header)))
    else:
        places = _rater_columns(header, columns)
    places = [_place(rater, header, shown) for rater in raters] or places
    if len(places) < 2:
        raise InputError(
            "found fewer than two raters: give a file for each, or name their columns with --rater", shown
        )
    _check_size(len(places), len(columns[0]), shown)
    _warn_of_lookalikes({label for place in places for label in columns[place] if label}, shown)
    return Ratings([header[place] for place in places], [columns[place] for place in places])


def _check_size(raters: int, items: int, shown: str) -> None:
    if raters > MAX_RATERS or math.comb(raters, 2) * items > MAX_COMPARISONS:
        limits = f"{MAX_RATERS} raters, and {MAX_COMPARISONS:,} pairs of raters times items"
        raise LimitError(
            f"{raters:,} raters of {items:,} items are past the limit of {limits}: give fewer", shown
        )


def _warn_of_lookalikes(labels: set[str], shown: str) -> None:
    """People type a label in several ways, but a tag set may also tell them apart."""
    spellings: dict[str, str] = {}
    for label in sorted(labels):
        other = spellings.setdefault(
            unicodedata.normalize("NFKC", label).casefold().rstrip(".") or label, label
        )
        if other != label:
            message = f"{shown} has both {other[:40]!r} and {label[:40]!r}, which count as different labels"
            warnings.warn(message, HeadwiseWarning, stacklevel=2)
            return


def _label(cell: str) -> str | None:
    if cell in _GAPS:
        return None
    return whole[1] if (whole := _WHOLE.fullmatch(cell)) else cell


def _find(pattern: re.Pattern[str], header: list[str]) -> int | None:
    return next((place for place, name in enumerate(header) if pattern.fullmatch(name)), None)


def _is_header(first: list[str], rest: list[list[str]]) -> bool:
    """Raters' names differ from each other, and are not all labels too."""
    names = [name for name in first if name]
    if len(set(names)) < len(names):
        return False
    below = {cell for cells in rest for cell in cells}
    return any(_ITEM.fullmatch(name) and name not in below for name in names) or below.isdisjoint(names)


def _rater_columns(header: list[str], columns: list[Labels]) -> list[int]:
    """Leave out the columns that describe the items: by their names, or as their values are nobody's labels."""
    places = [
        place
        for place, name in enumerate(header)
        if name and not _ITEM.fullmatch(name) and not _REMARK.fullmatch(name) and any(columns[place])
    ]
    if len(places) > 2 and _is_numbering(columns[places[0]]):
        del places[0]
    users = Counter(label for place in places for label in set(columns[place]))

    def shares_labels(place: int) -> bool:
        own = [label for label in columns[place] if label is not None]
        shared = sum(users[label] > 1 for label in own)
        return 2 * shared >= len(own) or (shared > 0 and 2 * len(set(own)) <= len(own))

    return list(filter(shares_labels, places))


def _is_numbering(labels: Labels) -> bool:
    counted = ([str(number) for number in range(first, first + len(labels))] for first in (0, 1))
    return len(labels) >= _LEAST_NUMBERED and any(labels == numbers for numbers in counted)


def _spread(
    header: list[str], columns: list[Labels], lines: list[int], shown: str
) -> tuple[list[str], list[Labels]]:
    """Turn rows of item, rater and label into a column for each rater."""
    rater, label = _find(_RATER, header) or 0, _find(_LABEL, header) or 0
    others = [place for place in range(len(header)) if place not in (rater, label)]
    # A bare "id" beside another name for the item numbers the ratings.
    named = [place for place in others if _ITEM.fullmatch(header[place])]
    keys = [place for place in named if len(set(columns[place])) < len(lines)] or named or others[:1]
    if not keys:
        raise InputError("the rows do not say which item each rates: add a column called item", shown)
    items: dict[tuple[str | None, ...], int] = {}
    given: dict[str, dict[int, str | None]] = {}
    for line, name, value, *key in zip(
        lines, columns[rater], columns[label], *(columns[k] for k in keys), strict=True
    ):
        if name is None:
            raise InputError("this rating has no rater: name one", shown, line)
        if given.setdefault(name, {}).setdefault(items.setdefault(tuple(key), len(items)), value) != value:
            raise InputError(
                f"{name[:40]!r} has given this item another label already: keep one", shown, line
            )
    _check_size(len(given), len(items), shown)
    return list(given), [list(map(own.get, range(len(items)))) for own in given.values()]


def _place(rater: str, header: list[str], shown: str) -> int:
    names = [name.casefold() for name in header]
    if rater.casefold() in names:
        return names.index(rater.casefold())
    if rater in map(str, range(1, len(header) + 1)):
        return int(rater) - 1
    raise InputError(f"there is no rater {rater!r}: give one of {', '.join(header[:20])}", shown)
