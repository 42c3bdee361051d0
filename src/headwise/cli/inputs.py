"""The --input option: sentences from files of any kind, in batches."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import TypeVar

import click

from headwise.errors import InputError
from headwise.text import files as text_files
from headwise.text.batch import TokenBatch
from headwise.text.detection import detect_format
from headwise.text.skipping import Skipper
from headwise.text.streams import grouped
from headwise.text.tokenizer import Tokenizer

Command = TypeVar("Command", bound=Callable[..., object])

_KINDS = ("text", "lines", "tokens", "tagged", "trees", "conllu")


def input_option(default: str = "text", **other: str) -> Callable[[Command], Command]:
    """`other` names and describes a kind of input that only this command reads."""
    described = [
        "Running text; a sentence on each line, as raw text, as tokens or as word/TAG",
        "the words of a treebank",
        *other.values(),
    ]
    return click.option(
        "--input",
        type=click.Choice([*_KINDS, *other]),
        help=f"{'; '.join(described[:-1])}; or {described[-1]}.  "
        f"[default: {default}, unless a file is plainly trees or CoNLL-U]",
    )


def read_batches(
    files: Sequence[str],
    input: str | None,
    encoding: str | None,
    tokenizer: Tokenizer | None,
    tokens: int = 8192,
    *,
    skip_invalid: bool = False,
    default: str = "text",
) -> Iterator[TokenBatch]:
    """Yield the files' sentences in batches of about `tokens` tokens, or fewer rather than wait for a pipe.

    Without `input`, a file is read as `default` unless it is plainly trees or CoNLL-U. In the kinds that have
    a sentence on each line, a blank line or a skipped one is an empty sentence. Only "tagged" gives tags.
    """
    names = text_files.expand(files)
    if input == "trees" and files:
        names = list(files)  # The tree reader knows which files of a folder to pass over.
    with Skipper(skip_invalid, "sentence") as skipper:
        for name in names:
            kind = input
            if kind is None:
                kind, name = detect_format(name, encoding)
            reader = _Reader(name, encoding, tokenizer, tokens, skip_invalid, skipper)
            for batch in getattr(reader, f"read_{kind or default}")():
                yield from batch.split(tokens)


class _Reader:
    """Reads one file. There is a `read_` method for each choice of --input."""

    def __init__(
        self,
        name: str,
        encoding: str | None,
        tokenizer: Tokenizer | None,
        tokens: int,
        skip_invalid: bool,
        skipper: Skipper,
    ) -> None:
        self.name = name
        self.source = text_files.source_name(name)
        self.encoding = encoding
        self.tokenizer = tokenizer or Tokenizer()
        self.group_tokens = 1 if text_files.is_live(name) else tokens  # The next may be long in coming.
        self.skip_invalid = skip_invalid
        self.skipper = skipper

    def read_text(self) -> Iterator[TokenBatch]:
        typed = self.name == "-" and sys.stdin.isatty()
        line = 1

        def pieces() -> Iterator[str]:
            nonlocal line
            for piece in text_files.read_text(self.name, self.encoding):
                yield piece
                line += piece.count("\n")

        try:
            yield from self.tokenizer.stream(pieces(), eager=typed)
        except InputError as error:
            # A token past the limit is longer than a piece, so it began before this one.
            if error.source is None:
                error.source, error.line = self.source, line
            raise

    def read_lines(self) -> Iterator[TokenBatch]:
        return self._by_line(self.tokenizer.lines)

    def read_tokens(self) -> Iterator[TokenBatch]:
        return self._by_line(TokenBatch.from_lines)

    def read_tagged(self) -> Iterator[TokenBatch]:
        from headwise.text.tagged import parse_tagged

        def pack(chunk: bytes) -> TokenBatch:
            tokens, tags = zip(*map(parse_tagged, chunk[:-1].decode().split("\n")), strict=True)
            return TokenBatch.from_tokens(tokens, tags, escaped=False)

        return self._by_line(pack)

    def read_trees(self) -> Iterator[TokenBatch]:
        from headwise.trees import Profile, read_trees
        from headwise.trees.induction import built_in_profile
        from headwise.trees.normalising import tagged_words

        trees = read_trees(self.name, encoding=self.encoding, skip_invalid=self.skip_invalid)
        profile = None
        for group in grouped(trees, lambda tree: len(tree.leaves()), self.group_tokens):
            profile = profile or built_in_profile(group)
            rules = profile or Profile.load()
            yield TokenBatch.from_tokens([tagged_words(tree, rules)[0] for tree in group], escaped=False)

    def read_conllu(self) -> Iterator[TokenBatch]:
        from headwise.text.conllu import Sentence, read_conllu

        def pack(group: list[Sentence]) -> TokenBatch:
            batch = TokenBatch.from_tokens([sentence.tokens for sentence in group], escaped=False)
            batch.records = group
            return batch

        sentences = read_conllu(self.name, encoding=self.encoding, skip_invalid=self.skip_invalid)
        for group in grouped(sentences, lambda sentence: len(sentence.words), self.group_tokens):
            try:
                yield pack(group)
            except InputError:
                for sentence in group:
                    try:
                        yield pack([sentence])
                    except InputError as error:
                        self.skipper.reject(error, self.source, sentence.line or 1)

    def _by_line(self, pack: Callable[[bytes], TokenBatch]) -> Iterator[TokenBatch]:
        line = 1
        for chunk in text_files.read_chunks(self.name, self.encoding):
            waiting = [chunk]
            while waiting:
                chunk = waiting.pop()
                try:
                    batch = pack(chunk)
                except InputError as error:
                    # Halve the chunk until the line at fault stands alone. Those before it still come out.
                    middle = len(chunk) // 2
                    if cut := chunk.find(b"\n", middle, -1) + 1 or chunk.rfind(b"\n", 0, middle) + 1:
                        waiting += chunk[cut:], chunk[:cut]
                        continue
                    self.skipper.reject(error, self.source, line)
                    batch = pack(b"\n")
                line += len(batch)
                yield batch
