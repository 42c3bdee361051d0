"""Word lattices, and their HTK, Kaldi and OpenFst text formats."""

from headwise.text.lattices.lattice import Lattice
from headwise.text.lattices.reading import read_lattices

__all__ = ["Lattice", "read_lattices"]
