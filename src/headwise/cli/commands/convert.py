"""`headwise convert`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from headwise._core.origins import Origin
from headwise.cli.commands.parse.formats import FORMATS
from headwise.cli.common import destination_option, encoding_option, files_argument, skip_invalid_option
from headwise.cli.output import Job, run_job
from headwise.errors import InputError
from headwise.reading.options import Reading

if TYPE_CHECKING:
    from headwise.reading.source import Source
    from headwise.text.conllu import Sentence
    from headwise.trees import Profile, Tree

_FORMATS = ("ptb", "pretty", "conllu", "ud", "json", "svg", "html", "drawing")
_OF_DEPENDENCIES = ("conllu", "json", "svg", "html")
_GROUP = 200  # sentences written at once


@click.command()
@files_argument
@click.option("--format", type=click.Choice(_FORMATS), default="ptb")
@click.option(
    "--profile", metavar="NAME|FILE", help="The treebank's heads and leaves.  [default: the one that fits]"
)
@encoding_option
@skip_invalid_option
@destination_option
def command(
    files: tuple[str, ...],
    format: str,
    profile: str | None,
    encoding: str | None,
    skip_invalid: bool,
    output: str | None,
) -> None:
    """Write a treebank in another format, without parsing.

    conllu has the dependencies of head rules, and ud has Universal Dependencies. CoNLL-U is read too, and svg
    and html draw it as arcs. With no FILE, or with -, read standard input.

    \b
    Examples:
      headwise convert tiger.xml -o tiger.mrg
      headwise convert wsj/ --format ud -o wsj.conllu
      headwise parse story.txt --format ud | headwise convert --format html -o story.html
    """
    from headwise.trees import Profile

    rules = None if profile is None else Profile.load(profile)
    job = _ConvertJob(format, Reading(encoding=encoding, skip_invalid=skip_invalid, profile=rules))
    run_job(job, files, output, [profile])


class _Entry(NamedTuple):
    origin: Origin
    analysis: Tree | Sentence
    profile: Profile | None  # of a tree


@dataclass
class _ConvertJob(Job):
    format: str
    reading: Reading

    def __post_init__(self) -> None:
        self.title, self.suffix = "Converting", FORMATS[self.format].suffix

    def read(self, files: Sequence[str]) -> Iterator[list[_Entry]]:
        from headwise._core.grouping import grouped
        from headwise.reading.corpus import corpus_sources

        for source in corpus_sources(files, self.reading, only_treebanks=True):
            entries = self._trees(source) if source.kind.name == "trees" else self._sentences(source)
            yield from grouped(entries, lambda _: 1, source.group(_GROUP))

    def _trees(self, source: Source) -> Iterator[_Entry]:
        from headwise.trees import read_trees
        from headwise.trees.induction import profile_of_stream

        profile = self.reading.profile
        trees = read_trees(
            source.name, encoding=self.reading.encoding, skip_invalid=self.reading.skip_invalid
        )
        if profile is None and self.format not in ("ptb", "pretty", "drawing"):
            profile, trees = profile_of_stream(trees)
        return (
            _Entry(Origin(source.file, None, number), tree, profile) for number, tree in enumerate(trees, 1)
        )

    def _sentences(self, source: Source) -> Iterator[_Entry]:
        from headwise.text.conllu import read_conllu

        if self.format not in _OF_DEPENDENCIES:
            raise InputError(
                f"{self.format} is made from phrases, and CoNLL-U has none: use --format "
                f"{', '.join(_OF_DEPENDENCIES[:-1])} or {_OF_DEPENDENCIES[-1]}, or run `headwise parse` on it",
                source.shown,
            )
        sentences = read_conllu(
            source.name, encoding=self.reading.encoding, skip_invalid=self.reading.skip_invalid
        )
        for number, sentence in enumerate(sentences, 1):
            yield _Entry(Origin(source.file, None, number, sentence.line), sentence, None)

    def work(self, item: list[_Entry], first: int) -> Any:
        from headwise.trees import Tree

        parts = [
            self._from_tree(origin, analysis, profile, number)
            if isinstance(analysis, Tree)
            else self._from_sentence(origin, analysis)
            for number, (origin, analysis, profile) in enumerate(item, first)
        ]
        return parts if self.format == "svg" else "".join(parts).encode()

    def assemble(self, results: Iterator[Any]) -> Iterable[bytes]:
        from headwise.cli.pictures import as_one_picture, as_page

        if self.format == "svg":
            return as_one_picture(results)
        return as_page("Trees", results) if self.format == "html" else results

    def _from_tree(self, origin: Origin, tree: Tree, profile: Profile | None, number: int) -> Any:
        if self.format == "ptb":
            return f"{tree}\n"
        if write := FORMATS[self.format].tree:
            return f"{write(tree)}\n\n"
        assert profile is not None
        if self.format == "conllu":
            from headwise.trees import to_conllu

            return to_conllu(tree, profile, sent_id=number)
        if self.format == "ud":
            from headwise.trees.universal import to_universal

            try:
                return str(to_universal(tree, profile, sent_id=number))
            except InputError as error:
                raise InputError(error.message, origin.file) from None
        if self.format == "json":
            from headwise.cli.records import as_json_line
            from headwise.trees.records import tree_record

            return as_json_line(origin.fields() | tree_record(tree, profile))
        from headwise.trees.normalising import tagged_words
        from headwise.trees.pictures.page import page_section
        from headwise.trees.pictures.svg import tree_picture

        if self.format == "svg":
            return tree_picture(tree, profile)
        return page_section(origin, " ".join(tagged_words(tree, profile)[0]), tree.to_svg(profile))

    def _from_sentence(self, origin: Origin, sentence: Sentence) -> Any:
        from headwise.cli.pictures import arcs_section, sentence_text
        from headwise.cli.records import as_json_line
        from headwise.text.arcs import arcs_picture

        if self.format == "json":
            columns = {
                "lemmas": "lemma",
                "upos": "upos",
                "xpos": "xpos",
                "feats": "feats",
                "relations": "deprel",
            }
            record = {"text": sentence_text(sentence), "tokens": sentence.tokens}
            heads = [None if head == "_" else int(head) for head in sentence.column("head")]
            fields = {name: sentence.column(column) for name, column in columns.items()}
            return as_json_line({**origin.fields(), **record, **fields, "heads": heads})
        if self.format == "svg":
            return arcs_picture(sentence)
        return arcs_section(origin, sentence) if self.format == "html" else str(sentence)
