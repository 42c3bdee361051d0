"""The one way in: tells a file's kind, and yields its documents, sentences or rows with their origin.

Only the names in `__all__` are public.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise._core.origins import Origin
    from headwise.reading.documents import Document, read_documents
    from headwise.reading.documents import documents_of as documents_of
    from headwise.reading.documents import read_labelled as read_labelled
    from headwise.reading.kinds import TREEBANKS as TREEBANKS
    from headwise.reading.kinds import identify as identify
    from headwise.reading.options import Reading as Reading
    from headwise.reading.records import Row as Row
    from headwise.reading.records import read_rows as read_rows
    from headwise.reading.sentences import read_batches as read_batches

__all__ = ["Document", "Origin", "read_documents"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "documents": "Document documents_of read_documents read_labelled",
        "kinds": "TREEBANKS identify",
        "options": "Reading",
        "records": "Row read_rows",
        "sentences": "Origin read_batches",
    },
)
