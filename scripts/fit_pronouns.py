"""Fit the weights of the pronoun resolver's indicators on GUM's training part, from headwise's own parses.

    python scripts/fit_pronouns.py DATA    # DATA holds gum-coref/; writes src/headwise/data/pronouns.json

The model is log-linear over each pronoun's candidates, any right one of which will do. A Gaussian prior is
centred on Mitkov's scores, so an indicator that the corpus hardly shows keeps his.
"""

from __future__ import annotations

import json
import sys
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from headwise import Parser
from headwise.documents.antecedents import MITKOV, Discourse
from headwise.documents.phrases import analyse

ROOT = Path(__file__).parent.parent
sys.path.insert(0, str(ROOT / "benchmarks"))

import gum_coreference as gum  # noqa: E402

MITKOV_UNIT = 0.5  # log odds for each of his points
PRECISION = 2.0  # of the prior
CREDIT = "Fitted on GUM (Zeldes 2017 and the GUM annotators), CC BY 4.0"


def examples(document, sentences):
    """Each pronoun's candidates' features and which are right, with earlier pronouns resolved rightly."""
    discourse = Discourse(sentences)
    for pronoun, candidates in discourse.pronouns():
        right = [document.is_right(gum.place(pronoun), gum.place(own)) for own in candidates]
        if any(right):
            yield discourse.indicators(pronoun, candidates), right
            discourse.link(pronoun, candidates[right.index(True)])


def fit(cases) -> dict[str, float]:
    rows = [features for candidates, _ in cases for features in candidates]
    names = sorted({*MITKOV, *(name for row in rows for name in row)})
    matrix = np.array([[row.get(name, 0) for name in names] for row in rows])
    right = np.concatenate([own for _, own in cases])
    owners = np.arange(len(cases)).repeat([len(own) for _, own in cases])
    centre = MITKOV_UNIT * np.array([MITKOV.get(name, 0) for name in names])

    def loss(weights):
        odds = np.exp(matrix @ weights)
        every, good = np.bincount(owners, odds), np.bincount(owners, odds * right)
        gradient = (odds / every[owners] - odds * right / good[owners]) @ matrix
        away = weights - centre
        return np.log(every / good).sum() + PRECISION * away @ away / 2, gradient + PRECISION * away

    weights = minimize(loss, centre, jac=True, method="L-BFGS-B").x
    return dict(zip(names, weights.round(2).tolist(), strict=True))


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    parser = Parser.load()
    documents = gum.read(Path(sys.argv[1], "gum-coref", "train.conllu.xz"))
    cases = [case for own in documents for case in examples(own, analyse(parser.parse_many(own.sentences)))]
    text = json.dumps({"credit": CREDIT, "weights": fit(cases)}, indent=1)
    (ROOT / "src/headwise/data/pronouns.json").write_text(text + "\n", "utf-8")
    print(f"fitted on {len(cases):,} pronouns")
