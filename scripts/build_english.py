"""Rebuild the bundled English model from the corpora in HEADWISE_DATA.

    git show c148202:src/headwise/data/english.hw > first.hw
    python scripts/build_english.py first.hw WORK_FOLDER

The guides start from those of the first release, whose own script is in that commit. This one needs the `guide`
extra and about three hours of one core. Stop it at any time: run again, it carries on.
"""

from __future__ import annotations

import json
import os
import random
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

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

EARLIER_TEACHER = "sentence-transformers/all-MiniLM-L12-v2"
# With none, the earlier transformer learns from `lessons` and labels the text. "FacebookAI/roberta-base" would label
# better, at five times the whole cost.
TEACHER = "FacebookAI/roberta-base"
TEACHER_DEPTH, TEACHER_PASSES = 12, 2
PASSES = {"fast": 1.5, "default": 1.5, "accurate": 0.7}  # the last counts only with a teacher
MADE_SENTENCES = 20_000
LONG = 60  # words. The earlier guides learned from no longer text.
SPLICED_SHARE = 0.1
LABELLED_SENTENCES = 45_000
# Thousands of tokens from which those sentences are drawn.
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
POOL = 4  # times as many tokens are read, and those that the earlier model doubts are preferred


def chosen_text(data: Path, earlier: Bundle) -> Iterator[Sequence[str]]:
    """The sentences to be labelled."""
    sources = {data / "text" / name: size for name, size in OLDER_TEXT.items()}
    sources |= {data / "modern-text" / f"{name}.txt.xz": size for name, size in MODERN_TEXT.items()}
    guide, rng = Guides(earlier).network("fast"), random.Random(0)
    for path, thousands in sources.items():
        wanted = 1000 * thousands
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


def english_recipe(data: Path, earlier: Bundle, folder: Path) -> tuple[Treebank, Retraining]:
    masc, craft = (
        Treebank(read_trees(data / name / "train.mrg"), Profile.load()) for name in ("masc", "craft")
    )
    folder.mkdir(parents=True, exist_ok=True)
    if not (folder / "text.json").exists():
        chosen = json.dumps(list(chosen_text(data, earlier)))
        with atomic_write(folder / "text.json") as stream:
            stream.write(chosen.encode())
    made = list(Everyday(masc.sentences, random.Random(0)).sentences(MADE_SENTENCES))
    recipe = Retraining(
        masc.sentences,
        Inventory.of(masc.sentences + craft.sentences),
        folder,
        teacher=TEACHER,
        teacher_depth=TEACHER_DEPTH,
        teacher_passes=TEACHER_PASSES,
        text=json.loads((folder / "text.json").read_bytes()),
        side_treebank=craft.sentences,
        made=made,
        spliced_share=SPLICED_SHARE,
        most_labelled=LABELLED_SENTENCES,
        earlier=earlier,
        lessons=lessons(masc.sentences, craft.sentences, made),
        passes=PASSES,
        report=lambda stage, done, total: print(f"{stage}: {done:,} of {total:,}", file=sys.stderr),
    )
    return masc, recipe


def main(earlier: Path, folder: Path) -> None:
    data = Path(os.environ["HEADWISE_DATA"])
    masc, recipe = english_recipe(data, load_model(earlier, "parser"), folder)
    bundle = train_parser(
        masc.raw,
        profile=masc.profile,
        inventory=recipe.inventory,
        guides=lambda *_: recipe.guides(),
        dev=read_trees(data / "masc" / "dev.mrg"),
        function_tags=True,
        traces=True,
    )
    for part in (
        bundle,
        bundle.section("tagger"),
    ):  # English needs none of the rules learned from the treebank.
        part.metadata.update(Conventions().metadata)
    bundle.metadata["training"] |= {
        "treebanks": "MASC train; for the guides, also part of CRAFT train",
        "teacher": TEACHER or EARLIER_TEACHER,
        "model-labelled text": "modern text of many kinds, novels, speeches, recombined MASC sentences",
    }
    save_model(BUNDLED_MODEL, bundle)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
