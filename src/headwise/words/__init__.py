"""Tools about words: their senses, spelling and morphology, and their pull on later words."""

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.words.morphology.analyser import Analyser
    from headwise.words.senses.examples import Occurrence, pseudowords
    from headwise.words.senses.tagger import Sense, SenseTagger
    from headwise.words.spelling.changes import Correction
    from headwise.words.spelling.speller import Speller, Suspect
    from headwise.words.triggers.model import TriggerModel

__all__ = [
    "Analyser",
    "Correction",
    "Occurrence",
    "Sense",
    "SenseTagger",
    "Speller",
    "Suspect",
    "TriggerModel",
    "pseudowords",
]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "morphology.analyser": "Analyser",
        "senses.examples": "Occurrence pseudowords",
        "senses.tagger": "Sense SenseTagger",
        "spelling.changes": "Correction",
        "spelling.speller": "Speller Suspect",
        "triggers.model": "TriggerModel",
    },
)
