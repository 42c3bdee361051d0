"""The model file, and atomic writing of any file. Not a public interface."""

from headwise.storage.atomic import atomic_write
from headwise.storage.bundle import Bundle
from headwise.storage.model_file import (
    BUNDLED_MODEL,
    StrPath,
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
