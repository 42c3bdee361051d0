"""A word's universal part of speech and features, from its Penn tag and its place in the sentence."""

from __future__ import annotations

import enum
import re


class Usage(enum.IntFlag):
    """The lasting marks by which the rules say how a word is used. `_cascade.Mark` has the lower bits."""

    PASSIVE = 1 << 8
    IMPERATIVE = 1 << 9
    RELATIVE = 1 << 10
    EXISTENTIAL = 1 << 11
    PERFECT = 1 << 12  # an auxiliary that is `have`, however it is contracted
    ELLIPTICAL = 1 << 13  # an auxiliary that stands for its missing verb
    FIXED = 1 << 14  # the first word of a fixed expression


class Agreement(enum.IntEnum):
    """The person and number of a finite verb's subject, in the bits above those of `Usage`."""

    I = 1 << 16  # noqa: E741
    WE = 2 << 16
    YOU = 3 << 16
    SINGULAR = 4 << 16
    PLURAL = 5 << 16


def _by_word(table: dict[str, str]) -> dict[str, str]:
    return {word: value for value, words in table.items() for word in words.split()}


_PUNCTUATION_TAGS = (",", ".", ":", "``", "''", "-LRB-", "-RRB-", "HYPH", "NFP")
_UPOS = _by_word(
    {
        "ADJ": "JJ JJR JJS AFX",
        "ADP": "IN RP TO",
        "ADV": "RB RBR RBS WRB",
        "AUX": "MD",
        "CCONJ": "CC",
        "DET": "DT PDT",
        "INTJ": "UH",
        "NOUN": "NN NNS",
        "NUM": "CD LS",
        "PART": "POS",
        "PRON": "PRP PRP$ WP WP$ WDT EX",
        "PROPN": "NNP NNPS ADD",
        "SYM": " ".join(["SYM $ #", *_PUNCTUATION_TAGS]),  # unless they are attached as punctuation
        "VERB": "VB VBD VBG VBN VBP VBZ",
    }
)
AGREEING_TAGS = ("VBD", "VBP")  # whose person and number only the subject tells
PENN_TAGS = frozenset([*_UPOS, "FW", "GW", "XX"])
_INDEFINITES = _by_word(
    {
        "Number=Sing|PronType=Ind": "someone somebody something anyone anybody anything",
        "Number=Sing|PronType=Tot": "everyone everybody everything",
        "Number=Sing|PronType=Neg": "nobody nothing noone no-one",
        "PronType=Neg": "none",
    }
)
_PERSONS = {  # the features of a personal pronoun, and its subject, object, possessive and reflexive forms
    "Number=Sing|Person=1": ("i", "me", "my", "mine", "myself"),
    "Number=Plur|Person=1": ("we", "us 's s", "our", "ours", "ourselves"),
    "Person=2": ("", "", "your ur", "yours", ""),
    "Number=Sing|Person=2": ("thou", "thee", "thy", "thine", "yourself"),
    "Number=Plur|Person=2": ("ye", "", "", "", "yourselves"),
    "Gender=Masc|Number=Sing|Person=3": ("he", "him", "his", "his", "himself"),
    "Gender=Fem|Number=Sing|Person=3": ("she", "her", "her", "hers", "herself"),
    "Gender=Neut|Number=Sing|Person=3": ("", "", "its", "", "itself"),
    "Number=Plur|Person=3": ("they", "them 'em em", "their", "theirs", "themselves"),
}
_PRONOUN_FORMS = (
    ("PRP", "Case=Nom|{}|PronType=Prs"),
    ("PRP", "Case=Acc|{}|PronType=Prs"),
    ("PRP$", "Case=Gen|{}|Poss=Yes|PronType=Prs"),
    ("PRP", "{}|Poss=Yes|PronType=Prs"),
    ("PRP", "Case=Acc|{}|PronType=Prs|Reflex=Yes"),
)
_PRONOUNS = {
    (word, tag): template.format(person)
    for person, forms in _PERSONS.items()
    for words, (tag, template) in zip(forms, _PRONOUN_FORMS, strict=True)
    for word in words.split()
}
_CASELESS = {"you": "Person=2", "u": "Person=2", "it": "Gender=Neut|Number=Sing|Person=3"}
_DETERMINERS = _by_word(
    {
        "Definite=Def|PronType=Art": "the",
        "Definite=Ind|PronType=Art": "a an",
        "Number=Sing|PronType=Dem": "this that",
        "Number=Plur|PronType=Dem": "these those",
        "PronType=Ind": "some any another either such quite half many",
        "PronType=Neg": "no neither",
        "PronType=Tot": "all both each every",
    }
)
_ADVERBS = _by_word(
    {
        "PronType=Dem": "here there now then",
        "PronType=Ind": "ever sometime sometimes somewhere anywhere anytime someplace either",
        "PronType=Neg": "never nowhere neither",
        "PronType=Tot": "always everywhere",
        "NumForm=Word|NumType=Mult": "once twice",
        "Degree=Pos": "well far soon long hard early late little close high fast badly low",
    }
)
_POLARITY = _by_word({"Polarity=Neg": "not n't nt no neither nor", "Polarity=Pos": "yes"})
_ORDINAL = re.compile(r"first|second|third|(?:four|fif|six|seven|eigh|nin|ten|eleven|twelf|\w+teen|\w+tie)th")
_BY_TAG = {
    "NN": "Number=Sing",
    "NNP": "Number=Sing",
    "NNS": "Number=Plur",
    "NNPS": "Number=Plur",
    "JJ": "Degree=Pos",
    "JJR": "Degree=Cmp",
    "JJS": "Degree=Sup",
    "RBR": "Degree=Cmp",
    "RBS": "Degree=Sup",
    "MD": "VerbForm=Fin",
    "VB": "VerbForm=Inf",
    "VBG": "Tense=Pres|VerbForm=Part",
    "VBN": "Tense=Past|VerbForm=Part",
    "VBZ": "Mood=Ind|Number=Sing|Person=3|Tense=Pres|VerbForm=Fin",
}
_AGREEMENTS = {
    0: "",
    Agreement.I: "Number=Sing|Person=1|",
    Agreement.WE: "Number=Plur|Person=1|",
    Agreement.YOU: "Number=Sing|Person=2|",
    Agreement.SINGULAR: "Number=Sing|Person=3|",
    Agreement.PLURAL: "Number=Plur|Person=3|",
}
_AGREEMENT_BITS = 7 << 16
_SUBJECT_PRONOUNS = {"i": Agreement.I, "we": Agreement.WE, "you": Agreement.YOU, "u": Agreement.YOU}
_PLURALS = frozenset(["they", "these", "those", "both", "many", "several", "few"])
# These keep their own parts of speech in "due to" and the like, whatever a treebank's tags say.
_IN_FIXED_EXPRESSIONS = _by_word({"ADJ": "due such prior least", "NOUN": "course order", "ADP": "at"})
_FIXED_EXPRESSIONS = {"case": "ADP", "mark": "SCONJ", "cc": "CCONJ", "advmod": "ADV"}  # what one acts as
_NUMERAL = re.compile(r"\d+(?:[-.,:/]\d+)*")
_BY_RELATION = {  # a word in a role that its tag does not foretell, by its usual part of speech and the relation
    ("ADP", "mark"): "SCONJ",
    ("ADP", "advmod"): "ADV",
    ("CCONJ", "advmod"): "ADV",
    ("ADV", "case"): "ADP",
    ("ADV", "compound:prt"): "ADP",
    ("ADV", "mark"): "SCONJ",
    ("DET", "cc:preconj"): "CCONJ",
    ("DET", "mark"): "SCONJ",
    ("PRON", "det"): "DET",
    ("PRON", "det:predet"): "DET",
    ("PROPN", "amod"): "ADJ",
    ("VERB", "aux"): "AUX",
    ("VERB", "aux:pass"): "AUX",
    ("VERB", "cop"): "AUX",
}


def universal_tag(word: str, lemma: str, tag: str, relation: str, usage: int) -> str:
    """The UPOS of a word, given in lower case."""
    if relation == "punct" or (relation == "root" and tag in _PUNCTUATION_TAGS):
        return "PUNCT"
    upos = _UPOS.get(tag, "X")
    if relation == "mark" and word in ("to", "na", "ta"):
        return "PART" if tag == "TO" else "SCONJ"
    if word in _IN_FIXED_EXPRESSIONS and (relation in ("case", "fixed", "nmod") or upos == "ADP"):
        return _IN_FIXED_EXPRESSIONS[word]
    if upos in ("NOUN", "PROPN") and _NUMERAL.fullmatch(word):
        return "NUM"
    if upos == "INTJ" and not word[:1].isalpha():
        return "SYM"
    if (upos, relation) in _BY_RELATION:
        return _BY_RELATION[upos, relation]
    if upos == "VERB":
        auxiliary = usage & Usage.ELLIPTICAL.value or (lemma == "be" and not usage & Usage.EXISTENTIAL.value)
        return "AUX" if auxiliary else upos
    if upos == "NOUN":
        return "PRON" if word in _INDEFINITES else "SYM" if word in ("%", "#") else upos
    if upos in ("DET", "ADP") and lemma in ("this", "that") and relation not in ("det", "fixed", "case"):
        return "PRON"
    if tag == "FW" and lemma in ("etc.", "a.m.", "p.m."):
        return "NOUN"
    return "PART" if lemma == "not" else upos


def features(word: str, tag: str, upos: str, relation: str, usage: int) -> str:
    """The FEATS of a word, given in lower case, or `_`."""
    own = _own_features(word, tag, upos, relation, usage)
    if not usage & Usage.FIXED.value:
        return own
    whole = _FIXED_EXPRESSIONS.get(relation, "PRON" if upos in ("DET", "NUM", "NOUN", "PRON") else "ADV")
    return "|".join(sorted({f"ExtPos={whole}", *own.split("|")} - {"_"}, key=str.lower))


def _own_features(word: str, tag: str, upos: str, relation: str, usage: int) -> str:
    if upos in ("VERB", "AUX"):
        if tag == "VB" and usage & Usage.IMPERATIVE.value:
            return "Mood=Imp|VerbForm=Fin"
        if tag == "VBN" and (usage & Usage.PASSIVE.value or relation in ("acl", "amod")):
            return f"{_BY_TAG[tag]}|Voice=Pass"
        return _finite_features(word, tag, usage & _AGREEMENT_BITS) if tag in AGREEING_TAGS else _BY_TAG[tag]
    if upos in ("PRON", "DET", "ADV") and (tag.startswith("W") or usage & Usage.RELATIVE.value):
        kind = "PronType=Rel" if usage & Usage.RELATIVE.value else "PronType=Int"
        return f"Poss=Yes|{kind}" if tag == "WP$" else kind
    if upos == "PRON" and word in _CASELESS and tag == "PRP":
        subject = relation.startswith(("nsubj", "expl"))
        return f"Case={'Nom' if subject else 'Acc'}|{_CASELESS[word]}|PronType=Prs"
    if upos in ("PRON", "DET"):
        return _PRONOUNS.get((word, tag)) or _DETERMINERS.get(word) or _INDEFINITES.get(word, "_")
    if upos == "ADJ":
        return _BY_TAG.get(tag if tag.startswith("JJ") else "JJ", "") + _ordinal_features(word)
    if upos == "NUM":
        return _number_features(word)
    if upos in ("PART", "INTJ", "CCONJ"):
        return _POLARITY.get(word, "_")
    if upos == "ADV" and tag == "RB":
        return _ADVERBS.get(word, "_")
    return _BY_TAG.get(tag, "_") if upos in ("NOUN", "PROPN", "ADV") else "_"


def agreement_with(word: str, tag: str) -> int:
    """The `Agreement` of a verb whose subject is this word, given in lower case."""
    if word in _SUBJECT_PRONOUNS:
        return _SUBJECT_PRONOUNS[word]
    return Agreement.PLURAL if tag in ("NNS", "NNPS") or word in _PLURALS else Agreement.SINGULAR


def _finite_features(word: str, tag: str, agreement: int) -> str:
    """The verb's own form overrules the number of its subject."""
    if word in ("am", "'m", "m"):
        agreement = Agreement.I
    elif agreement == Agreement.SINGULAR and (tag == "VBP" or word == "were"):
        agreement = Agreement.PLURAL
    elif word == "was" and agreement in (0, Agreement.PLURAL):
        agreement = Agreement.SINGULAR
    return f"Mood=Ind|{_AGREEMENTS[agreement]}Tense={'Past' if tag == 'VBD' else 'Pres'}|VerbForm=Fin"


def _ordinal_features(word: str) -> str:
    if word[:1].isdigit() and word.endswith(("st", "nd", "rd", "th")):
        return "|NumForm=Combi|NumType=Ord"
    return "|NumForm=Word|NumType=Ord" if _ORDINAL.fullmatch(word) else ""


def _number_features(word: str) -> str:
    if word[:1].isalpha():
        return f"NumForm={'Word' if word.strip('ivxl') else 'Roman'}|NumType=Card"
    whole, point, fraction = word.partition(".")
    is_fraction = point and fraction.isdigit() and (not whole or whole.isdigit())
    return f"NumForm=Digit|NumType={'Frac' if is_fraction else 'Card'}"
