"""The model file, and atomic writing of any file. Not a public interface."""

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names
from headwise.storage.atomic import StrPath, atomic_write

if TYPE_CHECKING:
    from headwise.storage.bundle import Bundle
    from headwise.storage.model_file import (
        BUNDLED_MODEL,
        bundle_of,
        is_model_file,
        load_model,
        model_from_bytes,
        model_to_bytes,
        pickled,
        save_model,
    )

__all__ = [
    "BUNDLED_MODEL",
    "Bundle",
    "StrPath",
    "atomic_write",
    "bundle_of",
    "is_model_file",
    "load_model",
    "model_from_bytes",
    "model_to_bytes",
    "pickled",
    "save_model",
]

# Models need numpy, which takes longer to load than a treebank takes to search.
__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "bundle": "Bundle",
        "model_file": "BUNDLED_MODEL bundle_of is_model_file load_model model_from_bytes model_to_bytes pickled "
        "save_model",
    },
)
