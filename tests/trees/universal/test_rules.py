"""The notation of the rules, each part on its own."""

import numpy as np
import pytest

from headwise import Tree
from headwise.trees.universal.conversion import Trees
from headwise.trees.universal.rules import Rules


def run(rules, trees):
    tags = [trees.labels[row[0]] for row in trees.rows if row[3] >= 0]
    facts = [
        rules.word_facts(word, word.lower(), word, tag) for word, tag in zip(trees.tokens, tags, strict=True)
    ]
    labels = rules.label_facts([*trees.labels, "ROOT"])
    return rules.cascade.run(trees.rows, np.zeros(1, np.int32), trees.counts, facts, *labels)


def arcs(text, tree):
    rules = Rules(text)
    found = run(rules, Trees.of(Tree.from_string(f"(ROOT {tree})")))
    return " ".join(f"{head + 1}:{rules.relations[relation]}" for head, relation, _, _ in found.tolist())


FLAT = "(X (A a) (A b) (B c) (C d))"


@pytest.mark.parametrize(
    ("rules", "tree", "expected"),
    [
        ("[Y]\nr=A @B", FLAT, "0:root 1:dep 1:dep 1:dep"),
        ("[X]\nr=A @B", FLAT, "3:r 3:r 0:root 3:dep"),
        ("[*]\nr=A ... @C", FLAT, "4:r 4:r 0:root 3:dep"),
        ("[X]\nr=A A? @B\n@B s=_", FLAT, "3:r 3:r 0:root 3:s"),
        ('[X]\n< r=A&!"b" A* @B\n@A s=_ >', FLAT, "3:r 0:root 2:dep 2:dep"),
        ("[X]\n@B <> r=A|C", FLAT, "3:r 3:r 0:root 3:r"),
        ('kind = A\n  "c"\n[X]\nr=kind @C', FLAT, "4:r 4:r 4:r 0:root"),
        ("%late = [bc]\n[X]\nr=%late @_", FLAT, "0:root 3:r 4:r 1:dep"),
        ('[X]\nr=after:"a"|/B ... @_', FLAT, "0:root 3:r 4:r 1:dep"),
        ("[X]\nr=before:/C @_", FLAT, "0:root 1:dep 4:r 1:dep"),
        ("[X]\nA{m}\n[Y]\nr=+m @_", "(Y (X (A a)) (B b))", "0:root 1:dep"),
        ("[X]\nA{+m}\n[Y]\nr=+m @_", "(Y (X (A a)) (B b))", "2:r 0:root"),
        (
            '[X]\ncase=A @B\n[Y]\nr=has:case&with:"a"&first:/A&/B&-F @_',
            "(Y (X-F (A a) (B b)) (C c))",
            "2:case 3:r 0:root",
        ),
        ("[X]\nr=A&in:-F&under:Y @B", "(Y (X-F (A a) (B b)))", "2:r 0:root"),
        ("[tokens]\n@A r=B", "(Y (X (A a)) (X (B b) (C c)))", "0:root 1:r 1:dep"),
        ("[X]\n@B r~C\ns>A @B", "(X (A a) (B b) (C c))", "3:s 0:root 2:r"),
        ("[X]\n@B r~C{+stranded}\ns>A @B", "(X (A a) (B b) (C c))", "2:r 0:root 1:case"),
        ("[X]\ns=B{+raised} @C\n@A r^C", "(X (A a) (B b) (C c))", "0:root 1:obj 1:r"),
        ("[X]\n@B s=C\n@A r=B{+yields}", "(X (A a) (B b) (C c))", "0:root 1:r 1:s"),
        ("[tokens]\npunct=P\n[X]\nr=A @B", "(X (A a) (P ,) (B b) (P .))", "3:r 1:punct 0:root 3:punct"),
    ],
)
def test_notation(rules, tree, expected):
    assert arcs(rules, tree) == expected


@pytest.mark.parametrize("rule", ["r=unknown @B", "@A @B", "r=A* @B"])
def test_a_bad_rule_is_named_by_its_line(rule):
    with pytest.raises(ValueError, match="line 3 of the rules"):
        Rules(f"[X]\n\n{rule}")


@pytest.mark.parametrize(
    ("row", "column", "value"), [(0, 0, 99), (0, 2, 9), (1, 1, 1), (2, 2, 1), (0, 1, -1)]
)
def test_damaged_rows_are_refused(row, column, value):
    trees = Trees.of(Tree.from_string(f"(ROOT {FLAT})"))
    trees.rows[row, column] = value
    with pytest.raises(ValueError, match="do not match"):
        run(Rules("[X]\nr=A @B"), trees)
