"""What `headwise train parser --kind dependency` does."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from headwise.cli.common import progress
from headwise.cli.training import finish
from headwise.dependency.training import train_bundle
from headwise.errors import InputError
from headwise.reading import TREEBANKS, identify
from headwise.text.conllu import Sentence, read_conllu
from headwise.text.files import expand, source_name
from headwise.trees import Profile, Tree, read_trees


def train(
    files: Sequence[str],
    output: str,
    *,
    dev: str | None,
    encoding: str | None,
    skip_invalid: bool,
    profile: Profile | None,
) -> None:
    names = expand(files)
    with progress("Training"):
        held_out = None if dev is None else _treebank(expand(dev), encoding, skip_invalid)
        bundle = train_bundle(_treebank(names, encoding, skip_invalid), held_out, profile, skip_invalid)
    finish(bundle, files, output)


def _treebank(names: Sequence[str], encoding: str | None, skip_invalid: bool) -> Iterator[Sentence | Tree]:
    for name in names:
        kind, source = identify(name, encoding, TREEBANKS)
        if kind == "trees" or (kind is None and source.head.lstrip().startswith("(")):
            yield from read_trees(source, encoding=encoding, skip_invalid=skip_invalid)
        elif kind == "conllu" or "\t" in source.head or not source.head.strip():
            yield from read_conllu(source, encoding=encoding, skip_invalid=skip_invalid)
        else:
            raise InputError("this holds neither CoNLL-U nor trees", source_name(name))
