"""Train a parser on your own trees, and compare it with the English one on every tenth tree.

python retrain.py TREES MODEL
"""

import sys

import headwise
from headwise.trees import normalise

trees = list(headwise.read_trees(sys.argv[1]))
held_out = trees[::10]
headwise.Parser.train(tree for number, tree in enumerate(trees) if number % 10).save(sys.argv[2])

yours = headwise.Parser.load(sys.argv[2])
sentences = [normalise(tree, yours.profile).leaves() for tree in held_out]  # without empty elements
for name, parser in [("yours", yours), ("bundled", headwise.Parser.load())]:
    scores = headwise.evaluate(held_out, parser.parse_many(sentences), profile=yours.profile)
    print(f"{name}: F1 {scores.f1:.1f}")
