"""Parsing a Dask bag or a column of a Dask dataframe."""

from __future__ import annotations

import functools
import hashlib
import pickle
import threading
from collections.abc import Callable, Iterable
from typing import Any

from headwise.errors import MissingExtraError
from headwise.parsing import Parse, Parser

try:
    import dask
    import dask.bag
except ImportError as error:
    raise MissingExtraError.of("dask", "Working with Dask") from error

__all__ = ["parse"]

_loading = threading.Lock()
_loaded = functools.lru_cache(maxsize=4)(pickle.loads)


def parse(
    texts: Any,
    parser: Parser | None = None,
    *,
    convert: Callable[[Parse], Any] = str,
    documents: bool = False,
    function_tags: bool = False,
    traces: bool = False,
    confidence: bool = False,
) -> Any:
    """Lazily map a bag or a column of sentences, each a string or a list of tokens, to bracketed trees.

    `convert` runs on the workers and makes each result from its Parse. With `documents`, an item is running
    text and its result is a list with an entry for each sentence. A missing value in a column stays missing.
    """
    is_bag = isinstance(texts, dask.bag.Bag)
    if not is_bag and not (dask.is_dask_collection(texts) and hasattr(texts, "notnull") and texts.ndim == 1):
        raise TypeError(
            f"parse takes a Dask bag or one column of a Dask dataframe, not {type(texts).__name__}"
        )
    pickled = pickle.dumps(Parser.load() if parser is None else parser)
    # As a node of its own, the model is in the graph once, and not once for each partition.
    model = dask.delayed(pickled, name=f"headwise-model-{hashlib.sha256(pickled).hexdigest()}")
    details = {"function_tags": function_tags, "traces": traces, "confidence": confidence}
    if is_bag:
        return texts.map_partitions(_parse_items, model, convert, documents, details)
    return texts.map_partitions(_parse_column, model, convert, documents, details, meta=(texts.name, object))


def load_once(pickled: bytes) -> Any:
    """Unpickle a model once in each process, however many tasks and threads ask for it."""
    with _loading:
        return _loaded(pickled)


def _parse_items(
    items: Iterable[Any],
    model: bytes,
    convert: Callable[[Parse], Any],
    documents: bool,
    details: dict[str, bool],
) -> list[Any]:
    parser = load_once(model)
    if documents:
        return [list(map(convert, parser.parse_text(text, **details))) for text in items]
    return list(map(convert, parser.parse_many(items, **details)))


def _parse_column(column: Any, *settings: Any) -> Any:
    import pandas

    present = column.notnull().tolist()
    results = iter(_parse_items(column[present].tolist(), *settings))
    values = [next(results) if there else None for there in present]
    return pandas.Series(values, column.index, object, column.name)
