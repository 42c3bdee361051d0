"""Damaged lattices."""

import numpy as np

from fuzzing.mutation import mutated_text
from fuzzing.parser import check_lattice, parsers
from headwise.text.lattices import read_lattices

LATTICE_SEEDS = [
    'VERSION=1.0\nUTTERANCE="a b"\nbase=10 lmscale=2\nN=3 L=3\nI=0\nI=1\nI=2\n'
    "J=0 S=0 E=1 W=Dogs a=-1 l=-2\nJ=1 S=0 E=1 W=d\\157g's(2) a=-4\nJ=2 S=1 E=2 W=bark l=-1\n",
    "start=3 end=0\nI=3 W=<s>\nI=2 W='cats'\nI=1 W=sleep\nI=0 W=!NULL\nJ=0 S=3 E=2\nJ=1 S=2 E=1 a=-2\nJ=2 S=1 E=0\n",
    "take\n0 1 1 2,1,5_5_6\n0 1 2 0.5,4,\n1 2 3 1,2,7\n1 0,0.5,\n2\n\nnext\n0 1 9 dogs 2,1\n1\n",
    "0 1 x the 3\n0 1 x a 4.5\n1 2 x dog\n2 3 x <eps>\n1 3 x saw 1\n2 Infinity\n3\n",
]


def fuzz_lattices(rng, path):
    path.write_bytes(mutated_text(rng, LATTICE_SEEDS))
    symbols = path.with_suffix(".symbols")
    table = "<eps> 0\ndogs 1\ncats 2\nsleep 3\n"
    symbols.write_bytes(mutated_text(rng, [table]) if rng.random() < 0.1 else table.encode())
    for lattice in list(read_lattices(path, symbols=symbols, skip_invalid=rng.random() < 0.3))[:3]:
        assert (lattice.starts < lattice.ends).all() and not np.isnan(lattice.scores).any()
        check_lattice(rng.choice(parsers()), lattice)


TARGETS = {"lattices": fuzz_lattices}
PREPARE = {"lattices": parsers}
