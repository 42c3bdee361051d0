"""Tregex's pattern language, with TGrep2's spellings, read into a tree of conditions."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from typing import NamedTuple, NoReturn, TypeVar

from headwise._core.lettering import cell_width, visible
from headwise.errors import InputError
from headwise.text.escapes import escape_token, unescape_token
from headwise.trees.search._relations import Relation
from headwise.trees.search.regexes import Regex

# The compiler and the matcher recurse, this deep and this far.
MAX_NESTING = 50
MAX_PARTS = 500


class PatternError(InputError):
    """A pattern cannot be read. The message shows it with a caret under the place."""


class Description(NamedTuple):
    """What a label or a word must be."""

    literals: frozenset[str] = frozenset()
    regexes: tuple[Regex, ...] = ()
    basic: bool = False
    negated: bool = False


class Node(NamedTuple):
    """A node that fits the description and meets the condition."""

    description: Description
    condition: Condition


class Link(NamedTuple):
    """Some node stands in this relation to the current one."""

    relation: Relation
    node: Node
    number: int = 0
    via: Description | None = None
    or_self: bool = False


class Name(NamedTuple):
    """Gives the current node a name."""

    name: str


class Reference(NamedTuple):
    """The current node is the named one, or has its label."""

    name: str
    by_label: bool
    basic: bool
    negated: bool


class Capture(NamedTuple):
    """A group of the current node's regular expression has the variable's text."""

    variable: str
    group: int
    description: Description


class Junction(NamedTuple):
    """All of the parts hold, or any of them; or the single part does not hold, or need not."""

    kind: str  # "all", "any", "not" or "optional"
    parts: tuple[Condition, ...]


Condition = Link | Name | Reference | Capture | Junction
_Part = TypeVar("_Part")

ANYTHING = Description(negated=True)
_ANY_NODE = Node(ANYTHING, Junction("all", ()))

_SPELLINGS = {
    "==": (Relation.SELF, 0),
    ":": (Relation.ANYWHERE, 0),
    "~": (Relation.NAMESAKE, 0),
    "<": (Relation.CHILD, 0),
    ">": (Relation.PARENT, 0),
    "<<": (Relation.DESCENDANT, 0),
    ">>": (Relation.ANCESTOR, 0),
    "<,": (Relation.NTH_CHILD, 1),
    ">,": (Relation.PARENT_OF_NTH, 1),
    "<- <` <'": (Relation.NTH_CHILD, -1),
    ">- >` >'": (Relation.PARENT_OF_NTH, -1),
    "<:": (Relation.ONLY_CHILD, 0),
    ">:": (Relation.PARENT_OF_ONLY, 0),
    "<<, <<1": (Relation.LEFTMOST_DESCENDANT, 0),
    ">>, >>1": (Relation.ANCESTOR_OF_LEFTMOST, 0),
    "<<- <<` <<'": (Relation.RIGHTMOST_DESCENDANT, 0),
    ">>- >>` >>'": (Relation.ANCESTOR_OF_RIGHTMOST, 0),
    "<<:": (Relation.UNARY_DESCENDANT, 0),
    ">>:": (Relation.UNARY_ANCESTOR, 0),
    "<<<": (Relation.LEAF, 0),
    "$ %": (Relation.SISTER, 0),
    "$++ $.. %..": (Relation.LATER_SISTER, 0),
    "$-- $,, %,,": (Relation.EARLIER_SISTER, 0),
    "$+ $. %.": (Relation.NEXT_SISTER, 0),
    "$- $, %,": (Relation.PREVIOUS_SISTER, 0),
    "..": (Relation.LATER, 0),
    ",,": (Relation.EARLIER, 0),
    ".": (Relation.NEXT, 0),
    ",": (Relation.PREVIOUS, 0),
    "<#": (Relation.HEAD_CHILD, 0),
    ">#": (Relation.PARENT_OF_HEAD, 0),
    "<<#": (Relation.HEAD_DESCENDANT, 0),
    ">>#": (Relation.ANCESTOR_OF_HEAD, 0),
    "<+": (Relation.CHAINED_DESCENDANT, 0),
    ">+": (Relation.CHAINED_ANCESTOR, 0),
    ".+": (Relation.CHAINED_LATER, 0),
    ",+": (Relation.CHAINED_EARLIER, 0),
}
_RELATIONS = {symbol: meaning for symbols, meaning in _SPELLINGS.items() for symbol in symbols.split()}
_NUMBERED = {"<": Relation.NTH_CHILD, ">": Relation.PARENT_OF_NTH, "<<<": Relation.LEAF}

# TGrep2's <' gives way to a word such as 's, which Tregex may write straight after a relation.
_RELATION = "|".join(
    re.escape(symbol) + r"(?![\w'])" * (symbol[-1] in "'1")
    for symbol in sorted(_RELATIONS, key=len, reverse=True)
)
_LITERAL = r"""[^\s()/|@!#%&=?\[\]><~.,$:{};"][^\s()/|@!#%&=?\[\]><~.,$:{};]*"""
_QUOTED = r'"(?:[^"\\\n]|\\.)*"'
_REGEX = r"/(?:[^/\\\n]|\\.)*/"
_OPTION = rf"(?:i@)?(?:{_REGEX}(?:[ix]+\b)?|{_QUOTED})|{_LITERAL}"
_NAME = r"[^\W\d][\w-]*"
_CONDITION_START = r"[!?&\[(\s]*(?:[<>$%.,:]|==|~\s)"
# A number that stands apart is a relation's only if a node follows it: `CD < 1990` looks for a word.
_NUMBERED_RELATION = rf"(<<<|<|>)(?:(-?\d+)|\s*(-?\s*\d+)(?=\s+[!@(\[]*(?:{_OPTION}|[=~]\w)))"


class Definition(NamedTuple):
    """A pattern in a file, which later ones may include as {name}."""

    node: Node
    parts: int
    depth: int
    has_slots: bool  # names or variables


def parse_pattern(text: str) -> Node:
    return _Reader(text, None, 1, 0, {}).pattern()


def parse_definition(
    text: str, source: str, line: int, start: int, earlier: Mapping[str, Definition]
) -> Definition:
    """Read `text`, which begins on this line of a file, from `start` on."""
    reader = _Reader(text, source, line, start, earlier)
    return Definition(reader.pattern(), reader.parts, reader.deepest, reader.has_slots)


def pattern_error(message: str, text: str, at: int, source: str | None, line: int) -> PatternError:
    """An error that shows the line of `text` which holds the offset `at`, with a caret."""
    reach = 100  # characters shown on each side
    before, after = text[:at].rpartition("\n")[2], text[at:].partition("\n")[0]
    left, right = (visible(part.replace("\t", " ")) for part in (before[-reach:], after[:reach]))
    shown = f"{message}\n  {left}{right}\n  {' ' * cell_width(left)}^"
    if source is None:
        return PatternError(shown, "the pattern", None, len(before) + 1)
    return PatternError(shown, source, line + text.count("\n", 0, at), len(before) + 1)


def _all(*parts: Condition) -> Junction:
    return Junction("all", parts)


def _not(part: Condition) -> Junction:
    return Junction("not", (part,))


def _one_of(nodes: list[Node]) -> Node:
    if len(nodes) == 1:
        return nodes[0]
    return Node(ANYTHING, Junction("any", tuple(Link(Relation.SELF, node) for node in nodes)))


class _Reader:
    """Recursive descent. Each method reads the thing that it is named for."""

    def __init__(
        self, text: str, source: str | None, line: int, start: int, earlier: Mapping[str, Definition]
    ) -> None:
        self.text, self.source, self.line, self.at = text, source, line, start
        self.names: set[str] = set()
        self.earlier = earlier
        self.depth = self.deepest = self.parts = self.negations = 0
        self.has_slots = False

    def pattern(self) -> Node:
        node = _one_of(self.alternatives(self.constrained_node, r"\|\|?|;(?!\s*$)"))
        self.take(";")
        if not self.sees("$"):
            if self.sees(r"[)\]}]"):
                self.fail("this bracket closes nothing: remove it")
            self.fail(
                "expected a relation, such as < or $. Write a label that holds symbols in double quotes"
            )
        return node

    def alternatives(self, read: Callable[[], _Part], separator: str) -> list[_Part]:
        """Each alternative may give the same names."""
        before, given = self.names, set()
        parts: list[_Part] = []
        while not parts or self.take(separator):
            self.names = set(before)
            parts.append(read())
            given |= self.names
        self.names = given
        return parts

    def constrained_node(self) -> Node:
        node = self.node(is_target=False)
        if not self.sees(_CONDITION_START) and not self.sees(r"[!?&~]"):
            return node
        return Node(node.description, _all(node.condition, self.disjunction()))

    def node(self, *, is_target: bool) -> Node:
        self.count_part()
        if self.sees(r"!\s*[(\[{]"):
            self.take("!")
            return Node(ANYTHING, self.negation(lambda: Link(Relation.SELF, self.node(is_target=False))))
        if self.sees(r"[(\[]"):
            return self.bracketed(lambda: _one_of(self.alternatives(self.constrained_node, r"\|\|?")))
        if self.earlier and self.sees("{"):
            return self.inclusion()
        negated, basic = self.modifiers()
        conditions: list[Condition] = []
        description = ANYTHING
        if mark := self.take("[=~]"):
            conditions.append(Reference(self.known_name(), mark[0] == "~", basic, negated))
        elif self.take(r"_ROOT_\b"):
            has_parent = Link(Relation.PARENT, _ANY_NODE)
            conditions.append(has_parent if negated else _not(has_parent))
        else:
            description = self.description(negated, basic, is_target)
            while self.sees("#"):
                conditions.append(self.capture(description))
        if self.take("=(?!=)"):
            conditions.append(Name(self.new_name()))
        return Node(description, _all(*conditions))

    def inclusion(self) -> Node:
        name = self.bracketed(self.name)
        found = self.earlier.get(name[0]) or self.fail(f"no earlier pattern is named {name[0]}", name.start())
        if found.has_slots:
            self.fail(
                "a pattern with named nodes or variables cannot be included: write it out", name.start()
            )
        self.count_part(found.parts)
        return self.nested(lambda: found.node, found.depth + 1)

    def modifiers(self) -> tuple[bool, bool]:
        marks = self.take(r"!\s*@|@\s*!|[!@]|")
        assert marks is not None
        return "!" in marks[0], "@" in marks[0]

    def description(self, negated: bool, basic: bool, is_target: bool) -> Description:
        # After a relation, `B | C` lists labels too, unless C goes on to be a pattern of its own.
        apart = rf"|\s+\|(?=\s*(?:{_OPTION})\s*(?:$|[|)\]}};]))" if is_target else ""
        separator = re.compile(rf"\|(?=\s*@?(?:{_OPTION})){apart}")
        literals: set[str] = set()
        regexes = []
        anything = False
        while True:
            option = self.take(_OPTION) or self.no_description()
            if option[0] in ("__", "*"):
                anything = True
            elif option[0].removeprefix("i@").startswith("/") or option[0].startswith("i@"):
                regexes.append(self.regex(option))
            elif re.match(r"`[A-Z]", option[0]):
                self.fail(
                    "a ` does not mark a node for printing: name the node, as in NP=name", option.start()
                )
            else:
                text = _unquoted(option[0]) if option[0][0] == '"' else option[0]
                literals |= {text, escape_token(text).rstrip(" "), unescape_token(text)}
            if not (found := separator.match(self.text, self.at)):
                break
            self.at = found.end()
            if not basic and self.sees("@"):
                self.fail("one @ covers a whole list of labels: put it first, as in @NP|VP")
            self.take("@")
        if anything:
            return Description(negated=not negated)
        return Description(frozenset(literals), tuple(regexes), basic, negated)

    def no_description(self) -> NoReturn:
        if self.sees('[/"]'):
            self.fail(f"this {self.text[self.at]} is never closed: add another")
        if tag := re.search(r"[A-Z]+\$(?=\s*$)", self.text[max(self.at - 20, 0) : self.at]):
            self.fail(
                f'expected a node after the relation $. For the tag {tag[0]}, write "{tag[0]}" in quotes'
            )
        self.fail('expected a node: a label, a "quoted" word, a /regular expression/ or __')

    def regex(self, option: re.Match[str]) -> Regex:
        self.count_part()
        written = option[0].removeprefix("i@")
        flags = re.IGNORECASE if written != option[0] else re.RegexFlag(0)
        if written[0] == '"':
            return Regex(rf"\A{re.escape(_unquoted(written))}\Z", flags)
        body, _, letters = written[1:].rpartition("/")
        for letter in letters:
            flags |= re.IGNORECASE if letter == "i" else re.VERBOSE
        try:
            return Regex(body, flags)
        except re.error as error:
            place = option.end() - len(written) + 1 + min(error.pos or 0, len(body))
            self.fail(f"the regular expression is not valid: {error.msg}", place)

    def capture(self, description: Description) -> Capture:
        self.count_part()
        found = self.take(rf"#\s*(\d{{1,4}})\s*%\s*({_NAME})")
        if found is None:
            self.fail("expected a variable group, such as #1%index")
        if description.literals or len(description.regexes) != 1 or description.negated:
            self.fail("a variable group must follow one regular expression, without !", found.start())
        if int(found[1]) > description.regexes[0].groups:
            self.fail(f"the regular expression has no group {found[1]}: add round brackets", found.start(1))
        self.has_slots = True
        return Capture(found[2], int(found[1]), description)

    def name(self) -> re.Match[str]:
        return self.take(_NAME) or self.fail(
            'expected a name that starts with a letter. Write a label such as "NP=2" in double quotes'
        )

    def new_name(self) -> str:
        name = self.name()
        if self.negations:
            self.fail("a node under ! is never found, so it cannot be named: remove the name", name.start())
        if name[0] in self.names:
            self.fail(f"the name {name[0]} is taken: for the same node, write ={name[0]} alone", name.start())
        self.names.add(name[0])
        self.has_slots = True
        return name[0]

    def known_name(self) -> str:
        name = self.name()
        if name[0] not in self.names:
            self.fail(f"no earlier node is named {name[0]}: name one, as in NP={name[0]}", name.start())
        return name[0]

    def disjunction(self) -> Condition:
        parts = self.alternatives(self.conjunction, rf"\|\|?(?={_CONDITION_START})")
        return parts[0] if len(parts) == 1 else Junction("any", tuple(parts))

    def conjunction(self) -> Condition:
        parts = [self.condition()]
        while self.take("&") or self.sees(_CONDITION_START) or self.sees(r"[!?~]"):
            parts.append(self.condition())
        return _all(*parts)

    def condition(self) -> Condition:
        self.count_part()
        if self.take("!"):
            return self.negation(self.condition)
        if self.take(r"\?"):
            return Junction("optional", (self.nested(self.condition),))
        if self.sees(r"[(\[]"):
            return self.bracketed(self.disjunction)
        if self.take(r"<\.\.\."):
            if not self.sees("{"):
                self.fail("expected the children in braces, as in NP <... { DT ; NN }")
            return self.bracketed(self.children)
        if self.take(rf":(?=\s*={_NAME}\s*{_CONDITION_START})"):  # TGrep2's segment, about a named node
            return Link(Relation.ANYWHERE, self.nested(self.constrained_node))
        return self.link()

    def children(self) -> Condition:
        links: list[Link] = []
        while not self.sees("}") and (not links or self.take(";")):
            links.append(Link(Relation.NTH_CHILD, self.constrained_node(), len(links) + 1))
        return _all(*links, _not(Link(Relation.NTH_CHILD, _ANY_NODE, len(links) + 1)))

    def link(self) -> Link:
        if found := self.take(_NUMBERED_RELATION):
            digits = "".join((found[2] or found[3]).split())
            if len(digits) > 9 or int(digits) == 0:
                self.fail("children and leaves count from 1, or from -1 at the right", found.end(1))
            relation, number = _NUMBERED[found[1]], int(digits)
        else:
            found = self.take(_RELATION) or self.fail("expected a relation, such as < or $")
            relation, number = _RELATIONS[found[0]]
        via = None
        if relation >= Relation.CHAINED_DESCENDANT:
            if not self.sees(r"[(\[]|!?/"):
                self.fail(f"expected the label of the nodes between, as in {found[0]}(VP)")
            via = self.bracketed(self.between) if self.sees(r"[(\[]") else self.between()
        # In `<= B` the = admits the node itself, but in `<<=b` it refers back to b.
        equals = re.compile(rf"=\s*({_NAME})?").match(self.text, self.at)
        or_self = equals is not None and (found[0] == "<" or equals[1] not in self.names)
        self.at += or_self
        return Link(relation, self.node(is_target=True), number, via, or_self)

    def between(self) -> Description:
        return self.description(*self.modifiers(), is_target=True)

    def negation(self, read: Callable[[], Condition]) -> Condition:
        self.negations += 1
        part = self.nested(read)
        self.negations -= 1
        return _not(part)

    def bracketed(self, read: Callable[[], _Part]) -> _Part:
        opening, closing = self.at, {"(": ")", "[": "]", "{": "}"}[self.text[self.at]]
        self.at += 1
        part = self.nested(read)
        if not self.take(re.escape(closing)):
            if self.sees("$"):
                self.fail(f"this bracket is never closed: add {closing}", opening)
            self.fail(f"expected a relation or {closing}")
        return part

    def nested(self, read: Callable[[], _Part], levels: int = 1) -> _Part:
        self.depth += levels
        self.deepest = max(self.deepest, self.depth)
        if self.depth > MAX_NESTING:
            self.fail(f"the pattern is nested past the limit of {MAX_NESTING} levels")
        part = read()
        self.depth -= levels
        return part

    def count_part(self, count: int = 1) -> None:
        self.parts += count
        if self.parts > MAX_PARTS:
            self.fail(f"the pattern is past the limit of {MAX_PARTS} nodes and relations")

    def sees(self, token: str) -> re.Match[str] | None:
        while self.text[self.at : self.at + 1].isspace():
            self.at += 1
        return re.compile(token).match(self.text, self.at)

    def take(self, token: str) -> re.Match[str] | None:
        """White space is passed only along with a token, as it tells `A|B` from `A | B`."""
        before = self.at
        found = self.sees(token)
        self.at = found.end() if found else before
        return found

    def fail(self, message: str, at: int | None = None) -> NoReturn:
        self.sees("")
        raise pattern_error(
            message, self.text, self.at if at is None else at, self.source, self.line
        ) from None


def _unquoted(quoted: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", quoted[1:-1])
