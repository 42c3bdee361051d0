"""Build the tokenizer's table of common English words, from raw text that is free for any use.

HEADWISE_DATA=... python scripts/build_word_table.py

The table decides how text is cut for saved models of edition 2, so a different one needs a new edition.
"""

import os
import re
from collections import Counter
from pathlib import Path

from headwise.text.files import expand, read_text
from headwise.text.tokenizer._scanner import word_table
from headwise.text.tokenizer.tokenizer import WORD_TABLE

SOURCES = [
    "text/state-of-the-union",
    "text/eltec",
    *(f"modern-text/oanc-{part}.txt.xz" for part in ["biomed", "plos", "government", "travel", "nonfiction"]),
    *(
        f"modern-text/{name}.txt.xz"
        for name in ["whitehouse-releases", "blog-digitalgov", "python-peps", "common-voice", "howto-recipes"]
    ),
]
CHARACTERS_A_FILE = {"text/eltec": 250_000}  # so that the novels do not outweigh the rest
WORDS = 44_000
LEAST_SHORT = 12  # uses of a word of up to four letters, as many rare ones are scraps or symbols
CHAT = "btw haha hehe hm hmm idk imo lmao lol omg pls plz tbh thx"  # common, but not in the sources
WORD = re.compile(r"(?<![\w.'’-])[A-Za-z]{2,}(?:-[a-z]+)?(?![\w-])\.?")
INNER_CAPITAL = re.compile(r"[a-z,] ([A-Z][a-z]+)\b")


def count(data):
    written, inner_capitals = Counter(), Counter()
    for source in SOURCES:
        for name in expand([data / source]):
            text = "".join(read_text(name, None))[: CHARACTERS_A_FILE.get(source)]
            for chunk, times in Counter(text.split()).items():
                for word in WORD.findall(chunk):
                    written[word] += times
            inner_capitals.update(INNER_CAPITAL.findall(text))
    return written, inner_capitals


def choose(written, inner_capitals):
    """Whether each common word is seldom capitalised inside a sentence."""
    bare, stopped = Counter(), Counter()
    for word, times in written.items():
        if not word.isupper():
            (stopped if word.endswith(".") else bare)[word.lower().rstrip(".")] += times
    hyphenated = Counter({word.replace("-", ""): times for word, times in bare.items() if "-" in word})
    words = dict.fromkeys(CHAT.split(), False)
    for word, times in sorted((bare + stopped).items(), key=lambda item: (-item[1], item[0])):
        is_abbreviation = stopped[word] > 2 * bare[word] and len(word) <= 6
        if (
            "-" in word
            or is_abbreviation
            or hyphenated[word] > 3 * times
            or (len(word) <= 4 and times < LEAST_SHORT)
        ):
            continue
        small = written[word] + written[word + "."]
        words[word] = small >= 4 and inner_capitals[word.capitalize()] <= small / 10
        if len(words) == WORDS:
            break
    return words


if __name__ == "__main__":
    words = choose(*count(Path(os.environ["HEADWISE_DATA"])))
    word_table(words).astype("<u2").tofile(WORD_TABLE)
    print(f"Wrote {WORD_TABLE}: {len(words):,} words, {sum(words.values()):,} of them seldom capitalised.")
