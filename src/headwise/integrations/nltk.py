"""Trees to and from NLTK's, and the parser and the tagger behind NLTK's interfaces."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import tee

from headwise.errors import MissingExtraError
from headwise.parsing import Parse, Parser
from headwise.parsing.parser import check_k
from headwise.tagging import Tagger
from headwise.text.escapes import escape_token, unescape_token
from headwise.trees.formats.nltk import as_tree
from headwise.trees.tree import ROOT, Tree

try:
    import nltk
    from nltk.parse.api import ParserI
    from nltk.tag.sequential import SequentialBackoffTagger
except ImportError as error:
    raise MissingExtraError.of("nltk", "Working with NLTK") from error

__all__ = ["NltkParser", "NltkTagger", "from_nltk", "to_nltk"]


def to_nltk(tree: Tree) -> nltk.Tree:
    """Copy a tree as NLTK's.

    Parameters
    ----------
    tree : Tree

    Returns
    -------
    nltk.Tree
        Brackets in words become -LRB- and the like, as in NLTK's treebanks, so the result prints soundly.

    Examples
    --------
    >>> to_nltk(Tree.from_string("(NP (DT a) (NN cat))")).productions()[0]
    NP -> DT NN
    """
    return _converted(tree, _escaped)


def from_nltk(tree: nltk.Tree) -> Tree:
    """Undo `to_nltk`.

    Parameters
    ----------
    tree : nltk.Tree
        A leaf may also be a (word, tag) pair, as in the output of NLTK's chunkers.

    Returns
    -------
    Tree

    Raises
    ------
    TypeError
        If it is not an NLTK tree.
    InputError
        If a word has no tag of its own.
    """
    if not isinstance(tree, nltk.Tree):
        raise TypeError(f"from_nltk takes an nltk.Tree, not {type(tree).__name__}")
    copy = as_tree(tree)
    return copy if copy.label else Tree(ROOT, copy.children)


class NltkParser(ParserI):  # type: ignore[misc]
    """A parser behind NLTK's `ParserI`.

    The leaves of its trees equal the tokens as given. One with a bracket or a space in it prints as the Penn
    Treebank would spell it, so that NLTK can read the printed tree.

    Parameters
    ----------
    parser : Parser, optional
        By default, the bundled English model.
    k : int, default 1
        The most trees to give for a sentence.

    Raises
    ------
    ValueError
        If `k` is out of range.

    Examples
    --------
    >>> NltkParser().parse_one(["The", "dog", "slept", "."]).productions()[1]
    S -> NP VP .
    """

    def __init__(self, parser: Parser | None = None, k: int = 1) -> None:
        check_k(k)
        self.parser = Parser.load() if parser is None else parser
        self.k = k

    def parse(self, sent: Iterable[str]) -> Iterator[nltk.Tree]:
        """Parse one sentence.

        Parameters
        ----------
        sent : iterable of str
            Its tokens.

        Returns
        -------
        iterator of nltk.Tree
            Up to `k` trees, the best first.

        Raises
        ------
        TypeError
            If the sentence is a string.
        """
        return next(self.parse_sents([sent]))

    def parse_sents(self, sents: Iterable[Iterable[str]]) -> Iterator[Iterator[nltk.Tree]]:
        """Parse many sentences, in batches.

        Parameters
        ----------
        sents : iterable of iterable of str
            The tokens of each.

        Yields
        ------
        iterator of nltk.Tree
            What `parse` gives for each sentence, in order.

        Raises
        ------
        TypeError
            If a sentence is a string.
        """
        given, parsed = tee(map(_tokens, sents))
        if self.k == 1:
            lists: Iterator[list[Parse]] = ([parse] for parse in self.parser.parse_many(parsed))
        else:
            lists = (self.parser.parse_kbest(tokens, self.k) for tokens in parsed)
        for parses, tokens in zip(lists, given, strict=True):
            yield iter([_over(parse.tree, tokens) for parse in parses])


class NltkTagger(SequentialBackoffTagger):  # type: ignore[misc]
    """A tagger behind NLTK's `TaggerI`, with its `accuracy` and `confusion`.

    It can also be the `backoff` of NLTK's own taggers, and then still sees the whole sentence.

    Parameters
    ----------
    tagger : Tagger, optional
        By default, the bundled English model.

    Examples
    --------
    >>> mine = nltk.UnigramTagger(model={"dog": "ANIMAL"}, backoff=NltkTagger())
    >>> mine.tag(["The", "dog", "slept"])
    [('The', 'DT'), ('dog', 'ANIMAL'), ('slept', 'VBD')]
    """

    def __init__(self, tagger: Tagger | None = None) -> None:
        super().__init__()
        self.tagger = Tagger.load() if tagger is None else tagger
        self._latest: tuple[list[str], list[tuple[str, str]]] = ([], [])

    def tag(self, tokens: Iterable[str]) -> list[tuple[str, str]]:
        """Tag one sentence.

        Parameters
        ----------
        tokens : iterable of str

        Returns
        -------
        list of (str, str)
            Each token with its tag.

        Raises
        ------
        TypeError
            If the sentence is a string.
        """
        return self.tag_sents([tokens])[0]

    def tag_sents(self, sentences: Iterable[Iterable[str]]) -> list[list[tuple[str, str]]]:
        """Tag many sentences, in batches.

        Parameters
        ----------
        sentences : iterable of iterable of str
            The tokens of each.

        Returns
        -------
        list of list of (str, str)
            What `tag` gives for each.

        Raises
        ------
        TypeError
            If a sentence is a string.
        """
        given = list(map(_tokens, sentences))
        return [
            list(zip(*both, strict=True)) for both in zip(given, self.tagger.tag_many(given), strict=True)
        ]

    def choose_tag(self, tokens: Sequence[str], index: int, history: Sequence[str]) -> str:
        """Tag one token, for a tagger that backs off to this one. The sentence is tagged only once.

        Parameters
        ----------
        tokens : sequence of str
            The sentence.
        index : int
            The token's place in it.
        history : sequence of str
            The tags given so far. They are not used.

        Returns
        -------
        str
        """
        sentence, latest = _tokens(tokens), self._latest  # Another thread may replace it.
        if sentence != latest[0]:
            latest = self._latest = (sentence, self.tag(sentence))
        return latest[1][index][1]


class _Leaf(str):
    """A token that NLTK could not read back if it were printed as it is."""

    __slots__ = ()

    def __str__(self) -> str:
        return _escaped(unescape_token(self[:]))


def _escaped(word: str) -> str:
    return escape_token(word).rstrip(" ")


def _tokens(sentence: Iterable[str]) -> list[str]:
    if isinstance(sentence, str):
        raise TypeError("NLTK's interfaces take a list of tokens, not a string: tokenize it first")
    return list(sentence)


def _over(tree: Tree, tokens: Sequence[str]) -> nltk.Tree:
    given = iter(tokens)

    def leaf(word: str) -> str:
        token = next(given)
        return token if _escaped(word) == token else _Leaf(token)

    return _converted(tree, leaf)


def _converted(tree: Tree, spell: Callable[[str], str]) -> nltk.Tree:
    return tree.fold(
        lambda node: nltk.Tree(node.label, [spell(node.children[0])]),
        lambda node, below: nltk.Tree(node.label, below),
    )
