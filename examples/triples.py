"""Print the subject, verb and object of each active clause in a text file, as head words.

python triples.py FILE
"""

import sys
from pathlib import Path

import headwise


def children(node, label):
    return [child for child in node.children if child.label == label]


def predicates(node):
    """The innermost verb phrases: below any auxiliaries, and one for each conjunct."""
    pending = children(node, "VP")
    while pending:
        phrase = pending.pop(0)
        if inner := children(phrase, "VP"):
            pending[:0] = inner
        else:
            yield phrase


for parse in headwise.Parser.load().parse_text(Path(sys.argv[1]).read_text(encoding="utf-8")):
    tokens = parse.tokens
    for clause in parse.constituents("S"):
        subjects = children(clause, "NP")
        for predicate in predicates(clause):
            objects = [phrase for phrase in children(predicate, "NP") if phrase.is_complement]
            if subjects and objects:
                print(*(tokens[node.head_token] for node in (subjects[-1], predicate, objects[-1])), sep="\t")
