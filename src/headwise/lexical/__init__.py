"""Statistics drawn from tagged and parsed text: collocations, word profiles, attachment and reranking."""

from headwise.lexical.attachment import HindleRooth, PPAttacher, attachment_rows
from headwise.lexical.burstiness import TermDistribution, term_distributions
from headwise.lexical.collocation import TERM_PATTERNS, collocations, contrast
from headwise.lexical.comparison import compare_corpora, corpus_distance, homogeneity, keywords
from headwise.lexical.corpus import Corpus
from headwise.lexical.frames import verb_frames
from headwise.lexical.measures import association
from headwise.lexical.preferences import SelectionalPreference
from headwise.lexical.profiles import word_profile
from headwise.lexical.reranking import Reranker
from headwise.lexical.similarity import similar_words, similarity

__all__ = [
    "TERM_PATTERNS",
    "Corpus",
    "HindleRooth",
    "PPAttacher",
    "Reranker",
    "SelectionalPreference",
    "TermDistribution",
    "association",
    "attachment_rows",
    "collocations",
    "compare_corpora",
    "contrast",
    "corpus_distance",
    "homogeneity",
    "keywords",
    "similar_words",
    "similarity",
    "term_distributions",
    "verb_frames",
    "word_profile",
]
