"""Occurrences from files: Senseval XML, rows, or text."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from headwise.errors import InputError
from headwise.reading import records
from headwise.reading.documents import documents_in
from headwise.reading.options import Reading
from headwise.reading.source import Source, sources
from headwise.text.stopwords import STOPWORDS
from headwise.words.senses.examples import Occurrence, around, is_marked, stem, tokens_of

Finder = Callable[[Sequence[str]], list[Occurrence]]  # gives the occurrences among some tokens
Found = tuple[Occurrence, dict[str, Any]]  # with what JSON says of its origin

_SENSE_FIELDS = ("sense", "label", "senseid")
_WORD_FIELDS = ("word", "target", "lemma")
_NEARLY_ALL = 0.9  # the share of rows that a word must be in, to be taken for the ambiguous one


def finder(words: Sequence[str]) -> Finder:
    names = {stem(word): word for word in words}
    return lambda tokens: [
        Occurrence(tokens, place, None, names[stem(token)])
        for place, token in enumerate(tokens)
        if stem(token) in names
    ]


def read_occurrences(
    files: Sequence[str],
    reading: Reading,
    find: Finder | None,
    label_field: str | None = None,
    *,
    labelled: bool,
) -> Iterator[Found]:
    """Yield one for each row or marked line, and one for each word that `find` finds in other text."""
    for source in records.record_sources(files, reading) if labelled else sources(files, reading):
        if source.kind.gives == "rows":
            yield from _from_rows(source, find, label_field, labelled)
            continue
        for number, (passage, document) in enumerate(_passages(source), 1):
            if is_marked(passage):
                found = [Occurrence.from_text(passage)]
            elif find is not None:
                found = find(passage.split() if source.kind.name == "tokens" else tokens_of(passage))
            elif passage.strip():
                message = "no word is marked here: name it with --word, or mark it as [[bank]]"
                raise InputError(message, source.shown, None if document else number)
            else:
                continue
            origin = {"file": source.file, "paragraph" if document else "line": number}
            yield from ((one._replace(document=document), origin) for one in found)


def _passages(source: Source) -> Iterator[tuple[str, str | None]]:
    """Lines, which belong to no document; or the paragraphs of running text."""
    if source.kind.name in ("lines", "tokens"):
        yield from ((line, None) for line in source.lines())
        return
    for document in documents_in(source):
        yield from ((paragraph, source.file) for paragraph in re.split(r"\n\s*\n", document.text))


def _from_rows(
    source: Source, find: Finder | None, label_field: str | None, labelled: bool
) -> Iterator[Found]:
    sample, rows = records.sampled(source)
    if not sample:
        return
    names = records.field_names(sample)
    text_field, id_field = records.text_field(sample, source), records.id_field(sample, source)
    word_field, document_field = _first(_WORD_FIELDS, names), _first(["document"], names)
    sense_field = _first(_SENSE_FIELDS, names) if label_field is None else None
    others = [name for name in names if name not in (text_field, id_field, word_field, document_field)]
    if labelled and sense_field is None:
        given = label_field or (others[0] if len(others) == 1 else _SENSE_FIELDS[0])
        sense_field = records.given_field(given, names, "--label-field", source)
    find = find or _common_word([_value(row.fields, text_field) or "" for row in sample])
    for row in rows:
        sense, word = _value(row.fields, sense_field), _value(row.fields, word_field)
        try:
            if labelled and sense is None:
                raise InputError("this example has no sense: label it, or give --skip-invalid")
            one = _located(str(row.fields.get(text_field) or ""), row.fields, word, find)
        except InputError as error:
            source.reject(error, row.line)
            continue
        one = one._replace(sense=sense, word=word or one.word, document=_value(row.fields, document_field))
        yield (
            one,
            {"file": row.file, "id": records.record_id(row.fields, id_field, row.number), "line": row.line},
        )


def _located(text: str, fields: Mapping[str, Any], word: str | None, find: Finder) -> Occurrence:
    start, end = (str(fields.get(name, "")) for name in ("start", "end"))
    if re.fullmatch(r"[0-9]{1,9} [0-9]{1,9}", f"{start} {end}") and text[int(start) : int(end)].strip():
        return around(text[: int(start)], text[int(start) : int(end)], text[int(end) :])
    if not (word or is_marked(text)) and (found := find(tokens_of(text))):
        return found[0]
    return Occurrence.from_text(text, None, word)


def _common_word(texts: Sequence[str]) -> Finder:
    """Where nothing names the ambiguous word, it is the one content word that nearly all the rows have."""
    words = [[token.lower() for token in tokens_of(text) if token.isalpha()] for text in texts]
    counts = Counter(own for some in words for own in {stem(word) for word in some if word not in STOPWORDS})
    common = [own for own, count in counts.items() if count >= _NEARLY_ALL * len(texts)]
    forms = Counter(word for some in words for word in some if [stem(word)] == common)
    return finder([word for word, _ in forms.most_common(1)])


def _first(wanted: Sequence[str], names: Sequence[str]) -> str | None:
    return next(filter(None, (records.field_named(name, names) for name in wanted)), None)


def _value(fields: Mapping[str, Any], name: str | None) -> str | None:
    value = None if name is None else fields.get(name)
    return None if value is None else " ".join(str(value).split()) or None
