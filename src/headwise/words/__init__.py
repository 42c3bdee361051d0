"""Tools about words: their senses, spelling and morphology, and their pull on later words."""

from typing import TYPE_CHECKING

from headwise._core.lazy import lazy_names

if TYPE_CHECKING:
    from headwise.words.morphology.analyser import Analyser
    from headwise.words.senses.examples import Occurrence, pseudowords
    from headwise.words.senses.tagger import SenseTagger
    from headwise.words.spelling.speller import Speller
    from headwise.words.triggers.model import TriggerModel

__all__ = ["Analyser", "Occurrence", "SenseTagger", "Speller", "TriggerModel", "pseudowords"]

__getattr__, __dir__ = lazy_names(
    __name__,
    {
        "morphology.analyser": "Analyser",
        "senses.examples": "Occurrence pseudowords",
        "senses.tagger": "SenseTagger",
        "spelling.speller": "Speller",
        "triggers.model": "TriggerModel",
    },
)
