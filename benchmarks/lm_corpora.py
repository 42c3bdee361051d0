"""The corpora of the language-model and word-class benchmarks, from the folder that HEADWISE_DATA names."""

import gzip
import os
import re
from pathlib import Path

DATA = Path(os.environ["HEADWISE_DATA"])


def novels(folder: Path) -> tuple[Path, Path]:
    """Write the ELTeC novels as lower-case tokens, once. Every tenth book is for testing."""
    train, test = folder / "novels.train.txt", folder / "novels.test.txt"
    if not (train.exists() and test.exists()):
        parts: dict[Path, list[str]] = {train: [], test: []}
        for number, book in enumerate(sorted((DATA / "text/eltec").glob("*.txt.gz")), 1):
            with gzip.open(book, "rt", encoding="utf-8") as lines:
                tokens = (re.findall(r"\w+|[^\w\s]", line.lower()) for line in lines)
                parts[train if number % 10 else test] += [" ".join(line) + "\n" for line in tokens if line]
        for path, lines in parts.items():
            path.write_text("".join(lines), encoding="utf-8")
    return train, test


def brown() -> tuple[list[list[str]], list[list[str]], list[list[str]]]:
    """Brown as McMahon prepared it: lower case, no punctuation but apostrophes, each text one stream.

    Of every ten texts, six are for counting, three are held out and one is for testing.
    """
    parts: tuple[list[list[str]], ...] = ([], [], [])
    for number, path in enumerate(sorted((DATA / "brown").glob("c[a-r][0-9][0-9]"))):
        words = " ".join(token.rpartition("/")[0] for token in path.read_text("latin-1").lower().split())
        parts[(0, 0, 1, 0, 0, 1, 0, 0, 1, 2)[number % 10]].append(re.findall(r"'?[a-z0-9]+", words))
    return parts[0], parts[1], parts[2]
