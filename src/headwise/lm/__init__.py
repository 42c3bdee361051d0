"""N-gram language models: training, scoring, sampling, mixtures and ARPA files."""

from headwise.lm.model import LanguageModel, State
from headwise.lm.results import Totals, WordScore

__all__ = ["LanguageModel", "State", "Totals", "WordScore"]
