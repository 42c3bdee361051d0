"""Damaged ARPA files, texts for language models, and files of word classes."""

import math

from fuzzing.mutation import mutated_text
from headwise.classes import read_classes, write_classes
from headwise.estimation.counting.corpus import read_blocks
from headwise.lm import LanguageModel

ARPA_SEED = """\
\\data\\
ngram 1=5
ngram 2=3
ngram 3=1

\\1-grams:
-2\t<unk>\t0
-99\t<s>\t-0.3
-0.7\t</s>
-0.5\tthe\t-0.2
-0.9\tdog\t-0.1

\\2-grams:
-0.1\t<s> the\t-0.05
-0.2\tthe dog\t0
-0.3\tdog </s>

\\3-grams:
-1e-2\t<s> the dog

\\end\\
"""
TEXT_SEEDS = ["the dog sat\n\n<s> a cat sat </s>\nthe <unk> sat\n", "<s>the café</s>\n"]
CLASS_SEEDS = ["0\tthe\t12\n10\tdog\t3\n11\tNew York\t1\n", "the 0\ndog 10\ncat 110\n"]


def fuzz_arpa(rng, path):
    path.write_bytes(mutated_text(rng, [ARPA_SEED]))
    model = LanguageModel.load(path)
    assert not math.isnan(model.score("the dog saw the dog"))
    model.save_arpa(path.with_suffix(".arpa"))


def fuzz_text(rng, path):
    path.write_bytes(mutated_text(rng, TEXT_SEEDS))
    model = LanguageModel.train(list(read_blocks(path)), rng.randint(1, 4))
    assert model.score("the dog sat") < 0


def fuzz_classes(rng, path):
    path.write_bytes(mutated_text(rng, CLASS_SEEDS))
    write_classes(path, read_classes(path))


TARGETS = {"arpa": fuzz_arpa, "lm-text": fuzz_text, "classes": fuzz_classes}
