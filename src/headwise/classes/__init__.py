"""Word classes learned from raw text. Classes map each word to a bit string: its path in a binary tree."""

from headwise.classes.bigrams import mutual_information
from headwise.classes.files import read_classes, write_classes
from headwise.classes.inspection import draw_classes, hughes_atwell, structural_tags
from headwise.classes.merging import merge
from headwise.classes.top_down import cluster

__all__ = [
    "cluster",
    "draw_classes",
    "hughes_atwell",
    "merge",
    "mutual_information",
    "read_classes",
    "structural_tags",
    "write_classes",
]
