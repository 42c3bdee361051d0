"""Fast statistical parsing, tagging and language modelling."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.errors import (
        HeadwiseError,
        HeadwiseWarning,
        InputError,
        LimitError,
        MissingExtraError,
        ModelError,
    )
    from headwise.evaluation import evaluate
    from headwise.parsing import Constraints, Parse, Parser
    from headwise.reading import read_documents
    from headwise.searching import count_patterns, search
    from headwise.tagging import Tagger
    from headwise.text import tokenize
    from headwise.trees import Tree, read_trees
    from headwise.trees.search import Pattern

__version__ = "0.2.0"
__all__ = [
    "Constraints",
    "HeadwiseError",
    "HeadwiseWarning",
    "InputError",
    "LimitError",
    "MissingExtraError",
    "ModelError",
    "Parse",
    "Parser",
    "Pattern",
    "Tagger",
    "Tree",
    "count_patterns",
    "evaluate",
    "get_include",
    "read_documents",
    "read_trees",
    "search",
    "tokenize",
]

# Names load on first use, so that `import headwise` costs almost nothing.
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "errors": "HeadwiseError HeadwiseWarning InputError LimitError MissingExtraError ModelError",
        "evaluation": "evaluate",
        "parsing": "Constraints Parse Parser",
        "reading": "read_documents",
        "searching": "count_patterns search",
        "tagging": "Tagger",
        "text": "tokenize",
        "trees": "Tree read_trees",
        "trees.search": "Pattern",
    },
)


def get_include() -> str:
    """Find headwise's `.pxd` files, for an extension that cimports `headwise.parsing.compiled`.

    Returns
    -------
    str
        The folder to add to Cython's `include_path`.
    """
    return os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
