"""Damaged patterns and files of patterns, and the search's own reading of damaged treebanks."""

import re
from importlib import resources

import toy
from slow_search import RandomPattern, random_tree

from fuzzing.mutation import FRAGMENTS, mutated_text
from fuzzing.treebanks import TREE_SEEDS
from headwise import Pattern, count_patterns, read_trees, search
from headwise.trees import Profile

SYMBOLS = r"""< << <... <+ <<< $ . , : ~ == = ! ? @ & | || ; ( ) [ ] { } / " # % * + \ - 0 1 __ _ROOT_ i@ =n0
#1%u (? {99999} \p{ \1 (a*)* 999999999999999999999999"""
PIECES = [*SYMBOLS.split(), *FRAGMENTS]
MEASURES = (resources.files("headwise.data") / "patterns" / "complexity.txt").read_text("utf-8")


def use(matches):
    for match in matches:
        assert str(match) == str(match.node) or isinstance(match.node, str), (str(match), str(match.node))
        assert match.start <= match.end
        assert match.char_end - match.char_start == len(match.text)
        match.named, match.variables, match.context  # noqa: B018


def fuzz_patterns(rng, path):
    pieces = re.findall(r"\w+|.", RandomPattern(rng).text)
    for _ in range(rng.choice([0, 1, 1, 2, 5])):
        at = rng.randrange(len(pieces) + 1)
        pieces[at : at + rng.choice([0, 1, 4])] = [rng.choice(PIECES)] * rng.choice([0, 1, 1, 1, 2, 60])
    use(Pattern("".join(pieces)).findall(random_tree(rng)))


def fuzz_pattern_files(rng, path):
    path.write_bytes(mutated_text(rng, [MEASURES]))
    list(count_patterns(path, toy.TREES[:3]))


def fuzz_searched_trees(rng, path):
    """With a profile given, even the first trees are read into arrays. They must be those of `read_trees`."""
    path.write_bytes(mutated_text(rng, TREE_SEEDS))
    options = {
        "profile": Profile.load(rng.choice(["english", "icepahc"])),
        "input": "trees",
        "skip_invalid": True,
    }
    trees = [match.node for match in search("_ROOT_", path, **options)]
    assert trees == list(read_trees(path, skip_invalid=True))
    use(search("__ ?<<# __=head", path, **options))


TARGETS = {
    "patterns": fuzz_patterns,
    "pattern-files": fuzz_pattern_files,
    "searched-trees": fuzz_searched_trees,
}
