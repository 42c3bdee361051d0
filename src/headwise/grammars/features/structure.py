"""Feature structures as users handle them."""

from __future__ import annotations

from collections.abc import Iterator

from headwise.errors import InputError
from headwise.grammars.features.choices import Solutions
from headwise.grammars.features.computed import compute
from headwise.grammars.features.graphs import Description, Workspace
from headwise.grammars.features.syntax import FeatureReader, spell


class FeatureStructure:
    """An immutable feature structure, written as in NLTK, whose values may be disjunctions: `{a | b}`.

    Disjunctions with one name, as in `{d: a | b}`, all take the same alternative, also across a
    unification. Variables and nameless disjunctions belong to their own structure.

    Parameters
    ----------
    text : str

    Raises
    ------
    InputError
        If the text is malformed.

    Examples
    --------
    >>> german_in = FeatureStructure("[case={d: dat | acc}, rel={d: at | into}]")
    >>> print(german_in.unify(FeatureStructure("[case=acc]")))
    [case=acc, rel=into]
    """

    __slots__ = ("_description", "_names")

    def __init__(self, text: str) -> None:
        reader = FeatureReader(text)
        self._description = reader.whole()
        self._names = tuple(reader.names)

    @classmethod
    def _of(cls, description: Description, names: tuple[str | None, ...]) -> FeatureStructure:
        made = cls.__new__(cls)
        made._description, made._names = description, names
        return made

    def unify(self, other: FeatureStructure) -> FeatureStructure | None:
        """Combine all that two structures say.

        Parameters
        ----------
        other : FeatureStructure

        Returns
        -------
        FeatureStructure or None
            None if they clash whatever is chosen.

        Raises
        ------
        InputError
            If two disjunctions of one name differ in their number of alternatives.
        """
        workspace = Workspace()
        (mine,) = workspace.thaw(self._description)
        names = list(self._names)
        numbers: list[int] = []
        for name, size in zip(other._names, other._description.sizes, strict=True):
            if name is None or name not in names:
                names.append(name)
                numbers += workspace.new_names([size])
            elif workspace.sizes[names.index(name)] == size:
                numbers.append(names.index(name))
            else:
                raise InputError(f"every disjunction named {name} must have the same number of alternatives")
        (theirs,) = workspace.thaw(other._description, numbers)
        if not workspace.unify(mine, theirs):
            return None
        compute([mine])
        result = workspace.freeze([mine], len(names))
        return self._of(result, tuple(names)) if result else None

    def count(self) -> int:
        """The number of ways to choose among the alternatives that remain, found without listing them."""
        return Solutions(self._description.sizes, self._description.nogoods).count

    def readings(self) -> Iterator[FeatureStructure]:
        """Yield a structure without disjunctions for each of those ways."""
        sizes = self._description.sizes
        for chosen in Solutions(sizes, self._description.nogoods):
            workspace = Workspace()
            roots = workspace.thaw(self._description)
            workspace.nogoods = {
                frozenset([(name, pick)])
                for name in chosen
                for pick in range(sizes[name])
                if pick != chosen[name]
            }
            reading = workspace.freeze(roots)
            assert reading is not None
            yield self._of(reading, ())

    def __str__(self) -> str:
        return spell(self._description, self._names)

    def __repr__(self) -> str:
        return f"<FeatureStructure {self}>"

    def __eq__(self, other: object) -> bool:
        """Equal up to the names of variables. To compare disjunctive structures, compare their readings."""
        if not isinstance(other, FeatureStructure):
            return NotImplemented
        return (self._description, self._names) == (other._description, other._names)

    def __hash__(self) -> int:
        return hash(self._description)
