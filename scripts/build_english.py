"""Rebuild the bundled English model from the corpora in HEADWISE_DATA.

    git show c148202:src/headwise/data/english.hw > first.hw
    python scripts/build_english.py first.hw WORK_FOLDER

The guides start from those of the first release, whose own script is in that commit. This one needs the `guide`
extra and about eight hours of one core with AVX2. Stop it at any time: run again, it carries on.
"""

from __future__ import annotations

import json
import os
import random
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from everyday_english import Everyday

from headwise import read_trees
from headwise.guide import Guides
from headwise.guide.training.labelling import LONGEST, doubtful
from headwise.guide.training.retraining import Retraining
from headwise.parsing.training import Treebank, train_parser
from headwise.spans.inventory import Bracketing, Inventory
from headwise.storage import BUNDLED_MODEL, Bundle, atomic_write, load_model, save_model
from headwise.text.files import expand, read_lines
from headwise.text.tokenizer import Tokenizer
from headwise.text.tokenizer.conventions import Conventions
from headwise.trees import Profile


class Round(NamedTuple):
    """Text is chosen, a teacher labels it, and the guides of the round before learn from the labels."""

    teacher: str | None  # With none, the `accurate` guide labels. In the first round it has `lessons` first.
    text_share: float  # of the amounts below
    passes: dict[str, float]
    most_labelled: int | None = None  # sentences
    teacher_passes: int = 2
    teacher_depth: int = 8
    pace: float = Retraining.pace
    accurate_share: float = 1.0


TEACHER = "FacebookAI/roberta-base"
# Labels cost a quarter as much without a teacher. In the first round the small guides recover from their pruning.
ROUNDS = [
    Round(None, 0.6, {"fast": 1, "default": 1}),
    Round(None, 2.0, {"fast": 1, "default": 1}, most_labelled=100_000),
    Round(TEACHER, 0.6, {"fast": 2, "default": 2, "accurate": 1}),
    Round(
        TEACHER,
        1.8,
        {"fast": 2.5, "default": 2, "shrunk": 0.45, "accurate": 0.65},
        teacher_passes=3,
        teacher_depth=9,
        pace=0.7,
        accurate_share=0.52,
    ),
]
MADE_SENTENCES = 20_000
LONG = 60  # words. The earlier guides learned from no longer text.
SPLICED_SHARE = 0.1
# Thousands of tokens to be labelled.
OLDER_TEXT = {"eltec": 70, "state-of-the-union": 30}
MODERN_TEXT = {
    **{"wikinews": 140, "oanc-news": 60, "whitehouse-releases": 60, "factbook": 20, "oanc-government": 130},
    **{"oanc-travel": 70, "oanc-nonfiction": 70, "oanc-plos": 50, "oanc-biomed": 100, "medquad": 30},
    **{"whitehouse-briefings": 130, "meetings-ami": 35, "meetings-icsi": 35, "casino": 50, "taskmaster": 15},
    **{
        "tatoeba": 80,
        "common-voice": 40,
        "banking77": 20,
        "snips": 25,
        "gsm8k-questions": 30,
        "storybooks": 35,
    },
    **{"blog-18f": 50, "blog-digitalgov": 60, "blog-carpentries": 50, "blog-rust": 20, "python-peps": 30},
    **{"howto-opensource": 10, "howto-recipes": 35},
}
POOL = 4  # times as many tokens are read, and those that the first release doubts are preferred


def chosen_text(data: Path, first: Bundle, number: int) -> Iterator[Sequence[str]]:
    """The sentences to be labelled in a round."""
    sources = {data / "text" / name: size for name, size in OLDER_TEXT.items()}
    sources |= {data / "modern-text" / f"{name}.txt.xz": size for name, size in MODERN_TEXT.items()}
    guide, rng = Guides(first).network("fast"), random.Random(number)
    for path, thousands in sources.items():
        wanted = round(1000 * thousands * ROUNDS[number].text_share)
        paragraphs = [line for name in expand([str(path)]) for line in read_lines(name)]
        share = POOL * wanted / sum(paragraph.count(" ") + 1 for paragraph in paragraphs)
        batch = Tokenizer().document("\n\n".join(one for one in paragraphs if rng.random() < share))
        drawn = map(batch.normal_forms, range(len(batch)))
        pool = [words for words in dict.fromkeys(map(tuple, drawn)) if 0 < len(words) <= LONGEST]
        yield from doubtful(pool, guide, wanted)


def lessons(
    masc: Sequence[Bracketing], craft: Sequence[Bracketing], made: Sequence[Bracketing]
) -> list[Bracketing]:
    """Trees with parentheses, long ones and everyday ones, and enough others to keep the rest in mind."""
    return [
        *(one for i, one in enumerate(masc) if "(" in one.words or len(one.words) > LONG or i % 4 == 0),
        *(one for i, one in enumerate(craft) if i % 10 == 9 or (len(one.words) > LONG and i % 2)),
        *made[::4],
    ]


def round_recipe(
    data: Path, masc: Treebank, first: Bundle, earlier: Bundle, folder: Path, number: int
) -> Retraining:
    craft = Treebank(read_trees(data / "craft" / "train.mrg"), masc.profile)
    plan, folder = ROUNDS[number], folder / f"round-{number + 1}"
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "text.json").exists():
        chosen = json.dumps(list(chosen_text(data, first, number)))
        with atomic_write(folder / "text.json") as stream:
            stream.write(chosen.encode())
    made = list(Everyday(masc.sentences, random.Random(0)).sentences(MADE_SENTENCES))
    return Retraining(
        masc.sentences,
        Inventory.of(masc.sentences + craft.sentences),
        folder,
        teacher=plan.teacher,
        teacher_passes=plan.teacher_passes,
        teacher_depth=plan.teacher_depth,
        text=json.loads((folder / "text.json").read_bytes()),
        side_treebank=craft.sentences,
        made=made,
        spliced_share=SPLICED_SHARE,
        most_labelled=plan.most_labelled,
        earlier=earlier,
        lessons=() if number else lessons(masc.sentences, craft.sentences, made),
        passes=plan.passes,
        pace=plan.pace,
        accurate_share=plan.accurate_share,
        earlier_passes=number,
        report=lambda stage, done, total: print(f"{stage}: {done:,} of {total:,}", file=sys.stderr),
    )


def whole_model(data: Path, masc: Treebank, trained: Bundle) -> Bundle:
    """The parser around the last round's outcome."""
    bundle = train_parser(
        masc.raw,
        profile=masc.profile,
        inventory=Inventory.load(trained.section("inventory")),
        guides=lambda *_: trained.section("guides"),
        dev=read_trees(data / "masc" / "dev.mrg"),
        function_tags=True,
        traces=True,
    )
    # English needs none of the tokenization that is learned from the treebank.
    for part in (bundle, bundle.section("tagger")):
        part.metadata.update(Conventions().metadata)
    bundle.metadata["training"] |= {
        "treebanks": "MASC train; for the guides, also part of CRAFT train",
        "teacher": f"{TEACHER} and sentence-transformers/all-MiniLM-L12-v2",
        "model-labelled text": "modern text of many kinds, novels, speeches, recombined MASC sentences",
    }
    return bundle


def main(first_release: Path, folder: Path) -> None:
    data = Path(os.environ["HEADWISE_DATA"])
    masc = Treebank(read_trees(data / "masc" / "train.mrg"), Profile.load())
    first = earlier = load_model(first_release, "parser")
    for number in range(len(ROUNDS)):
        earlier = round_recipe(data, masc, first, earlier, folder, number).outcome()
    save_model(BUNDLED_MODEL, whole_model(data, masc, earlier))


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
