"""Undoing English inflection, by rules of spelling and lists of exceptions. Words are in lower case."""

from __future__ import annotations

import re


def exceptions(text: str) -> dict[str, str]:
    """Read entries such as `go:went,gone`."""
    entries = (entry.split(":") for entry in text.split())
    return {form: base for base, forms in entries for form in forms.split(",")}


_VERBS = exceptions("""
    be:am,is,are,was,were,been,being,'m,'re,'s,m,re,r,s,ai,art,wast,wert
    have:has,had,having,'ve,'d,ve,d,hath,hast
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
    wring:wrung write:wrote,written prove:proven bet:betted plead:pled mow:mown saw:sawn shear:shorn
    sneak:snuck dive:dove hew:hewn abide:abode babysit:babysat spotlight:spotlit
""")
_ODDLY_SPELLED = exceptions("""
    lie:lied,lies,lying die:died,dies,dying tie:tied,ties,tying vie:vied,vies,vying dye:dyed,dyeing
    eye:eyed,eying owe:owed,owing awe:awed ache:ached,aches,aching shoe:shoed,shoes ski:skied untie:untied
    underlie:underlying panic:panicked,panicking mimic:mimicked,mimicking traffic:trafficked,trafficking
    picnic:picnicked,picnicking frolic:frolicked,frolicking belie:belied,belying age:aged,aging,ageing
    canoe:canoed tiptoe:tiptoed hoe:hoed toe:toed ski:skis taxi:taxied,taxis quiz:quizzed,quizzes
    gas:gassed,gasses,gassing bus:bused,buses,busing focus:focussed,focusses,focussing singe:singed,singeing
    cache:cached,caching sync:synced,syncing route:routed,routing bias:biases tee:teed pee:peed
""")
_PREFIXED = re.compile("(be|fore?|mis|out|over|par|p?re|under|un|up|with)(.{3,})")
_UNPREFIXED = frozenset(["relay", "relent", "rebound", "resent", "beware", "repent", "belay", "behave"])
_NOUNS = exceptions("""
    child:children grandchild:grandchildren foot:feet tooth:teeth goose:geese mouse:mice louse:lice
    calf:calves half:halves knife:knives leaf:leaves life:lives loaf:loaves self:selves sheaf:sheaves
    shelf:shelves thief:thieves wife:wives wolf:wolves elf:elves hoof:hoofs,hooves scarf:scarves
    criterion:criteria phenomenon:phenomena bacterium:bacteria locus:loci nucleus:nuclei fungus:fungi
    stimulus:stimuli index:indices matrix:matrices axis:axes crisis:crises diagnosis:diagnoses gas:gases
    bus:buses lens:lenses bias:biases quiz:quizzes ox:oxen penny:pence basis:bases oasis:oases
    emphasis:emphases prognosis:prognoses neurosis:neuroses synopsis:synopses metastasis:metastases
    appendix:appendices vertex:vertices vortex:vortices cortex:cortices corpus:corpora genus:genera
    alumnus:alumni cactus:cacti radius:radii syllabus:syllabi terminus:termini bacillus:bacilli
    curriculum:curricula memorandum:memoranda stratum:strata spectrum:spectra millennium:millennia
    symposium:symposia ovum:ova serum:sera mitochondrion:mitochondria automaton:automata taxon:taxa
    maximum:maxima minimum:minima formula:formulae larva:larvae vertebra:vertebrae antenna:antennae
    alga:algae schema:schemata dwarf:dwarves wharf:wharves housewife:housewives midwife:midwives
    bookshelf:bookshelves werewolf:werewolves schoolchild:schoolchildren stepchild:stepchildren
    passer-by:passers-by passerby:passersby atlas:atlases canvas:canvases alias:aliases iris:irises
    menu:menus guru:gurus emu:emus haiku:haikus tutu:tutus hindu:hindus cpu:cpus gpu:gpus taxi:taxis
    plateau:plateaux tableau:tableaux chili:chilies minute:mins hour:hrs year:yrs pound:lbs
""")
_ADJECTIVES = exceptions("""
    good:better,best bad:worse,worst far:farther,farthest,furthest further:further free:freer,freest
    young:younger,youngest strong:stronger,strongest strange:stranger,strangest vast:vaster,vastest
    more:more most:most less:less,lesser least:least elder:elder,eldest
""")
_ADVERBS = {**_ADJECTIVES, **exceptions("well:better,best badly:worse,worst far:further")}
# Singulars that look plural, and plurals that have no singular.
_UNINFLECTED = re.compile(
    r"(ss|[^a]us|[sx]is|itis|series|species|\ds|headquarters|whereabouts|clothes"
    r"|(polit|econom|phys|mathemat|eth|genet|linguist|athlet|gymnast|logist|aerob|robot|dynam|genom|semant"
    r"|phonet|acoust|a?esthet|pa?ediatr|analyt|naut|electron|informat)ics"
    r"|\b(news|means|goods|thanks|regards|pants|trousers|jeans|scissors|pliers|pajamas|pyjamas|outskirts"
    r"|surroundings|belongings|earnings|proceedings|remains|odds|riches|barracks|crossroads|gallows|kudos"
    r"|measles|mumps|diabetes|rabies|herpes|caries|fa?eces|billiards|chaos|ethos|pathos|cosmos|asbestos"
    r"|lens|gas|bias|atlas|canvas|alias|pancreas|iris|pelvis|tennis|debris|corps|biceps|forceps|yes))$"
)
_NOT_OF_MAN = re.compile(r"(i|do|\bra|lu|ye|\b[oa])men$")
_KEEPS_IE = re.compile(
    r"(\b.|mov|cook|calor|zomb|rook|brown|hipp|prair|rever|\baunt|\bbel|\bunt"
    r"|self|vegg|smooth|hood|newb|freeb|goal|food|\bgen|\bpix|sort|budg|junk|yupp|underl)ies$"
)
_TAKES_ES = re.compile(
    r"(ss|sh|(?<!\ba)(?<!heada)(?<!usta)(?<!\bni)(?<!\bca)ch|x|zz|tz|(her|tat|mat|ech|negr|\bg|[re]g|\bd|[ne]d|ad|vet|quit|lcan)o"
    r"|(vir|stat|camp|bon|foc|cens|geni|chor|surpl|circ|fet|sin|octop|cauc|apparat|prospect|cact)us)es$"
)
_DOUBLED = re.compile(
    r"(?<!\b[aeo])(?<!\bpu(?=rr))(?<!\bbu(?=tt))(?<!boyco)([bdgmnprt])\1$"
    r"|(rav|canc|lab|mod|quarr|marv|couns|lev|comp|exp|prop|rep|disp|reb|exc|fu|chann|tunn|jew|shriv|rev)ell$"
    r"|(contro|patro|exto|signa|equa|tota|dia|riva|marsha|penci)ll$"
)
_LONGEST_STEM = 40  # anything longer is not a word, and the patterns below take quadratic time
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


def infinitive(word: str) -> str:
    """The base form of a verb that may be inflected in any way."""
    if listed := _VERBS.get(word) or _ODDLY_SPELLED.get(word):
        return listed
    prefixed = _PREFIXED.fullmatch(word)
    if prefixed and _VERBS.get(prefixed[2], "be") != "be" and word not in _UNPREFIXED:
        return prefixed[1] + _VERBS[prefixed[2]]
    if word.endswith("eed"):
        return word[:-1] if word.endswith(("greed", "freed", "teed", "creed", "ereed")) else word
    if word.endswith("ied") and len(word) > 3:
        return word[:-3] + "y"
    for ending in ("ed", "ing"):
        if word.endswith(ending):
            return _without(word, ending)
    return word if word.endswith(("ss", "us", "bias")) else _without_s(word)


def uninflected_verb(word: str) -> str:
    """The base form of a verb whose tag says that it has no ending: `saw` and `found` are then themselves."""
    listed = _VERBS.get(word, word)
    return listed if listed in ("be", "have") or word in ("wan", "gon") else word


def singular(word: str) -> str:
    """The singular of a plural noun."""
    if listed := _NOUNS.get(word):
        return listed
    if _UNINFLECTED.search(word):
        return word
    if word.endswith("men") and not _NOT_OF_MAN.search(word):
        return word[:-3] + "man"
    if word.endswith(("lyses", "theses")):
        return word[:-2] + "is"
    return _without_s(word)


def _without_s(word: str) -> str:
    if len(word) < 3 or not word.endswith("s"):
        return word
    if word.endswith("ies") and len(word) > 3 and not _KEEPS_IE.search(word):
        return word[:-3] + "y"
    return word[:-2] if _TAKES_ES.search(word) else word[:-1].removesuffix("'")


def positive(word: str, *, adverb: bool) -> str:
    """The plain degree of a comparative or superlative."""
    if listed := (_ADVERBS if adverb else _ADJECTIVES).get(word):
        return listed
    for ending in ("er", "est"):
        if word.endswith("i" + ending):
            return word[: -len(ending) - 1] + "y"
        if word.endswith(ending):
            return _without(word, ending)
    return word


def _without(word: str, ending: str) -> str:
    """Take off an ending that may have doubled a consonant or swallowed an e."""
    stem = word.removesuffix(ending)
    if not any(vowel in stem for vowel in "aeiouy") or len(stem) < 2 or len(stem) > _LONGEST_STEM:
        return word
    if _DOUBLED.search(stem):
        return stem[:-1]
    return stem + "e" if _LOST_E.search(stem) and not _KEPT_WHOLE.search(stem) else stem
