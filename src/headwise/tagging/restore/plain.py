"""Training a restorer on text without tags. Classes that a word's own spelling gives stand in for them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

from headwise.errors import InputError
from headwise.tagging.restore.restorer import Restorer
from headwise.tagging.trigram.hmm_tagger import TaggedSentence
from headwise.text.forms import normal_form
from headwise.text.tokenizer import Tokenizer
from headwise.text.tokenizer.learning import conventions_of_text

# The commonest words are mostly those of grammar, and each is a class. The others are classed by their capital, or
# else by their ending, in which many languages show tense and agreement.
_OWN_CLASSES = 30  # More of either made more errors on French and Hungarian.
_ENDINGS = 20


def items_of(sentences: Iterable[Any]) -> list[Any]:
    if isinstance(sentences, str) and len(sentences.split(maxsplit=1)) < 2:
        raise InputError("give text or sentences, not a file name: read the file first")
    return [sentences] if isinstance(sentences, str) else list(sentences)


def is_plain(items: Sequence[Any]) -> bool:
    """Whether these are strings, or lists of tokens."""
    first = next((item for item in items if not isinstance(item, list | tuple) or item), None)
    return isinstance(first, str) or (isinstance(first, list | tuple) and isinstance(first[0], str))


def classed(items: Sequence[Any]) -> tuple[list[TaggedSentence], Tokenizer | None]:
    """The sentences with their classes, and the tokenizer that cut them if there were strings."""
    strings = [item for item in items if isinstance(item, str)]
    tokenizer = Tokenizer(conventions=conventions_of_text("\n\n".join(strings))) if strings else None
    sentences: list[list[str]] = []
    for item in items:
        if tokenizer is not None and isinstance(item, str):
            batch = tokenizer.document(item)
            sentences += map(batch.tokens, range(len(batch)))
        else:
            sentences.append(list(item))
    return with_classes(sentences), tokenizer


def with_classes(sentences: list[list[str]]) -> list[TaggedSentence]:
    counts = Counter(chain.from_iterable(sentences))
    if not counts:
        raise InputError("there is no text to learn from: give at least one sentence")
    if not all(isinstance(word, str) for word in counts):
        raise InputError("some of these sentences have tags and some have none: give them all alike")
    inner = Counter(chain.from_iterable(tokens[1:] for tokens in sentences))
    # A word that starts a sentence is taken as it is usually written inside one.
    usual = {word: word if inner[word] > inner[word.lower()] else word.lower() for word in counts}
    spelled = [[usual[tokens[0]], *tokens[1:]] for tokens in sentences if tokens]
    counts = Counter(chain.from_iterable(spelled))
    frequent = dict(counts.most_common(_OWN_CLASSES))
    endings = dict(Counter(word[-2:] for word in counts if word.islower()).most_common(_ENDINGS))
    letters = dict(
        Counter(word[-1:] for word in counts if word[-2:] not in endings).most_common(_ENDINGS // 2)
    )
    numbers: dict[str, str] = {}

    def class_of(word: str) -> str:
        if word in frequent:
            name = f"word {normal_form(word)}"
        elif not any(map(str.isalpha, word)):
            name = "number" if any(map(str.isdigit, word)) else "mark"
        elif not word.islower():
            name = "name"
        else:
            name = "-" + (word[-2:] if word[-2:] in endings else word[-1] if word[-1] in letters else "")
        return numbers.setdefault(name, f"C{len(numbers)}")

    classes = {word: class_of(word) for word in counts}
    pairs = zip(filter(None, sentences), spelled, strict=True)
    return [(tokens, [classes[word] for word in words]) for tokens, words in pairs]


def train_on_tokens(
    sentences: list[list[str]], kind: str, words: Iterable[str], tokenizer: Tokenizer | None
) -> Restorer:
    """For a caller that has cut the text itself, with `tokenizer` if it was raw."""
    return Restorer._of_tagged(with_classes(sentences), kind, words, tokenizer)
