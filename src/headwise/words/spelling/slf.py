"""Writing a lattice in HTK's Standard Lattice Format."""

from __future__ import annotations

import re

from headwise.text.lattices import Lattice

_SPECIAL = re.compile(r"""[\\"'\s]""")


def slf_text(lattice: Lattice, name: str) -> str:
    lines = ["VERSION=1.0", f"UTTERANCE={name}", f"N={lattice.n_states} L={len(lattice.words)}"]
    lines += [f"I={state}" for state in range(lattice.n_states)]
    for number, (start, end, word, score) in enumerate(lattice.arcs()):
        escaped = _SPECIAL.sub(lambda match: "".join(f"\\{byte:03o}" for byte in match[0].encode()), word)
        lines.append(f"J={number} S={start} E={end} W={escaped} a={score:.4f}")
    return "\n".join([*lines, ""])
