"""Undoing English inflection by rule, so that `took` and `takes` are counted under `take`."""

from __future__ import annotations

import re


def _table(text: str) -> dict[str, str]:
    """Read entries such as `go:went,gone`."""
    entries = (entry.split(":") for entry in text.split())
    return {form: base for base, forms in entries for form in forms.split(",")}


_VERBS = _table("""
    be:am,is,are,was,were,been,being,'m,'re,'s,ai,art,wast,wert have:has,had,having,'ve,'d,hath,hast
    do:does,did,done,doth,dost go:goes,went,gone,gon say:said,saith want:wan get:got,gotten
    arise:arose,arisen awake:awoke,awoken bear:bore,borne,born beat:beaten begin:began,begun bend:bent
    beseech:besought bid:bade,bidden bind:bound bite:bit,bitten bleed:bled blow:blew,blown
    break:broke,broken breed:bred bring:brought build:built burn:burnt buy:bought catch:caught
    choose:chose,chosen cling:clung clothe:clad come:came creep:crept deal:dealt dig:dug draw:drew,drawn
    dream:dreamt drink:drank,drunk drive:drove,driven dwell:dwelt eat:ate,eaten fall:fell,fallen feed:fed
    feel:felt fight:fought find:found flee:fled fling:flung fly:flew,flown forsake:forsook,forsaken
    freeze:froze,frozen give:gave,given grind:ground grow:grew,grown hang:hung hear:heard hide:hid,hidden
    hold:held keep:kept kneel:knelt know:knew,known lay:laid lead:led lean:leant leap:leapt learn:learnt
    leave:left lend:lent lie:lay,lain light:lit lose:lost make:made mean:meant meet:met
    pay:paid ride:rode,ridden ring:rang,rung rise:rose,risen run:ran see:saw,seen seek:sought sell:sold
    send:sent sew:sewn shake:shook,shaken shine:shone shoot:shot show:shown shrink:shrank,shrunk
    sing:sang,sung sink:sank,sunk sit:sat slay:slew,slain sleep:slept slide:slid sling:slung slink:slunk
    smell:smelt smite:smote,smitten sow:sown speak:spoke,spoken speed:sped spell:spelt spend:spent
    spill:spilt spin:spun spit:spat spoil:spoilt spring:sprang,sprung stand:stood steal:stole,stolen
    stick:stuck sting:stung stink:stank,stunk strew:strewn stride:strode strike:struck,stricken
    string:strung strive:strove,striven swear:swore,sworn sweep:swept swell:swollen swim:swam,swum
    swing:swung take:took,taken teach:taught tear:tore,torn tell:told think:thought throw:threw,thrown
    tread:trod,trodden wake:woke,woken wear:wore,worn weave:wove,woven weep:wept win:won wind:wound
    wring:wrung write:wrote,written prove:proven
""")
_ODDLY_SPELLED = _table("""
    lie:lied,lies,lying die:died,dies,dying tie:tied,ties,tying vie:vied,vies,vying dye:dyed,dyeing
    eye:eyed,eying owe:owed,owing awe:awed ache:ached,aches,aching shoe:shoed,shoes ski:skied untie:untied
    underlie:underlying panic:panicked,panicking mimic:mimicked,mimicking traffic:trafficked,trafficking
""")
_PREFIXED = re.compile("(be|fore?|mis|out|over|par|p?re|under|un|up|with)(.{3,})")
_UNPREFIXED = frozenset(["relay", "relent", "rebound", "resent"])
_NOUNS = _table("""
    child:children grandchild:grandchildren foot:feet tooth:teeth goose:geese mouse:mice louse:lice
    calf:calves half:halves knife:knives leaf:leaves life:lives loaf:loaves self:selves sheaf:sheaves
    shelf:shelves thief:thieves wife:wives wolf:wolves elf:elves hoof:hoofs,hooves scarf:scarves
    criterion:criteria phenomenon:phenomena bacterium:bacteria locus:loci nucleus:nuclei fungus:fungi
    stimulus:stimuli index:indices matrix:matrices axis:axes crisis:crises diagnosis:diagnoses gas:gases
    bus:buses lens:lenses bias:biases quiz:quizzes ox:oxen penny:pence
""")
_COMPARED = _table("good:better,best bad:worse,worst far:farther,farthest,further,furthest free:freer,freest")
_UNINFLECTED = re.compile(
    r"(ss|[^a]us|[sx]is|\bseries|species|\ds|goods|headquarters"
    r"|\bnews|\bmeans|clothes|(polit|econom|phys|mathemat|eth|genet)ics)$"
)
_KEEPS_IE = re.compile(r"(\b.|mov|cook|calor|zomb|rook|brown|hipp|prair|rever|\baunt|\bbel|\bunt)ies$")
_TAKES_ES = re.compile(
    r"(ss|sh|(?<!\ba)(?<!heada)(?<!usta)(?<!\bni)(?<!\bca)ch|x|zz|tz|(her|tat|mat|ech|negr|\bg|erg|und|vet)o"
    r"|(vir|stat|camp|bon|foc|cens|geni|chor|surpl)us)es$"
)
_DOUBLED = re.compile(
    r"(?<!\b[aeo])(?<!\bpu(?=rr))(?<!\bbu(?=tt))(?<!boyco)([bdgmnprt])\1$"
    r"|(rav|canc|lab|mod|quarr|marv|couns|lev|comp|exp|prop|rep|disp|reb|exc|fu|chann|tunn|jew|shriv|rev)ell$"
    r"|(contro|patro|exto|signa|equa|tota|dia|riva|marsha|penci)ll$"
)
_C = "(?:[^aeiou]|qu)"  # a consonant
_LOST_E = re.compile(
    "(?:"
    r"[vcu]|(?<![zt])z|(?<!s)(?<!focu)(?<!bia)s|[^ng]g|(?:ch|(?<!p)r)ang|eng|ung|(?:cr|fr|imp|\bh|\bt)ing|spong"
    rf"|[^aeiourlw]l|[^aeiour]r|(?:ea|ba|clo|oo|oa|wri|ee|wa)(?<!smoo)th|\b(?:t|w|p|b)ast|\b{_C}*[aeiou][^aeiouwxy]"
    rf"|(?:{_C}|[iu])at|(?:cre|nause|perme|deline)at|{_C}(?:ut|[aeiou]d|[aio]b|[aiou]k|[aiu]m|in|[aiu]r|ap|[iuo]l|un)"
    r"|(?:inv|un|c|wr|ign|exped|extrad|qu|sp)it|(?:m|v|n|qu)(?<!pi)ot|(?:pl|mp|del|cr)et|(?:gn|pl|st|ad|sc|\bsn)or"
    r"|(?:rf|dh|oh|sev|rev)er|(?:stp|ph|nd|\bat|thr|int)(?<!aband)on|(?:rv|nv|rav)en|[^s]com|\belop|(?:nh|xh|reg)al"
    r"|uid|uad|uil|typ|styl|\brout|rhym|swip"
    ")$"
)
_KEPT_WHOLE = re.compile(r"(murmur|combat|chagrin|coffin|augur|collar|sugar|mirror|peril|pencil|debut)$")


def base_form(word: str, tag: str) -> str:
    """The dictionary form of a word in lower case, given its Penn tag."""
    if tag.startswith("VB"):
        return _verb(word, tag)
    if tag == "NNS":
        return _NOUNS.get(word) or _singular(word)
    if tag in ("JJR", "JJS", "RBR", "RBS"):
        return _COMPARED.get(word) or _positive(word)
    return word


def verb_stem(word: str) -> str:
    """The dictionary form of a verb in lower case, where no tag says how it is inflected."""
    return _verb(word, "")


def _verb(word: str, tag: str) -> str:
    if tag in ("VB", "VBP"):
        return _VERBS[word] if _VERBS.get(word) in ("be", "have") else word
    if listed := _VERBS.get(word) or _ODDLY_SPELLED.get(word):
        return listed
    prefixed = _PREFIXED.fullmatch(word)
    if prefixed and _VERBS.get(prefixed[2], "be") != "be" and word not in _UNPREFIXED:
        return prefixed[1] + _VERBS[prefixed[2]]
    if word.endswith("eed"):
        return word[:-1] if word.endswith(("greed", "freed", "teed", "creed")) else word
    if word.endswith("ied"):
        return word[:-3] + "y"
    for ending in ("ed", "ing"):
        if word.endswith(ending):
            return _without(word, ending)
    return _without_s(word)


def _singular(word: str) -> str:
    if word.endswith("men") and not word.endswith(("imen", "domen")):
        return word[:-3] + "man"
    if word.endswith(("lyses", "theses")):
        return word[:-2] + "is"
    return _without_s(word)


def _without_s(word: str) -> str:
    if len(word) < 3 or not word.endswith("s") or _UNINFLECTED.search(word):
        return word
    if word.endswith("ies") and not _KEEPS_IE.search(word):
        return word[:-3] + "y"
    return word[:-2] if _TAKES_ES.search(word) else word[:-1].removesuffix("'")


def _positive(word: str) -> str:
    for ending in ("er", "est"):
        if word.endswith("i" + ending):
            return word[: -len(ending) - 1] + "y"
        if word.endswith(ending):
            return "young" if word.startswith("young") else _without(word, ending)
    return word


def _without(word: str, ending: str) -> str:
    """Take off an ending that may have doubled a consonant or swallowed an e."""
    stem = word.removesuffix(ending)
    if not any(vowel in stem for vowel in "aeiouy") or len(stem) < 2 or len(stem) > 40:
        return word
    if _DOUBLED.search(stem):
        return stem[:-1]
    return stem + "e" if _LOST_E.search(stem) and not _KEPT_WHOLE.search(stem) else stem
