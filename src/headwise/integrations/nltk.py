"""Trees to and from NLTK's, and the parser and the tagger behind NLTK's interfaces."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import tee
from typing import Any

from headwise.errors import InputError, MissingExtraError
from headwise.parsing import Parse, Parser
from headwise.parsing.parser import check_k
from headwise.tagging import Tagger
from headwise.text.escapes import escape_token, unescape_token
from headwise.trees.tree import ROOT, Tree

try:
    import nltk
    from nltk.parse.api import ParserI
    from nltk.tag.api import TaggerI
except ImportError as error:
    raise MissingExtraError.of("nltk", "Working with NLTK") from error

__all__ = ["NltkParser", "NltkTagger", "from_nltk", "to_nltk"]


def to_nltk(tree: Tree) -> nltk.Tree:
    """Brackets in words become -LRB- and the like, as in NLTK's treebanks, so the result prints soundly."""
    return _converted(tree, lambda word: escape_token(word).rstrip(" "))


def from_nltk(tree: nltk.Tree) -> Tree:
    """Undo `to_nltk`. A leaf may also be a (word, tag) pair, as in the output of NLTK's chunkers."""
    if not isinstance(tree, nltk.Tree):
        raise TypeError(f"from_nltk takes an nltk.Tree, not {type(tree).__name__}")
    nodes: list[Any] = []
    pending = [tree]
    while pending:
        nodes.append(node := pending.pop())
        if isinstance(node, nltk.Tree) and not _is_preterminal(node):
            pending += reversed(node)
    built: list[Tree] = []
    for node in reversed(nodes):
        if isinstance(node, nltk.Tree):
            below = unescape_token(node[0]) if _is_preterminal(node) else [built.pop() for _ in node]
            built.append(Tree(str(node.label()) or ROOT, below))
        elif isinstance(node, tuple) and len(node) == 2 and all(isinstance(part, str) for part in node):
            built.append(Tree(node[1], unescape_token(node[0])))
        else:
            raise InputError(f"the leaf {node!r} is not a word with a tag of its own: put it under one")
    return built[0]


class NltkParser(ParserI):  # type: ignore[misc]
    """Gives up to `k` trees for a list of tokens, the best first. Their leaves are the tokens as given."""

    def __init__(self, parser: Parser | None = None, k: int = 1) -> None:
        check_k(k)
        self.parser = Parser.load() if parser is None else parser
        self.k = k

    def parse(self, sent: Iterable[str]) -> Iterator[nltk.Tree]:
        return next(self.parse_sents([sent]))

    def parse_sents(self, sents: Iterable[Iterable[str]]) -> Iterator[Iterator[nltk.Tree]]:
        given, parsed = tee(map(_tokens, sents))
        if self.k == 1:
            lists: Iterator[list[Parse]] = ([parse] for parse in self.parser.parse_many(parsed))
        else:
            lists = (self.parser.parse_kbest(tokens, self.k) for tokens in parsed)
        for parses, tokens in zip(lists, given, strict=True):
            yield iter([_over(parse.tree, tokens) for parse in parses])


class NltkTagger(TaggerI):  # type: ignore[misc]
    """Gives (token, tag) pairs. NLTK's `accuracy`, `confusion` and the rest come with the interface."""

    def __init__(self, tagger: Tagger | None = None) -> None:
        self.tagger = Tagger.load() if tagger is None else tagger

    def tag(self, tokens: Iterable[str]) -> list[tuple[str, str]]:
        return self.tag_sents([tokens])[0]

    def tag_sents(self, sentences: Iterable[Iterable[str]]) -> list[list[tuple[str, str]]]:
        given = list(map(_tokens, sentences))
        return [
            list(zip(*both, strict=True)) for both in zip(given, self.tagger.tag_many(given), strict=True)
        ]


def _tokens(sentence: Iterable[str]) -> list[str]:
    if isinstance(sentence, str):
        raise TypeError("NLTK's interfaces take a list of tokens, not a string: tokenize it first")
    return list(sentence)


def _is_preterminal(node: nltk.Tree) -> bool:
    return len(node) == 1 and isinstance(node[0], str)


def _over(tree: Tree, tokens: Sequence[str]) -> nltk.Tree:
    words = iter(tokens)
    return _converted(tree, lambda _: next(words))


def _converted(tree: Tree, spell: Callable[[str], str]) -> nltk.Tree:
    return tree.fold(
        lambda node: nltk.Tree(node.label, [spell(node.children[0])]),
        lambda node, below: nltk.Tree(node.label, below),
    )
