"""The morphological analyser that users hold."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from headwise.errors import ModelError
from headwise.storage import Bundle, StrPath, atomic_write, is_model_file, load_model, pickled, save_model
from headwise.words.morphology.att import att_lines, read_att
from headwise.words.morphology.guessing import TagGuesser
from headwise.words.morphology.transducer import Transducer

_MOST_COVERAGE = 0.95  # Spelling keeps a share even if the transducer analysed all its training words.


class Analyser:
    """Analyses words with a weighted finite-state transducer. Make one with `load`. Threads may share it.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> path = pathlib.Path(tempfile.mkdtemp()) / "tiny.att"
    >>> _ = path.write_text("0 1 a a\\n0 2 b b\\n1 3 @0@ <n>\\n1 2 @0@ @0@\\n2 3 @0@ <v>\\n3\\n")
    >>> Analyser.load(path).analyse("a")
    [('a<n>', 0.5), ('a<v>', 0.5)]
    """

    def __init__(self, bundle: Bundle, _transducer: Transducer | None = None) -> None:
        self._bundle = bundle
        self._transducer = _transducer or Transducer(bundle.section("transducer"))
        self._guesser = TagGuesser(bundle.sections["guesser"]) if "guesser" in bundle.sections else None
        with bundle.reading():
            self._coverage = float(bundle.metadata["training"].get("coverage", 1))
        if not 0 <= self._coverage <= 1:
            raise bundle.damaged("its coverage is out of range")

    @classmethod
    def _of(cls, transducer: Transducer, training: dict[str, Any], guesser: TagGuesser | None) -> Analyser:
        sections = {"transducer": transducer.bundle, **({"guesser": guesser.bundle} if guesser else {})}
        training = {"arcs": len(transducer.weights), **training}
        return cls(Bundle({"kind": "morphology", "training": training}, {}, sections), transducer)

    @classmethod
    def load(cls, path: StrPath, *, surface: str | None = None, encoding: str | None = None) -> Analyser:
        """Open a model file, or read a transducer in AT&T text form, compressed or not.

        Parameters
        ----------
        path : str or path
        surface : {"input", "output"}, optional
            The side of an AT&T file that holds the words. By default it is the one with fewer tags.
        encoding : str, optional
            An AT&T file's encoding. By default it is detected.

        Returns
        -------
        Analyser

        Raises
        ------
        InputError
            If a line of an AT&T file is malformed.
        ModelError
            If a model file is damaged, or of another kind.
        """
        if surface not in (None, "input", "output"):
            raise ValueError(f'the surface side is "input" or "output", not {surface!r}')
        if is_model_file(path):
            return cls(load_model(path, "morphology"))
        return cls._of(read_att(path, encoding, surface), {}, None)

    def trained(
        self,
        words: Mapping[str, float] | Iterable[str],
        *,
        iterations: int = 3,
        tagged: Iterable[tuple[str, str]] | None = None,
    ) -> Analyser:
        """Learn the arcs' weights by EM, starting from the present ones. No analysed text is needed.

        Parameters
        ----------
        words : mapping of str to float, or iterable of str
            A frequency list, or tokens to count.
        iterations : int
            More of them sharpen the ranking, but can bury a valid reading.
        tagged : iterable of (str, str), optional
            Words with a tagger's tags, from which `tags` is learned.

        Returns
        -------
        Analyser
            A new analyser. This one does not change.

        Raises
        ------
        InputError
            If no word has an analysis, or a count is negative.
        """
        if isinstance(words, str):
            raise TypeError("give a list of words or their counts, not one string")
        if iterations < 1:
            raise ValueError(f"there must be at least 1 iteration, not {iterations}")
        counts = words if isinstance(words, Mapping) else Counter(words)
        transducer, coverage = self._transducer.trained(counts, iterations)
        guesser = self._guesser if tagged is None else TagGuesser.train(transducer, tagged)
        training = {"lexicon words": len(counts), "iterations": iterations, "coverage": round(coverage, 4)}
        return self._of(transducer, training, guesser)

    def save(self, path: StrPath) -> None:
        """Write the model atomically: in AT&T text form, with its weights, if the name ends in .att.

        Parameters
        ----------
        path : str or path
            An AT&T file holds the transducer alone, without what `tags` needs.
        """
        if not str(path).lower().endswith(".att"):
            save_model(path, self._bundle)
            return
        with atomic_write(path) as stream:
            stream.writelines(line.encode() for line in att_lines(self._transducer))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickled(Analyser, self._bundle)

    def __repr__(self) -> str:
        return f"<Analyser of {len(self._transducer.weights):,} arcs>"

    def analyse(self, word: str, *, exact: bool = False) -> list[tuple[str, float]]:
        """Rank a word's analyses.

        Parameters
        ----------
        word : str
        exact : bool
            Look up this spelling alone, as HFST does. By default a word with capitals is also looked up in
            lower case, as lttoolbox does.

        Returns
        -------
        list of (str, float)
            Each distinct analysis with its probability given the word, the likeliest first. It may be empty.

        Raises
        ------
        LimitError
            If the word has more than 100,000 paths, or finding them takes more than 20 million steps.
        """
        paths = list(self._transducer.analyses(word, exact))
        least = min((cost for _, cost in paths), default=0.0)
        weights: dict[str, float] = defaultdict(float)
        for written, cost in paths:
            weights["".join(written)] += math.exp(least - cost)
        total = sum(weights.values())
        return sorted(
            ((text, weight / total) for text, weight in weights.items()), key=lambda a: (-a[1], a[0])
        )

    def tags(self, word: str, threshold: float = 0.02) -> dict[str, float]:
        """Guess a tagger's tags for any word, from its analyses mixed with a model of its characters.

        Parameters
        ----------
        word : str
        threshold : float
            Tags that are less probable are left out, but never the likeliest.

        Returns
        -------
        dict of str to float
            The tags with their probabilities, the likeliest first: an entry for a `Tagger`'s lexicon.

        Raises
        ------
        ModelError
            If the analyser was trained without tagged words.
        """
        if self._guesser is None:
            raise ModelError("this analyser knows no tagger's tags. Train it with tagged text, by --tagged.")
        shares = self._guesser.probabilities(self._transducer, word, min(self._coverage, _MOST_COVERAGE))
        ranked = sorted(zip(self._guesser.tags, shares.tolist(), strict=True), key=lambda entry: -entry[1])
        return dict(ranked[:1] + [entry for entry in ranked[1:] if entry[1] >= threshold])
