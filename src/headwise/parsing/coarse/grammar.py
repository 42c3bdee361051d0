"""Loading the coarse grammars from a model file. _plain.pxd describes their symbols and rules."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headwise.parsing.coarse._expectation import STATE_COUNT
from headwise.parsing.coarse._posteriors import Posteriors
from headwise.spans.inventory import Inventory
from headwise.storage import Bundle

LATENT_PARTS = ("binary", "unary", "lexicon", "root")


@dataclass(frozen=True)
class Pruning:
    """_posteriors.pyx describes these."""

    beam: float = 3e-3
    cutoff: float = 1e-4
    floor: float = 1e-4
    tag_power: float = 0.7


def load_grammars(
    bundle: Bundle, inventory: Inventory, settings: Pruning, *, latent: bool = True
) -> Posteriors:
    phrases = 2 * len(inventory.categories)
    symbols = phrases + len(inventory.tags)
    binary = bundle.indices("binary", 0, symbols, None, 3)
    unary = bundle.indices("unary", -1, max(symbols, len(inventory.chains)), None, 3)
    children = binary[:, 1].astype(np.int64) * symbols + binary[:, 2]
    parent, child, chain = unary.T
    fits = (parent >= 0) & (child >= 0) & (child < symbols) & (chain < len(inventory.chains))
    if not (fits & ((parent < phrases) | (parent == child))).all() or (binary[:, 0] >= phrases).any():
        raise bundle.damaged("a rule names a symbol that does not exist")
    if (np.diff(children) < 0).any() or (np.diff(child) < 0).any():
        raise bundle.damaged("the rules are out of order")
    arrays: dict[str, NDArray[Any]] = {
        "binary": binary,
        "binary_weights": bundle.array("binary_weights", np.float32, len(binary)),
        "by_children": np.searchsorted(children, np.arange(symbols * symbols + 1)).astype(np.int32),
        "unary": unary,
        "unary_weights": bundle.array("unary_weights", np.float32, len(unary)),
        "by_child": np.searchsorted(child, np.arange(symbols + 1)).astype(np.int32),
        "roots": bundle.array("roots", np.float32, symbols),
        "after_tag": bundle.array("after_tag", np.float32, len(inventory.tags) + 1, symbols),
        "before_tag": bundle.array("before_tag", np.float32, len(inventory.tags) + 1, symbols),
        "tag_logs": bundle.array("tag_logs", np.float32, len(inventory.tags)),
        "lexicon": bundle.array("lexicon", np.uint64, None),
    }
    weights = ("binary_weights", "unary_weights", "roots", "after_tag", "before_tag")
    if not all(((arrays[name] >= 0) & (arrays[name] < 1e30)).all() for name in weights):
        raise bundle.damaged("a rule has an impossible weight")
    arrays["heaviest"] = np.zeros((phrases, 2, symbols), np.float32)
    for side in (0, 1):
        np.maximum.at(
            arrays["heaviest"][:, side], (binary[:, 0], binary[:, 1 + side]), arrays["binary_weights"]
        )
    with bundle.reading():
        rows = max(bundle.metadata["lexicon_rows"], len(inventory.tags))
        shapes = [
            (len(binary), STATE_COUNT**3),
            (len(unary), STATE_COUNT**2),
            (rows, STATE_COUNT),
            (symbols, STATE_COUNT),
        ]
        latents = [
            [
                section.array(part, np.float32, *shape)
                for part, shape in zip(LATENT_PARTS, shapes, strict=True)
            ]
            for section in (bundle.sections.values() if latent else ())
        ]
        return Posteriors(arrays, latents, phrases, settings)
