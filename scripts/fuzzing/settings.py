"""Damaged files of settings: EVALB's parameters, profiles and abbreviations."""

import json

import toy

from fuzzing.mutation import mutate_metadata, mutated_text
from headwise import tokenize
from headwise.evaluation.evalb import Parameters, report, score_files
from headwise.text.tokenizer.conventions import read_abbreviations
from headwise.trees import Profile, normalise, to_conllu

PARAMETERS = """\
# A remark
MAX_ERROR 10
CUTOFF_LEN 40
LABELED 1
DELETE_LABEL TOP
DELETE_LABEL ''
DELETE_LABEL_FOR_LENGTH -NONE-
QUOTE_LABEL ''
QUOTE_LABEL NN
EQ_LABEL ADVP PRT
EQ_WORD go went
"""
SCORED_TREES = """\
(TOP (S (NP-SBJ (NN ") (-NONE- *)) (VP (VB go) (PRT (RP up))) ('' ')))

(TOP (S (NP ('' ")) (VB went) (ADVP (RB up)) (NN ')))
"""
ABBREVIATIONS = "# Ranks\nCmdte.\napprox, op. cit., Dipl.-Ing.\nм.б.\n"


def fuzz_evalb(rng, path):
    files = [path.with_suffix(suffix) for suffix in (".prm", ".gld", ".tst")]
    for file, seed in zip(files, [PARAMETERS, SCORED_TREES, SCORED_TREES], strict=True):
        file.write_bytes(mutated_text(rng, [seed]) if rng.random() < 0.5 else seed.encode())
    parameters = Parameters.load(files[0])
    report(score_files(*files[1:], parameters), parameters.cutoff, with_f_measure=True)


def fuzz_profiles(rng, path):
    values = json.loads(json.dumps(Profile.load(rng.choice(["english", "icepahc"])).to_dict()))
    if rng.random() < 0.5:
        mutate_metadata(rng, values)
        path.write_bytes(json.dumps(values).encode())
    else:
        path.write_bytes(mutated_text(rng, [json.dumps(values, indent=1)]))
    profile = Profile.load(path)
    for tree in rng.sample(toy.TREES, 3):
        to_conllu(normalise(tree, profile), profile)


def fuzz_abbreviations(rng, path):
    path.write_bytes(mutated_text(rng, [ABBREVIATIONS]))
    words = read_abbreviations(path)
    text = f"Ask {' '.join(words)} Roux."
    for sentence in tokenize(text, abbreviations=words):
        assert [text[start:end] for start, end in sentence.offsets] == sentence.tokens


TARGETS = {"evalb": fuzz_evalb, "profiles": fuzz_profiles, "abbreviations": fuzz_abbreviations}
