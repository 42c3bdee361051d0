"""What the parser is timed beside: its own first release, OpenNLP, spaCy, and its teacher under PyTorch."""

import importlib.util
import sys
import time
from pathlib import Path

from parser_harness import CACHE, DATA, run, treebank

from headwise import Tree
from headwise.trees import Profile, normalise

CHECKOUT = Path(__file__).resolve().parents[1]
FIRST_RELEASE = "c148202"
JAR = Path("/usr/share/java/opennlp-tools.jar")
OPENNLP = ["java", "-Xmx8g", "-cp", JAR, "opennlp.tools.cmdline.CLI"]


def first_release():
    """Its command, installed from this repository's history. `-I` keeps today's code off its path."""
    python = CACHE / "first-release" / "bin" / "python"
    if not python.with_name("headwise").exists():
        run([sys.executable, "-m", "venv", python.parents[1]])
        run([python, "-I", "-m", "pip", "install", f"git+{CHECKOUT.as_uri()}@{FIRST_RELEASE}"])
    return [python, "-I", "-m", "headwise"]


def opennlp():
    """Its command, with a model trained on MASC train; or None without Debian's `opennlp`."""
    if not JAR.exists():
        return None
    model, trees = CACHE / "opennlp.bin", CACHE / "opennlp.trees"
    if not model.exists():
        plain = (normalise(tree, Profile.load()) for tree in treebank("masc/train.mrg"))
        trees.write_text("".join(f"{Tree('TOP', tree.children)}\n" for tree in plain))
        rules = DATA / "formats/opennlp-head-rules.txt"
        options = ["-lang", "en", "-parserType", "CHUNKING", "-encoding", "UTF-8", "-headRules", rules]
        run([*OPENNLP, "ParserTrainer", *options, "-data", trees, "-model", model.with_suffix(".part")])
        model.with_suffix(".part").rename(model)
    return [*OPENNLP, "Parser", model]


def _installed(*names):
    return all(map(importlib.util.find_spec, names))


def _rate(work, sentences):
    work(sentences[:20])
    start = time.process_time()
    work(sentences)
    return sum(map(len, sentences)) / (time.process_time() - start)


def spacy_rate(sentences):
    """Tokens a second of the small English pipeline's tagger and dependency parser, or None without it."""
    if not _installed("spacy", "en_core_web_sm"):
        return None
    import spacy

    nlp = spacy.load("en_core_web_sm", exclude=["ner", "lemmatizer", "attribute_ruler"])
    return _rate(lambda some: list(nlp.pipe(spacy.tokens.Doc(nlp.vocab, words) for words in some)), sentences)


def teacher_rate(sentences):
    """Tokens a second of the teacher's network, or None without PyTorch.

    Fine-tuning changes no shape, so the pretrained weights stand in. Labels and the search for a tree are left
    out, and sentences are batched by length, all of which flatters it.
    """
    if not _installed("torch", "transformers"):
        return None
    import torch

    sys.path.insert(0, str(CHECKOUT / "scripts"))
    from build_english import ROUNDS

    from headwise import Parser
    from headwise.guide.training.networks.pretrained import load_pretrained
    from headwise.guide.training.networks.teacher import Teacher

    torch.set_num_threads(1)
    teacher = Teacher(
        *load_pretrained(ROUNDS[-1].teacher, ROUNDS[-1].teacher_depth), Parser.load()._model.inventory
    ).eval()

    @torch.no_grad()
    def work(some):
        some = sorted(some, key=len)
        for first in range(0, len(some), 16):
            teacher.head.scores(teacher(some[first : first + 16]))

    return _rate(work, sentences)
