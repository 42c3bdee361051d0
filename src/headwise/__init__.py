"""Fast statistical parsing, tagging and language modelling."""

from __future__ import annotations

import os
from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from headwise.errors import HeadwiseError, HeadwiseWarning, InputError, LimitError, ModelError
    from headwise.evaluation import evaluate
    from headwise.parsing import Constraints, Parse, Parser
    from headwise.tagging import Tagger
    from headwise.trees import Tree, read_trees

__version__ = "0.1.0"
__all__ = [
    "Constraints",
    "HeadwiseError",
    "HeadwiseWarning",
    "InputError",
    "LimitError",
    "ModelError",
    "Parse",
    "Parser",
    "Tagger",
    "Tree",
    "evaluate",
    "get_include",
    "read_trees",
]

# Names load on first use, so that `import headwise` costs almost nothing.
_HOMES = {
    "errors": ("HeadwiseError", "HeadwiseWarning", "InputError", "LimitError", "ModelError"),
    "evaluation": ("evaluate",),
    "parsing": ("Constraints", "Parse", "Parser"),
    "tagging": ("Tagger",),
    "trees": ("Tree", "read_trees"),
}


def get_include() -> str:
    """The folder to add to Cython's `include_path`, so that it finds `headwise.parsing.compiled`."""
    return os.path.dirname(os.path.dirname(os.path.abspath(__file__)))


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"headwise.{module}"), name)
    raise AttributeError(f"module 'headwise' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
