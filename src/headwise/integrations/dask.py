"""Reading files into a Dask dataframe, and parsing a bag or a column."""

from __future__ import annotations

import ast
import functools
import hashlib
import os
import pickle
import re
import threading
from collections.abc import Callable, Iterable
from typing import Any

from headwise.errors import InputError, MissingExtraError
from headwise.parsing import Parse, Parser
from headwise.reading.documents import documents_of
from headwise.reading.options import Reading
from headwise.reading.source import Files, Renamed
from headwise.storage.addresses import is_address
from headwise.text.files import expand, is_live

try:
    import dask
    import dask.bag
except ImportError as error:
    raise MissingExtraError.of("dask", "Working with Dask") from error

__all__ = ["parse", "read_documents"]

_COLUMNS = {"file": "string", "id": "string", "line": "int64", "text": "string"}
_STRING = r"""'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*\""""
_ITEM = rf"(?:{_STRING}|\.\.\.)"
# A tuple needs a comma, for ("Hello") may be a sentence.
_PRINTED_TOKENS = re.compile(rf"\[(?:{_ITEM}(?:,?\s+{_ITEM})*)?\]|\({_ITEM}(?:,|(?:, {_ITEM})+)\)")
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
    dtype: Any = None,
) -> Any:
    """Lazily parse a Dask bag, or one column of a Dask dataframe.

    Parameters
    ----------
    texts : dask.bag.Bag or dask.dataframe.Series
        Sentences, each a string or a list of tokens. A missing value in a column stays missing.
    parser : Parser, optional
        By default the English one. Each worker process loads it once.
    convert : callable, default str
        Makes each result from its `Parse`, on the workers. For a column it is also tried once here, on a short
        sentence, to learn what type it gives.
    documents : bool, default False
        Each item is running text, and its result is a list with an entry for each sentence.
    function_tags, traces, confidence : bool, default False
        As for `Parser.parse`.
    dtype : optional
        The pandas type of a column of results. By default strings and lists of them get a type that Parquet
        can store, and all else is `object`.

    Returns
    -------
    dask.bag.Bag or dask.dataframe.Series
        A result for each item, in its place.

    Raises
    ------
    TypeError
        If `texts` is neither a bag nor one column.

    Examples
    --------
    >>> import dask.bag
    >>> parse(dask.bag.from_sequence(["It works."]), convert=lambda one: one.tokens).compute(scheduler="sync")
    [['It', 'works', '.']]
    """
    is_bag = isinstance(texts, dask.bag.Bag)
    if not is_bag and not (dask.is_dask_collection(texts) and hasattr(texts, "notnull") and texts.ndim == 1):
        raise TypeError(
            f"parse takes a Dask bag or one column of a Dask dataframe, not {type(texts).__name__}"
        )
    parser = Parser.load() if parser is None else parser
    pickled = pickle.dumps(parser)
    # As a node of its own, the model is in the graph once, and not once for each partition.
    model = dask.delayed(pickled, name=f"headwise-model-{hashlib.sha256(pickled).hexdigest()}")
    details = {"function_tags": function_tags, "traces": traces, "confidence": confidence}
    if is_bag:
        return texts.map_partitions(_parse_items, model, convert, documents, details)
    import pandas

    dtype = _column_type(parser, convert, documents, details) if dtype is None else dtype
    meta = pandas.Series([], texts._meta.index, dtype, texts.name)
    return texts.map_partitions(_parse_column, dtype, model, convert, documents, details, meta=meta)


def read_documents(
    files: Files,
    *,
    input: str | None = None,
    text_field: str | None = None,
    id_field: str | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
) -> Any:
    """Lazily read files of records, markup or text into a Dask dataframe, as `headwise.read_documents` does.

    Parameters
    ----------
    files : path or iterable of paths
        Files, folders, or addresses such as `s3://bucket/folder`. The workers must be able to open them.
    input, text_field, id_field, encoding, skip_invalid
        As for `headwise.read_documents`.

    Returns
    -------
    dask.dataframe.DataFrame
        A row for each document, with its `file`, `id`, `line` and `text`, and a partition for each file.

    Raises
    ------
    InputError
        If one of the files is a pipe or standard input. A malformed file raises it when it is computed.
    """
    import dask.dataframe

    names = expand(files)
    if "-" in names or any(map(is_live, names)):
        raise InputError("workers cannot read a pipe or standard input: give files")
    paths = [name if is_address(name) else os.path.abspath(name) for name in names]
    reading = Reading(input, encoding, text_field, id_field, skip_invalid)
    return dask.dataframe.from_map(_documents_of, paths, names, reading=reading, meta=_frame([]))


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


def _parse_column(column: Any, dtype: Any, model: bytes, convert: Any, documents: bool, details: Any) -> Any:
    import pandas

    present = column.notnull().tolist()
    items = column[present].tolist()
    results = iter(
        _parse_items(items if documents else map(_unprinted, items), model, convert, documents, details)
    )
    values = [next(results) if there else None for there in present]
    return pandas.Series(values, column.index, dtype, column.name)


def _unprinted(item: Any) -> Any:
    """Dask turns a column of lists, tuples or arrays into their printed forms, unasked. This undoes that."""
    if not isinstance(item, str) or not _PRINTED_TOKENS.fullmatch(item):
        return item
    if "..." in re.sub(_STRING, "", item):
        raise InputError(f"Dask has cut a long array of tokens short, as {item[:60]}: give lists instead")
    try:
        return list(map(ast.literal_eval, re.findall(_STRING, item)))
    except (SyntaxError, ValueError):
        return item


def _column_type(parser: Parser, convert: Callable[[Parse], Any], documents: bool, details: Any) -> Any:
    """Dask tells Parquet a column's type before any result is made, and `object` tells it nothing."""
    import pandas

    try:
        import pyarrow

        sample = "" if convert is str else convert(parser.parse("The dog saw a cat.", **details))
    except Exception:  # The caller's function need not suit this sentence.
        return object
    depth = int(documents)
    while isinstance(sample, list) and sample and len(set(map(type, sample))) == 1:
        sample, depth = sample[0], depth + 1
    if not isinstance(sample, str):
        return object
    kind = pyarrow.string()
    for _ in range(depth):
        kind = pyarrow.list_(kind)
    from headwise.integrations._list_columns import ListDtype

    return ListDtype(kind) if depth else pandas.StringDtype("pyarrow")


def _documents_of(path: str, name: str, reading: Reading) -> Any:
    documents = documents_of([Renamed.of(path, name)], reading)
    return _frame(
        [(own.file, None if own.id is None else str(own.id), own.line, own.text) for own in documents]
    )


def _frame(rows: list[tuple[Any, ...]]) -> Any:
    import pandas

    return pandas.DataFrame(rows, columns=list(_COLUMNS), dtype=object).astype(_COLUMNS)
