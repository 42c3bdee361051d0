"""The lexicalized model: its annotation, its events and its distributions."""

import numpy as np
import pytest
import toy

from headwise import Parser, Tree
from headwise.parsing.generative._events import FIELD_NAMES
from headwise.parsing.generative.annotation import Annotation
from headwise.parsing.generative.kinds import KINDS
from headwise.parsing.generative.lexicalized import outcome_counts, word_numbers
from headwise.parsing.generative.symbols import Symbols
from headwise.parsing.training import Treebank
from headwise.spans.inventory import Inventory


def annotated(text, kind="model3"):
    """The annotated tree in brackets, with * on heads, -C on complements and +gap on carriers."""
    treebank = Treebank([Tree.from_string(text), *toy.TREES])
    symbols = Symbols(Inventory.of(treebank.sentences), treebank.profile)
    found = Annotation(treebank.full[:1], symbols, complements=KINDS[kind].complements, gaps=KINDS[kind].gaps)
    names = [*symbols.names[:-3], "NPB", "SG", "TRACE"]

    def show(node, is_head):
        label = (
            "*" * is_head
            + names[found.labels[node]]
            + "-C" * found.complement[node]
            + "+gap" * found.gap[node]
        )
        children = found.children[found.child_bounds[node] : found.child_bounds[node + 1]]
        below = " ".join(show(child, i == int(found.heads[node])) for i, child in enumerate(children))
        return f"({label} {below})" if below else label

    return show(found.roots[0], False)


BOUGHT = "(S (NP-TMP (JJ Last) (NN week)) (NP-SBJ (NNP IBM)) (VP (VBD bought) (NP (NNP Lotus))))"
RELATIVE = """(NP (NP (DT the) (NN store)) (SBAR (WHNP-1 (WDT that))
    (S (NP-SBJ (NNP IBM)) (VP (VBD bought) (NP (-NONE- *T*-1))))))"""


def test_base_nps_and_complements():
    assert annotated(BOUGHT) == "(S (NP (*NPB JJ *NN)) (NP-C (*NPB *NNP)) (*VP *VBD (NP-C (*NPB *NNP))))"
    assert "-C" not in annotated(BOUGHT, "model1")


def test_a_gap_passes_from_the_clause_to_its_trace():
    assert annotated(RELATIVE) == (
        "(NP (*NPB DT *NN) (SBAR (*WHNP *WDT) (S-C+gap (NP-C (*NPB *NNP)) (*VP+gap *VBD TRACE-C))))"
    )
    assert "gap" not in annotated(RELATIVE, "model2")


def test_a_clause_with_an_empty_subject_is_sg():
    assert annotated("(S (NP-SBJ (-NONE- *)) (VP (VB Go)))") == "(SG (*VP *VB))"


def test_the_events_of_collinss_example():
    """Collins 1999, section 7.3: the subject uses up the left frame, and then the adjunct is not adjacent."""
    parser = Parser.train([Tree.from_string(BOUGHT)], kind="model2")
    model, symbols = parser._model.lexicalized, parser._model.symbols
    treebank = Treebank([Tree.from_string(BOUGHT)])
    annotation = Annotation(treebank.full, symbols, complements=True, gaps=False)
    rows = model.compiled.events(annotation, word_numbers(model.vocabulary, treebank.batch))["label"]
    events = [dict(zip(FIELD_NAMES, row, strict=False)) for row in rows.tolist()]
    found = [
        (e["side"], e["neighbour"] == 0, e["frame"] != 0, e["modifier"] and divmod(e["modifier"] - 1, 4))
        for e in events
        if e["parent"] == symbols.categories["S"]
    ]
    noun_phrase = symbols.categories["NP"]
    assert found == [
        (0, True, True, (noun_phrase, 1)),
        (0, False, False, (noun_phrase, 0)),
        (0, False, False, 0),
        (1, True, False, 0),
    ]


@pytest.mark.parametrize("least_gain", [0, 1.0])
@pytest.mark.parametrize("kind", KINDS)
def test_distributions_sum_to_one(kind, least_gain):
    treebank = Treebank(toy.TREES * 6)
    symbols = Symbols(Inventory.of(treebank.sentences), treebank.profile)
    classes = {"dog": "00", "cat": "00", "saw": "1", "fed": "1"}
    model = treebank.lexicalized(symbols, KINDS[kind], classes, least_gain)
    annotation = Annotation(
        treebank.full, symbols, complements=KINDS[kind].complements, gaps=KINDS[kind].gaps
    )
    events = model.compiled.events(annotation, word_numbers(model.vocabulary, treebank.batch))
    sizes = outcome_counts(symbols, len(model.vocabulary), tag_table=kind == "counts")
    rng = np.random.default_rng(0)
    for table, rows in events.items():
        for _ in range(8 if len(rows) else 0):
            # Fields from two events make a context that is partly seen and partly new.
            first, second = rows[rng.integers(len(rows), size=2)]
            every = np.tile(np.where(rng.random(len(first)) < 0.8, first, second), (sizes[table], 1))
            every[:, len(FIELD_NAMES)] = np.arange(sizes[table])
            assert model.probabilities(table, every).sum() == pytest.approx(1, abs=1e-5), table
