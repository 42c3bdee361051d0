"""Lemmas from word and Penn tag, by the conventions of Universal Dependencies for English."""

from __future__ import annotations

import functools
import re

from headwise.text.forms import normal_form
from headwise.trees.universal.inflection import exceptions, infinitive, positive, singular, uninflected_verb

_PRONOUNS = exceptions("""
    I:i,me we:us,'s,s he:him she:her they:them,'em,em you:u,ya my:mine your:yours our:ours her:hers their:theirs
""")
_MONTHS_AND_DAYS = exceptions("""
    January:jan February:feb March:mar April:apr August:aug September:sep,sept October:oct November:nov
    December:dec Monday:mon Tuesday:tue,tues Wednesday:wed Thursday:thu,thur,thurs Friday:fri
""")
_TIMES = exceptions("a.m.:am,a.m,a.m. p.m.:pm,p.m,p.m.")
# Contractions, the forms of function words, and the commonest informal spellings.
_BY_TAG = {
    "PRP": _PRONOUNS,
    "PRP$": exceptions("your:ur,you,yo their:there its:it's"),
    "MD": exceptions("will:'ll,ll,wo would:'d,d can:ca shall:sha"),
    "DT": exceptions("a:an this:these that:those"),
    "RB": exceptions("not:n't,nt though:tho"),
    "POS": exceptions("'s:',s"),
    "TO": exceptions("to:na,ta,a"),
    "IN": exceptions("with:w,w/ through:thru because:'cause,cuz,b/c without:w/o"),
    "CC": exceptions("and:n,'n,'n'"),
    "FW": {"etc": "etc.", **_TIMES},
    "NN": _TIMES,
    "CD": exceptions("thousand:k million:m billion:b,bn"),
    "UH": exceptions("please:pls,plz"),
}
_NAMES_AND_CODES = frozenset(["NNP", "ADD", "SYM", "LS", "GW", "$"])
# An adjective that is made from a name keeps its capital.
PROPER_ADJECTIVE = re.compile(
    r"(?!(?:Urb|Hum|Veg|Me|Cle|Medi|Suburb|Veter|Vegetari|Civili|Partis)an$|(?:Self|Fool|Child|Styl)ish$)"
    r"[A-Z][a-z]+(?:an|ese|ish|[aeiloqnrtd]i|ite(?<=iite))|French|Dutch|Greek|Swiss|Welsh|Czech|Arab(?:ic)?"
    r"|Islami(?:c|st)|M[ou]sl[ei]m|Catholic|Hindu|Buddhist|Protestant|Latin|Soviet|Hispanic|Celtic|Nordic"
)
_GROUPED_DIGITS = re.compile(r"\d{1,3}(?:,\d{3})+(?:\.\d+)?")
_ROMAN = re.compile("[IVXL]+")
_LONGEST_ACRONYM = 4  # a longer word in capitals is taken to be shouted


@functools.lru_cache(maxsize=1 << 16)
def lemma(word: str, tag: str) -> str:
    """The dictionary form of an English word.

    Parameters
    ----------
    word : str
        The word as it was written, in any case and with any style of apostrophe.
    tag : str
        Its Penn Treebank tag. With any other tag, nothing is taken off the word.

    Returns
    -------
    str
        The lemma. It is in lower case, except for `I`, names, adjectives made from names, and acronyms.
        The verb `'s` gives `be`: only `to_universal`, which sees the sentence, can tell when it is `have`.

    Examples
    --------
    >>> [lemma("Geese", "NNS"), lemma("wo", "MD"), lemma("better", "RBR"), lemma("series", "NNS")]
    ['goose', 'will', 'well', 'series']
    """
    return lemma_of_normal_form(normal_form(word), tag)


def verb_stem(word: str) -> str:
    """The dictionary form of a verb, where no tag says how it is inflected."""
    return infinitive(normal_form(word).lower())


def lemma_of_normal_form(word: str, tag: str) -> str:
    """As `lemma`, for a caller that has the normal form and a cache of its own."""
    lower = word.lower()
    if tag in _BY_TAG and lower in _BY_TAG[tag]:
        return _BY_TAG[tag][lower]
    if tag == "NN":
        return word if _is_acronym(word) else lower
    if tag == "NNS":
        return word[:-1] if word.endswith("s") and word[:-1].isupper() and len(word) > 2 else singular(lower)
    if tag in ("VB", "VBP"):
        return uninflected_verb(lower)
    if tag in ("VBD", "VBG", "VBN", "VBZ"):
        return infinitive(lower)
    if tag in ("JJR", "JJS", "RBR", "RBS"):
        return positive(lower, adverb=tag.startswith("RB"))
    if tag == "JJ":
        return word if PROPER_ADJECTIVE.fullmatch(word) else lower
    if tag == "NNP":
        return _MONTHS_AND_DAYS.get(lower.removesuffix(".")) or _name(word)
    if tag == "NNPS":
        return _name(_with_case_of(word, singular(lower)))
    if tag == "CD":
        return (
            word.replace(",", "")
            if _GROUPED_DIGITS.fullmatch(word)
            else word
            if _ROMAN.fullmatch(word)
            else lower
        )
    return word if tag in _NAMES_AND_CODES else lower


def _is_acronym(word: str) -> bool:
    """Capitals that spell no likely word: with a digit, or short and without a vowel after a consonant."""
    return word.isupper() and (
        not word.isalpha() or (len(word) <= _LONGEST_ACRONYM and not re.search("[^AEIOU][AEIOUY].", word))
    )


def _name(word: str) -> str:
    restyled = word.isalpha() and (word.islower() or (word.isupper() and len(word) > _LONGEST_ACRONYM))
    return word.capitalize() if restyled else word


def _with_case_of(word: str, base: str) -> str:
    """`base`, with the letters that it shares with the start of `word` as they are there."""
    shared = 0
    while shared < min(len(word), len(base)) and word[shared].lower() == base[shared]:
        shared += 1
    return word[:shared] + (base[shared:].upper() if word.isupper() else base[shared:])
