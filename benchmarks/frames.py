"""Verb frames learned from the tags of the MASC training text, scored against its trees.

    HEADWISE_DATA=... python benchmarks/frames.py

The learner sees words and tags, and no bracket. The trees give each frequent verb form a gold list: the
frames of at least 5% of its active uses. Every second verb sets the cutoffs, and the others are scored.
"""

import argparse
import math
import os
import time
from collections import Counter, defaultdict
from pathlib import Path

from headwise.grammars import LexicalizedGrammar
from headwise.trees import Profile, normalise, read_trees

MIN_USES, MIN_SHARE = 50, 0.05
ACTIVE = {"VB", "VBD", "VBG", "VBP", "VBZ"}
AUXILIARIES = {"be", "am", "is", "are", "was", "were", "being", "'s", "'re", "'m", "do", "does", "did"}
AUXILIARIES |= {"have", "has", "had", "having", "'ve", "'d"}
ADJUNCT = {"ADV", "TMP", "LOC", "MNR", "PRP", "EXT", "VOC", "DIR", "BNF"}
SAME = {("NP", "PRT"): ("PRT", "NP")}


def is_empty(node):
    return all(tag == "-NONE-" for _, tag in node.pos())


def clause_frame(clause):
    """A bare clause, in the grammar's terms: `him to go` is NP INF, and a quotation is THAT."""
    labels = [
        (Profile.split_label(child.label), child)
        for child in clause.children
        if isinstance(child, type(clause))
    ]
    subject = ["NP"] * any("SBJ" in tags and not is_empty(child) for (_, tags, _), child in labels)
    for (category, tags, _), child in labels:
        if category == "VP":
            verb = next((tag for _, tag in child.pos() if tag.startswith(("VB", "TO", "MD"))), "")
            kind = {"TO": "INF", "VBG": "VP-ing", "VBN": "PARTP", "VB": "VP-base"}.get(verb)
            return [*subject, kind] if kind and (subject or kind != "VP-base") else ["THAT"]
        if "PRD" in tags:
            return [*subject, category]
    return ["THAT"]


def gold_frame(phrase):
    """The complements, those that have moved away included."""
    frame = []
    for child in phrase.children:
        category, tags, _ = Profile.split_label(child.label)
        marked = not {"CLR", "DTV", "PUT", "PRD"}.isdisjoint(tags)
        if child.is_preterminal or not (marked or ADJUNCT.isdisjoint(tags)):
            continue
        if category in ("NP", "ADJP", "PRT") or (category == "PP" and marked):
            frame.append(category)
        elif category in ("S", "SQ", "SBARQ", "SINV"):
            frame += clause_frame(child)
        elif category == "SBAR":
            opener = child.children[0]
            asks = opener.label.startswith("WH") or opener.leaves()[0].lower() in ("if", "whether")
            frame.append("WH" if asks else "THAT")
        elif category == "VP":
            frame += clause_frame(type(phrase)("S", [child]))
    return SAME.get(tuple(frame), tuple(frame))


def read(path):
    profile, text, gold = Profile.load(), [], defaultdict(Counter)
    for tree in read_trees(path):
        tree = normalise(tree, profile, keep_function_tags=True, keep_empty=True)
        pairs = [pair for pair in tree.pos() if pair[1] != "-NONE-"]
        text.append(([word for word, _ in pairs], [tag for _, tag in pairs]))
        for phrase in tree.subtrees():
            if phrase.label.startswith("VP") and not phrase.is_preterminal:
                verbs = [child.children[0].lower() for child in phrase.children if child.label in ACTIVE]
                if len(verbs) == 1 and verbs[0] not in AUXILIARIES:
                    gold[verbs[0]][gold_frame(phrase)] += 1
    return text, gold


def learned(model, verb):
    merged = Counter()
    for frame, probability in model.frames(verb).items():
        merged[SAME.get(frame, frame)] += probability
    return merged


def score(found, gold, tuning, scored):
    """Precision and recall of the frame lists, and the mean divergence in bits over the grammar's frames."""
    lists = {
        verb: {x for x, n in gold[verb].items() if n >= MIN_SHARE * gold[verb].total()} for verb in found
    }
    cutoffs = {}
    for frame in found[tuning[0]]:
        # Precision meets recall where as many verbs are given the frame as have it.
        wanted = sum(frame in lists[verb] for verb in tuning)
        values = [found[verb][frame] for verb in tuning]
        cutoffs[frame] = min([math.inf, *values], key=lambda c: abs(sum(v >= c for v in values) - wanted))
    hits = proposed = divergence = 0
    for verb in scored:
        listed = {frame for frame, cutoff in cutoffs.items() if found[verb][frame] >= cutoff}
        hits, proposed = hits + len(listed & lists[verb]), proposed + len(listed)
        counts = Counter({frame: n for frame, n in gold[verb].items() if frame in cutoffs})
        shares = {frame: n / counts.total() for frame, n in counts.items()}
        divergence += sum(p * math.log2(p / found[verb][frame]) for frame, p in shares.items())
    return hits / proposed, hits / sum(len(lists[verb]) for verb in scored), divergence / len(scored)


def main():
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--tuning", action="store_true", help="score the verbs that set the cutoffs")
    arguments = options.parse_args()
    text, gold = read(Path(os.environ["HEADWISE_DATA"]) / "masc" / "train.mrg")
    verbs = sorted(
        (verb for verb in gold if gold[verb].total() >= MIN_USES), key=lambda v: (-gold[v].total(), v)
    )
    tuning, scored = verbs[::2], verbs[::2] if arguments.tuning else verbs[1::2]
    began = time.process_time()
    model = LexicalizedGrammar.train(text)
    seconds = time.process_time() - began
    print(f"{sum(len(words) for words, _ in text):,} words in {seconds:.0f} s; {len(scored)} verbs scored")
    plain = LexicalizedGrammar.train(text, iterations=0)
    for name, found in {
        "unlexicalized: one distribution for all verbs": dict.fromkeys(verbs, learned(plain, None)),
        "each verb's counts in the unlexicalized parses": {verb: learned(plain, verb) for verb in verbs},
        "lexicalized": {verb: learned(model, verb) for verb in verbs},
    }.items():
        precision, recall, divergence = score(found, gold, tuning, scored)
        print(f"{name:48} precision {precision:.1%}  recall {recall:.1%}  divergence {divergence:.2f} bits")


if __name__ == "__main__":
    main()
