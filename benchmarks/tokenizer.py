"""Accuracy of the tokenizer and sentence splitter on the raw text of EWT, and the speed of reading input.

HEADWISE_DATA=... python benchmarks/tokenizer.py [--part dev]
"""

import argparse
import os
import re
import tempfile
import textwrap
import time
from pathlib import Path

from headwise.reading import Reading, read_batches
from headwise.text.batch import TokenBatch
from headwise.text.conllu import read_conllu
from headwise.text.tokenizer import Tokenizer


def raw_text(sentences):
    """The sentences run together, with a blank line only where the treebank starts a paragraph."""
    paragraphs = []
    for sentence in sentences:
        if not paragraphs or any(line.startswith(("# newpar", "# newdoc")) for line in sentence.comments):
            paragraphs.append([])
        paragraphs[-1] += [line[9:] for line in sentence.comments if line.startswith("# text = ")]
    return "\n\n".join(map(" ".join, paragraphs)) + "\n"


def extents(sentences):
    """Where tokens and sentences lie, counting only the characters that show."""
    tokens, wholes, at = set(), set(), 0
    for sentence in sentences:
        start = at
        for token in sentence:
            end = at + len(re.sub(r"[\s\xad\u200b]", "", token))
            tokens.add((at, end))
            at = end
        wholes.add((start, at))
    return tokens, wholes


def f1(gold, test):
    return 200 * len(gold & test) / (len(gold) + len(test))


def accuracy(path):
    sentences = list(read_conllu(path))
    gold = extents(sentence.tokens for sentence in sentences)
    text = raw_text(sentences)
    wrapped = "\n".join(
        textwrap.fill(line, 72, break_long_words=False, break_on_hyphens=False) for line in text.split("\n")
    )
    print(f"{path.name:<32}{'token F1':>10}{'sentence F1':>14}")
    typings = {
        "as written": text,
        "wrapped at 72": wrapped,
        "capitals": text.upper(),
        "lower case": text.lower(),
    }
    for name, typed in typings.items():
        batch = Tokenizer().document(typed)
        test = extents(map(batch.tokens, range(len(batch))))
        print(f"{name:<32}{f1(gold[0], test[0]):10.2f}{f1(gold[1], test[1]):14.2f}")
    return text, [sentence.tokens for sentence in sentences]


def report(name, count_tokens):
    start = time.process_time()
    tokens = count_tokens()
    print(f"{name:<32}{tokens / (time.process_time() - start) / 1e6:10.2f}")


def speed(text, sentences, copies=100):
    from nltk.tokenize import NLTKWordTokenizer

    print(f"\n{'':<32}million tokens a processor second")
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input")
        lines = "".join(" ".join(tokens) + "\n" for tokens in sentences)
        for kind, content in {"text": text, "lines": text, "tokens": lines}.items():
            path.write_text(content * copies, encoding="utf-8")
            batches = read_batches([str(path)], Reading(kind), Tokenizer())
            report(f"--input {kind}", lambda batches=batches: sum(batch.n_tokens for batch in batches))
    report("lists of tokens", lambda: sum(TokenBatch.from_tokens(sentences).n_tokens for _ in range(copies)))
    report(
        "NLTKWordTokenizer, by line",
        lambda: sum(map(len, map(NLTKWordTokenizer().tokenize, text.split("\n")))),
    )


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--part", choices=["dev", "test"], default="test")
    part = options.parse_args().part
    speed(*accuracy(Path(os.environ["HEADWISE_DATA"], f"ud/UD_English-EWT/en_ewt-ud-{part}.conllu")))
