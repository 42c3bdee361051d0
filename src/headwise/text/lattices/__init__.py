"""Word lattices, and their HTK, Kaldi and OpenFst text formats."""

from headwise.text.lattices.lattice import Lattice
from headwise.text.lattices.reading import FORMATS, read_lattices

__all__ = ["FORMATS", "Lattice", "read_lattices"]
