"""The tokenizer and sentence splitter on the raw text of EWT, beside pySBD, Punkt and spaCy's sentencizer.

HEADWISE_DATA=... python benchmarks/tokenizer.py [--part dev] [--languages]

The peers come with `pip install pysbd nltk spacy`. Punkt is trained here, on the raw text of EWT's training
part. Every splitter is given one paragraph at a time, so none is blamed for running over a blank line.
With --languages, it scores instead the tokenizers that are learned from French and Hungarian treebanks.
"""

import argparse
import os
import re
import textwrap
import time
from pathlib import Path

from headwise import Parser
from headwise.text.conllu import read_conllu
from headwise.text.tokenizer import Tokenizer
from headwise.text.tokenizer.learning import conventions_of_text, conventions_of_tokens

UD = Path(os.environ.get("HEADWISE_DATA", "."), "ud")
LEAST_SECONDS = 0.5  # of a timing
PARSED_SENTENCES = 500


def treebank(name, part):
    return list(read_conllu(next(UD.glob(f"UD_{name}/*-{part}.conllu*"))))


def raw_text(sentences):
    """The sentences run together, with a blank line only where the treebank starts a paragraph."""
    paragraphs = []
    for sentence in sentences:
        if not paragraphs or any(line.startswith(("# newpar", "# newdoc")) for line in sentence.comments):
            paragraphs.append([])
        paragraphs[-1] += [line[9:] for line in sentence.comments if line.startswith("# text = ")]
    return "\n\n".join(map(" ".join, paragraphs)) + "\n"


def written_tokens(sentence):
    """With French `du` as it is written, and not as its two words."""
    tokens, covered = [], 0
    for number, form in re.findall(r"(?m)^([\d-]+)\t([^\t]*)", str(sentence)):
        if "-" in number or int(number) > covered:
            tokens.append(form)
            covered = int(number.rpartition("-")[2])
    return tokens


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
    return [{(start, end) for start, end in found if start < end} for found in (tokens, wholes)]


def scores(gold, found):
    """Token F1 and sentence F1. A sentence is right only if both its ends are."""
    return [200 * len(a & b) / (len(a) + len(b)) for a, b in zip(extents(gold), extents(found), strict=True)]


def cut(tokenizer, text):
    batch = tokenizer.document(text)
    return list(map(batch.tokens, range(len(batch))))


def timed(work):
    """The result, and the processor seconds of one run."""
    start, runs = time.process_time(), 0
    while not runs or time.process_time() - start < LEAST_SECONDS:
        result, runs = work(), runs + 1
    return result, (time.process_time() - start) / runs


def peers():
    """Each one's name, whether it finds tokens, and its function from a paragraph to lists of tokens."""
    import pysbd
    import spacy
    from nltk.tokenize import PunktSentenceTokenizer

    segmenter = pysbd.Segmenter(language="en", clean=False)
    punkt = PunktSentenceTokenizer(raw_text(treebank("English-EWT", "train")))
    pipeline = spacy.blank("en")
    pipeline.add_pipe("sentencizer")
    yield "pySBD", False, lambda text: [[sentence] for sentence in segmenter.segment(text)]
    yield "Punkt", False, lambda text: [[sentence] for sentence in punkt.tokenize(text)]
    yield "spaCy's sentencizer", True, lambda text: [[t.text for t in s] for s in pipeline(text).sents]


def realigned(sentences, paragraph):
    """pySBD loses some characters. Mend that, so that it is not counted against the sentences after."""
    starts, at = [], 0
    for (sentence,) in sentences:
        if (found := paragraph.find(sentence.strip(), at)) >= 0:
            starts.append(found if starts else 0)
            at = found + len(sentence.strip())
    return [[paragraph[start:end]] for start, end in zip(starts or [0], [*starts[1:], None], strict=True)]


def english(part):
    sentences = treebank("English-EWT", part)
    gold, text = [sentence.tokens for sentence in sentences], raw_text(sentences)
    size, paragraphs, tokenizer = sum(map(len, gold)), text.strip().split("\n\n"), Tokenizer()

    def row(name, found, seconds=None, has_tokens=True):
        token_f1, sentence_f1 = scores(gold, found)
        speed = "" if seconds is None else f"{size / seconds / 1e6:12.3f}{seconds / own:14.1f}"
        print(f"{name:<28}{f'{token_f1:.2f}' if has_tokens else '':>10}{sentence_f1:13.2f}{speed}")

    print(f"{'EWT ' + part:<28}{'token F1':>10}{'sentence F1':>13}{'M tokens/s':>12}{'time / ours':>14}")
    _, own = timed(lambda: tokenizer.document(text))
    row("headwise", cut(tokenizer, text), own)
    wrapped = (textwrap.fill(one, 72, break_long_words=False, break_on_hyphens=False) for one in paragraphs)
    row("  wrapped at 72 columns", cut(tokenizer, "\n\n".join(wrapped)))
    row("  in capitals", cut(tokenizer, text.upper()))
    row("  in lower case", cut(tokenizer, text.lower()))
    first = Tokenizer.of({"split_hyphens": True})
    row("  edition 1", cut(first, text), timed(lambda: first.document(text))[1])
    for name, has_tokens, split in peers():
        found, seconds = timed(lambda split=split: list(map(split, paragraphs)))
        found = found if has_tokens else map(realigned, found, paragraphs)
        row(name, [sentence for paragraph in found for sentence in paragraph], seconds, has_tokens)
    parser, some = Parser.load(preset="fast"), gold[:: len(gold) // PARSED_SENTENCES]
    parser.parse(some[0])
    parsing = timed(lambda: list(parser.parse_many(some)))[1] / sum(map(len, some))
    print(f"\nTokenizing takes {own / size / (own / size + parsing):.2%} of the time of the fast preset.")


def languages(part):
    print(f"{'':<40}{'token F1':>10}{'sentence F1':>13}")
    for name in "French-Sequoia", "Hungarian-Szeged":
        training, sentences = treebank(name, "train"), treebank(name, part)
        tokenizers = {
            "English rules": Tokenizer(),
            "learned from tokens": Tokenizer(conventions=conventions_of_tokens(s.tokens for s in training)),
            "learned from raw text": Tokenizer(conventions=conventions_of_text(raw_text(training))),
        }
        for how, tokenizer in tokenizers.items():
            found = scores(map(written_tokens, sentences), cut(tokenizer, raw_text(sentences)))
            print(f"{name + ', ' + how:<40}{found[0]:10.2f}{found[1]:13.2f}")


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--part", choices=["dev", "test"], default="test")
    options.add_argument("--languages", action="store_true")
    given = options.parse_args()
    (languages if given.languages else english)(given.part)
