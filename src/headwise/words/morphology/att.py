"""The AT&T text form of transducers, as foma, HFST, lttoolbox and OpenFst write it.

An arc is `from TAB to TAB input TAB output [TAB weight]`, a final state is `state [TAB weight]`, and a line of
`--` parts one transducer from the next. A weight is a cost: minus the natural log of a probability.
"""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from headwise.errors import InputError
from headwise.estimation._vocabulary import Vocabulary
from headwise.storage import Bundle, StrPath
from headwise.text.files import read_lines, source_name
from headwise.words.morphology.transducer import FINAL, Transducer, is_tag

_FORM = (
    "an arc is FROM, TO, INPUT, OUTPUT and perhaps a weight, with tabs between; a final state is its number"
)


def read_att(path: StrPath, encoding: str | None, surface: str | None) -> Transducer:
    """`surface` is "input" or "output". By default it is the side that has fewer tags, such as <n> or +Pl."""
    symbols = {"@0@": 0}
    states: dict[tuple[int, int], int] = {}  # by transducer and number; state 0 leads to each one's first
    rows: list[tuple[int, int, int, int]] = []
    weights: list[float] = []
    part, opening = 0, True
    for number, line in enumerate(read_lines(path, encoding), 1):
        if not line.strip():
            continue
        if line.strip() == "--":
            part, opening = part + 1, True
            continue
        try:
            source, target, read, written, weight = _fields(line)
        except ValueError:
            raise InputError(
                f"{line[:40]!r} is not in AT&T text form: {_FORM}. "
                "Convert a binary transducer with hfst-fst2txt, lt-print or foma's `write att`.",
                source_name(path),
                number,
            ) from None
        if opening:
            rows.append((0, states.setdefault((part, source), len(states) + 1), 0, 0))
            weights.append(0.0)
            opening = False
        if weight < math.inf:
            rows.append(
                (
                    states.setdefault((part, source), len(states) + 1),
                    FINAL if target == FINAL else states.setdefault((part, target), len(states) + 1),
                    symbols.setdefault(read, len(symbols)),
                    symbols.setdefault(written, len(symbols)),
                )
            )
            weights.append(weight)
    arcs = np.array(rows, np.int32).reshape(-1, 4)
    if not (arcs[:, 1] == FINAL).any():
        raise InputError(f"there is no final state, so no word has an analysis: {_FORM}", source_name(path))
    if surface is None:
        tags = np.array(list(map(is_tag, symbols)))
        surface = "output" if tags[arcs[:, 2]].sum() > tags[arcs[:, 3]].sum() else "input"
    arrays = dict(zip(("sources", "targets", "inputs", "outputs"), arcs.T.copy(), strict=True))
    return Transducer(
        Bundle(
            {"surface": surface},
            {**arrays, "weights": np.array(weights)},
            {"symbols": Vocabulary.build(symbols).bundle},
        )
    )


def _fields(line: str) -> tuple[int, int, str, str, float]:
    fields = line.rstrip("\t").split("\t") if "\t" in line else line.split()  # A space can be a symbol.
    if len(fields) == 3:  # An acceptor has one symbol.
        fields.append(fields[2])
    weight = (
        float(fields[-1].replace(",", ".")) if len(fields) in (2, 5) else 0.0
    )  # lt-print heeds the locale.
    if len(fields) > 5 or not weight > -1e30 or min(int(fields[0]), int(fields[len(fields) > 2])) < 0:
        raise ValueError
    if len(fields) <= 2:
        return int(fields[0]), FINAL, "@0@", "@0@", weight
    return int(fields[0]), int(fields[1]), fields[2], fields[3], weight


def att_lines(transducer: Transducer) -> Iterator[str]:
    """The lines in the order in which they were read, with each transducer's states numbered from 0."""
    names = transducer.symbols
    columns = (
        transducer.sources,
        transducer.targets,
        transducer.inputs,
        transducer.outputs,
        transducer.weights,
    )
    first, entry = 0, 0.0
    for source, target, read, written, weight in zip(*(column.tolist() for column in columns), strict=True):
        if source == 0:
            if first:
                yield "--\n"
            # The format has no weight for choosing a transducer, so its final states carry that.
            first, entry = target, weight
        elif target == FINAL:
            yield f"{source - first}\t{weight + entry:.6f}\n"
        else:
            yield f"{source - first}\t{target - first}\t{names[read]}\t{names[written]}\t{weight:.6f}\n"
