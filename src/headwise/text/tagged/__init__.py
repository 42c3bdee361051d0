"""Tagged text: `word/TAG` with a sentence on each line, and files of columns with a token on each line."""

from headwise.text.tagged.columns import ColumnFile, read_columns
from headwise.text.tagged.layout import looks_like_columns
from headwise.text.tagged.lines import format_tagged, looks_tagged, parse_tagged, read_tagged, tag_separator

__all__ = [
    "ColumnFile",
    "format_tagged",
    "looks_like_columns",
    "looks_tagged",
    "parse_tagged",
    "read_columns",
    "read_tagged",
    "tag_separator",
]
