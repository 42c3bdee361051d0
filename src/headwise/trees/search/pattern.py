"""The pattern as users see it."""

from __future__ import annotations

from typing import Any

from headwise.errors import LimitError
from headwise.trees.profile import Profile
from headwise.trees.search._matcher import Matcher
from headwise.trees.search.matches import Match, MatchedSentence
from headwise.trees.search.program import Program
from headwise.trees.search.syntax import parse_pattern
from headwise.trees.tree import Tree


class Pattern:
    """A compiled pattern in Tregex's language, which docs/search.md describes. Threads may share it.

    Parameters
    ----------
    text : str
        The pattern, such as ``"NP < PP=modifier"``.

    Attributes
    ----------
    text : str
        As it was given.
    names : tuple of str
        The names that it gives to nodes, in order.

    Raises
    ------
    PatternError
        If the pattern cannot be read. The message has a caret under the place.

    Examples
    --------
    >>> tree = Tree.from_string("(S (NP (PRP It)) (VP (VBZ works) (ADVP (RB well))))")
    >>> Pattern("/^VB/ $+ ADVP").findall(tree)
    [<Match (VBZ works)>]
    """

    def __init__(self, text: str) -> None:
        self.text = text
        self.program = Program([parse_pattern(text)])
        self.names = self.program.names
        self._idle: dict[Profile, list[Matcher]] = {}  # each remembers which labels fit

    def findall(self, tree: Tree, profile: Profile | None = None) -> list[Match]:
        """Find the nodes of one tree that match.

        Parameters
        ----------
        tree : Tree
            It is searched as it is: no ROOT is added.
        profile : Profile, optional
            Says which child is the head where a parser has not, and which leaves are no words. By default
            it is the English one.

        Returns
        -------
        list of Match
            One for each node, in preorder.

        Raises
        ------
        LimitError
            If the pattern takes more steps than the limit for one tree.
        """
        if not isinstance(tree, Tree):
            raise TypeError(f"findall takes one Tree, not {type(tree).__name__}: headwise.search takes more")
        profile = profile or Profile.load()
        idle = self._idle.setdefault(profile, [])
        try:
            matcher = idle.pop()
        except IndexError:
            matcher = Matcher(self.program, profile, True)
        found = matcher.search(tree)
        idle.append(matcher)
        if isinstance(found, LimitError):
            raise found
        return MatchedSentence(found, self.program).matches() if found else []

    def __reduce__(self) -> tuple[Any, ...]:
        return Pattern, (self.text,)

    def __repr__(self) -> str:
        return f"Pattern({self.text!r})"
