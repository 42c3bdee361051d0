"""Print the commonest noun phrases of a text file.

python noun_phrases.py FILE
"""

import sys
from collections import Counter
from pathlib import Path

import headwise

text = Path(sys.argv[1]).read_text(encoding="utf-8")
counts = Counter()
for parse in headwise.Parser.load().parse_text(text):
    for phrase in parse.constituents("NP"):
        if phrase.end - phrase.start > 1:
            counts[" ".join(text[phrase.char_start : phrase.char_end].lower().split())] += 1
for words, count in counts.most_common(20):
    print(count, words, sep="\t")
