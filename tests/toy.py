"""A small treebank written for the tests, and models made from it."""

import functools
from pathlib import Path

from headwise import Parser, Tree
from headwise.storage import load_model

# Written by the first release. Never write these again: they stand for the files that users have.
SAVED = Path(__file__).parent / "parsing" / "data"

_TEXT = """
(S (NP-SBJ (DT The) (NN dog)) (VP (VBD saw) (NP (DT a) (NN cat))) (. .))
(S (NP-SBJ (DT A) (NN cat)) (VP (VBD slept) (PP-LOC (IN on) (NP (DT the) (NN mat)))) (. .))
(S (NP-SBJ (PRP She)) (VP (VBD saw) (NP (DT the) (NN man)) (PP-MNR (IN with) (NP (DT a) (NN telescope)))) (. .))
(S (NP-SBJ (PRP He)) (VP (VBD fed) (NP (NP (DT the) (NN dog)) (PP (IN with) (NP (DT a) (NN collar))))) (. .))
(S (NP-SBJ (NNS Dogs)) (VP (VBP bark)) (. .))
(S (NP-SBJ (NP (NNS Dogs)) (CC and) (NP (NNS cats))) (VP (VBP sleep)) (. .))
(S (NP-TMP (NN Yesterday)) (, ,) (NP-SBJ (DT the) (JJ old) (NN man)) (VP (VBD slept)) (. .))
(S (NP-SBJ (PRP She)) (VP (VBD gave) (NP (DT the) (NN dog)) (NP (DT a) (NN bone))) (. .))
(S (NP-SBJ-1 (PRP He)) (VP (VBD wanted) (S (NP-SBJ (-NONE- *-1)) (VP (TO to) (VP (VB sleep))))) (. .))
(S (NP-SBJ (PRP She)) (VP (VBD said) (SBAR (IN that) (S (NP-SBJ (DT the) (NN cat)) (VP (VBD slept))))) (. .))
(S (NP-SBJ (NP (DT The) (NN man)) (SBAR (WHNP-1 (WP who)) (S (NP-SBJ (-NONE- *T*-1))
  (VP (VBD fed) (NP (DT the) (NN cat)))))) (VP (VBD slept)) (. .))
(S (NP-SBJ (NP (DT The) (NN dog)) (SBAR (WHNP-1 (WDT which)) (S (NP-SBJ (PRP she))
  (VP (VBD fed) (NP (-NONE- *T*-1)))))) (VP (VBD slept)) (. .))
(S (NP-SBJ (PRP He)) (VP (VBD saw) (NP (NP (DT the) (NN cat)) (SBAR (WHNP-2 (-NONE- 0))
  (S (NP-SBJ (PRP she)) (VP (VBD fed) (NP (-NONE- *T*-2))))))) (. .))
(S (NP-SBJ (NP (DT The) (NN man) (POS 's)) (NN dog)) (VP (VBD was) (ADJP-PRD (RB very) (JJ old))) (. .))
(S (NP-SBJ (-NONE- *)) (VP (VB Feed) (NP (DT the) (NNS dogs)) (ADVP-TMP (RB now))) (. .))
(S (NP-SBJ (DT The) (NN saw)) (VP (VBD cut) (NP (DT the) (NN bark))) (. .))
(S (NP-SBJ (NNS Cats)) (VP (VP (VBP sleep)) (CC and) (VP (VBP see) (NP (NNS dogs)))) (. .))
(NP (DT A) (JJ good) (NN sleep))
(INTJ (UH Hello) (. !))
(NP (NP (NNS Bones)) (PP (IN for) (NP (NNS dogs))))
"""
TREES = [Tree("ROOT", [Tree.from_string(text)]) for text in _TEXT.replace("\n  ", " ").strip().splitlines()]
SENTENCES = [[word for word, tag in tree.pos() if tag != "-NONE-"] for tree in TREES]


@functools.cache
def parser(kind="counts"):
    """Each tree counts six times, so that Collins's models know every word."""
    return Parser.train(TREES * 6, kind=kind, function_tags=kind == "counts", traces=kind == "counts")


def guided_bundle():
    """A tiny model with a BiLSTM as its default guide and a transformer as its accurate one."""
    return load_model(SAVED / "guided-v1.hw", "parser")
