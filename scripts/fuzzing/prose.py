"""Damaged prose, as a PDF leaves it, for the tokenizer and the sentence splitter."""

from itertools import pairwise

from fuzzing import TESTS
from fuzzing.mutation import mutated_text
from headwise.text.tokenizer import Tokenizer

CASES = (TESTS / "text/tokenizer/data/sentences.txt").read_text("utf-8").replace("‖", "").splitlines()
SEEDS = [
    *(" ".join(CASES[at : at + 4]).replace("\\n", "\n") for at in range(0, len(CASES), 4)),
    "We ﬁnd the develop-\nment of a well-\r\nknown re\xad\nsort in the valley\n\n- 12 -\n\n\fhad Ｂｅｇｕｎ.²\n",
    "L'été, a-t-il dit à MM. Roux le 3. mai, <s>qu'aujourd'hui</s> 1\ufe0f\u20e3 👩🏽\u200d🚒\n",
]
FRENCH = {"english": False, "clitics": False, "ordinals": True, "markers": True, "split_hyphens": False}
FRENCH |= {
    "abbreviations": ("MM.",),
    "elisions": ("l'", "qu'"),
    "enclitics": ("-t-il",),
    "compounds": ("a-t",),
}


def sentences_of(batches):
    return [
        (batch.spans[start:end].tolist(), batch.tokens(index))
        for batch in batches
        for index, (start, end) in enumerate(pairwise(batch.bounds))
    ]


def fuzz_prose(rng, path):
    tokenizer = Tokenizer.english().with_conventions(**rng.choice([{}, {}, {"edition": 1}, FRENCH]))
    parts = (mutated_text(rng, rng.choice([SEEDS, SEEDS[-2:]]))[:300] for _ in range(rng.randint(1, 3)))
    text = b" ".join(parts).decode(errors="replace")
    path.write_bytes(text.encode())
    whole = sentences_of([tokenizer.document(text)])
    for spans, tokens in [*whole, *sentences_of([tokenizer.sentences([text])])]:
        for (start, end), token in zip(spans, tokens, strict=True):
            written = text[start:end]
            assert token.split() == [token] and (token == written or written.split() != [written]), token
    size = rng.randint(3, 40)
    pieces = [text[at : at + size] for at in range(0, len(text), size)]
    assert sentences_of(tokenizer.stream(pieces)) == whole
    list(tokenizer.stream(pieces, live=True, eager=rng.random() < 0.5))


TARGETS = {"prose": fuzz_prose}
