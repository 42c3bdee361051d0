"""Converted trees as CoNLL-U sentences."""

from __future__ import annotations

import itertools
import unicodedata
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from headwise.text._packing import unpack
from headwise.text.batch import TokenBatch
from headwise.text.conllu import Sentence
from headwise.trees.formats.nltk import as_tree
from headwise.trees.normalising import normalise
from headwise.trees.profile import Profile
from headwise.trees.tree import Tree
from headwise.trees.universal.conversion import Trees, Words, convert
from headwise.trees.universal.style import require_penn, require_penn_tags

_MISC = ("SpaceAfter=No", "_")  # by whether a space follows


def to_universal(tree: Tree, profile: Profile | None = None, *, sent_id: int | str | None = None) -> Sentence:
    """Convert a Penn-style English tree to Universal Dependencies, version 2.

    Parameters
    ----------
    tree : Tree
        Function tags are used if it has them. Empty elements and markup are left out.
    profile : Profile, optional
        That of the tree's treebank, which then vouches for its style. By default the tree's own tags must.
    sent_id : int or str, optional
        For the `sent_id` comment, which a valid CoNLL-U file needs.

    Returns
    -------
    headwise.text.Sentence
        Every column but DEPS is filled, and the heads form one tree. A tree does not record spacing, so all
        words are taken to have spaces between them; `Parse.to_universal` knows better.

    Raises
    ------
    InputError
        If the tree is in another style.

    Examples
    --------
    >>> tree = Tree.from_string("(S (NP (NNS Geese)) (VP (VBP are) (ADJP (JJ loud))))")
    >>> sentence = to_universal(tree)
    >>> sentence.heads, sentence.column("deprel"), sentence.column("lemma")
    ([3, 3, 0], ['nsubj', 'cop', 'root'], ['goose', 'be', 'loud'])
    """
    tree = as_tree(tree)
    if profile is None:
        require_penn_tags(tree)
    else:
        require_penn(profile)
    words = convert(Trees.of(normalise(tree, profile or Profile.load(), keep_function_tags=True)))
    count = len(words.entries)
    return as_sentence(_text(words, [0, count], [True] * count, [sent_id], [[]]))


def conllu_text(
    trees: list[NDArray[np.int32]],
    labels: list[str],
    batch: TokenBatch,
    profile: Profile,
    sent_ids: Sequence[int | str | None],
) -> str:
    """The CoNLL-U of a batch, given the chart's rows for each sentence. An empty sentence gives nothing."""
    require_penn(profile)
    if not batch.n_tokens:
        return ""
    counts = np.array(list(map(len, trees)), np.int32)
    words = convert(Trees(np.concatenate(trees), counts, labels, unpack(batch.text, batch.text_offsets)))
    if batch.records is not None:
        annotated = _annotations(words)
        return "".join(
            str(_reannotated(record, annotated, sent_id))
            for record, sent_id in zip(batch.records, sent_ids, strict=True)
        )
    origins = map(batch.origin, range(len(batch)))
    comments = [origin.comments() if origin else [] for origin in origins]
    return _text(words, batch.bounds.tolist(), _spaces_after(batch).tolist(), sent_ids, comments)


def as_sentence(text: str) -> Sentence:
    """The sentence whose lines these are."""
    lines = text.split("\n")[:-2]
    comments = [line for line in lines if line.startswith("#")]
    return Sentence([line.split("\t") for line in lines[len(comments) :]], comments)


def _spaces_after(batch: TokenBatch) -> NDArray[np.bool_]:
    spaces = np.ones(batch.n_tokens, np.bool_)
    spaces[:-1] = batch.spans[1:, 0] != batch.spans[:-1, 1]
    spaces[batch.bounds[batch.bounds > 0] - 1] = True
    return spaces


def _text(
    words: Words,
    bounds: list[int],
    spaces: list[bool],
    sent_ids: Sequence[int | str | None],
    comments: Sequence[list[str]],
) -> str:
    """This runs for every token of `--format ud`, so it works on whole columns."""
    entries = words.entries
    numbers = (np.arange(len(entries)) + 1 - np.repeat(bounds[:-1], np.diff(bounds))).tolist()
    spelled = [
        entry.form + " " if space else entry.form for entry, space in zip(entries, spaces, strict=True)
    ]
    # The words of a multiword token leave its spacing to it.
    ranges = {}
    for first, last in _multiword_tokens(words, spaces):
        form = "".join(entry.form for entry in entries[first : last + 1])
        ranges[first] = (
            f"{numbers[first]}-{numbers[last]}\t{form}\t_\t_\t_\t_\t_\t_\t_\t{_MISC[spaces[last]]}\n"
        )
        spaces[first : last + 1] = [True] * (last + 1 - first)
    columns = zip(numbers, words.descriptions, words.heads, words.relations, spaces, strict=True)
    lines = [
        f"{n}\t{word}\t{head}\t{relation}\t_\t{_MISC[space]}\n" for n, word, head, relation, space in columns
    ]
    for first, line in ranges.items():
        lines[first] = line + lines[first]
    for (start, end), sent_id, own in zip(itertools.pairwise(bounds), sent_ids, comments, strict=True):
        if end > start:
            heading = [
                *_id_comment(sent_id),
                f"# text = {''.join(spelled[start:end])[:-1]}",
                *own,
                lines[start],
            ]
            lines[start] = unicodedata.normalize("NFC", "\n".join(heading))
            lines[end - 1] += "\n"
    return "".join(lines)


def _multiword_tokens(words: Words, spaces: list[bool]) -> list[tuple[int, int]]:
    """The first and last word of each run of a word and the clitics that are written on to it."""
    entries = words.entries
    runs: list[tuple[int, int]] = []
    for word in [word for word, entry in enumerate(entries) if entry.is_clitic]:
        if word and not spaces[word - 1] and words.relations[word - 1] != "punct":
            first = runs.pop()[0] if runs and runs[-1][1] == word - 1 else word - 1
            if all(" " not in entry.form for entry in entries[first : word + 1]):
                runs.append((first, word))
    return runs


def _id_comment(sent_id: int | str | None) -> list[str]:
    return [] if sent_id is None else [f"# sent_id = {'_'.join(str(sent_id).split())}"]


def _annotations(words: Words) -> Iterator[list[str]]:
    """Each word's columns from LEMMA to DEPS."""
    for description, head, relation in zip(words.descriptions, words.heads, words.relations, strict=True):
        yield [*description.split("\t")[1:], str(head), relation, "_"]


def _reannotated(record: Sentence, annotations: Iterator[list[str]], sent_id: int | str | None) -> Sentence:
    """Comments, multiword tokens and MISC stay. Empty nodes go, with the enhanced graph that they are part of."""
    rows = [
        [*row[:2], *next(annotations), row[-1]] if row[0].isdigit() else row
        for row in record.rows
        if "." not in row[0]
    ]
    named = {comment[1:].partition("=")[0].strip() for comment in record.comments}
    comments = [*record.comments, *([] if "sent_id" in named else _id_comment(sent_id))]
    return Sentence(rows, comments if "text" in named else [*comments, f"# text = {_surface(rows)}"])


def _surface(rows: list[list[str]]) -> str:
    text, covered = "", 0
    for row in rows:
        last = int(row[0].rpartition("-")[2])
        if last > covered:
            text += row[1] if _MISC[False] in row[-1].split("|") else row[1] + " "
            covered = last
    return text.rstrip()
