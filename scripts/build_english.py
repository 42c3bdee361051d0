"""Rebuild the bundled English model from the corpora in HEADWISE_DATA.

    python scripts/build_english.py WORK_FOLDER

It needs the `guide` extra and about three hours of one core. Stop it at any time: run again, it carries on.
"""

from __future__ import annotations

import os
import random
import sys
from collections.abc import Iterator
from pathlib import Path

from headwise import read_trees
from headwise.guide.training.labelling import LONGEST
from headwise.guide.training.recipe import Recipe
from headwise.parsing.training import Treebank, train_parser
from headwise.reading import Reading, read_batches
from headwise.spans.inventory import Inventory
from headwise.storage import BUNDLED_MODEL, save_model
from headwise.text.tokenizer import Tokenizer
from headwise.trees import Profile

TEACHER = "sentence-transformers/all-MiniLM-L12-v2"
TOKENS = {
    "text/eltec": 2_700_000,
    "text/state-of-the-union": 1_200_000,
    "craft": 250_000,
}  # labelled by the teacher
PASSES = {"fast": 1.4, "default": 2.0}


def sample(sentences: list[list[str]], tokens: int) -> Iterator[list[str]]:
    random.Random(0).shuffle(sentences)
    for words in sentences:
        if len(words) <= LONGEST and tokens > 0:
            tokens -= len(words)
            yield words


def text(data: Path, craft: Treebank) -> Iterator[list[str]]:
    yield from sample([sentence.words for sentence in craft.sentences], TOKENS["craft"])
    for source in ("text/eltec", "text/state-of-the-union"):
        batches = read_batches([str(data / source)], Reading("text"), Tokenizer())
        found = [list(map(sys.intern, batch.normal_forms(i))) for batch in batches for i in range(len(batch))]
        yield from sample(found, TOKENS[source])


def english_recipe(data: Path, folder: Path) -> tuple[Treebank, Recipe]:
    masc, craft = (
        Treebank(read_trees(data / name / "train.mrg"), Profile.load()) for name in ("masc", "craft")
    )
    recipe = Recipe(
        masc.sentences,
        Inventory.of(masc.sentences + craft.sentences),
        folder,
        teacher=TEACHER,
        text=text(data, craft),
        side_treebank=craft.sentences,
        passes=PASSES,
        report=lambda stage, done, total: print(f"{stage}: {done:,} of {total:,}", file=sys.stderr),
    )
    return masc, recipe


def main(folder: Path) -> None:
    data = Path(os.environ["HEADWISE_DATA"])
    masc, recipe = english_recipe(data, folder)
    bundle = train_parser(
        masc.raw,
        profile=masc.profile,
        inventory=recipe.inventory,
        guides=lambda *_: recipe.guides(),
        dev=read_trees(data / "masc" / "dev.mrg"),
        function_tags=True,
        traces=True,
    )
    bundle.metadata["training"] |= {
        "treebanks": "MASC train; for the guides, also part of CRAFT train",
        "teacher": TEACHER,
        "model-labelled text": "ELTeC novels, State of the Union addresses, CRAFT, recombined MASC sentences",
    }
    save_model(BUNDLED_MODEL, bundle)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
