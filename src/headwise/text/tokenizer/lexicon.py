"""The English words that the tokenizer and the sentence splitter know. They match in any case.

The lists of edition 1 must not change, as saved models rely on them. A word that is on no list can still be
taken for an abbreviation, by the evidence that rules/_periods.pxd weighs.
"""

# These keep their period, and the sentence goes on.
TITLES = """
    mr mrs ms messrs mme mlle dr drs prof rev fr sen gov pres capt cpl sgt lt col gen maj adm cmdr hon supt
    mt vs v cf viz e.g i.e eg ie
"""
# These keep their period, and may end a sentence too.
ABBREVIATIONS = """
    etc et inc corp ltd co cos bros plc jr sr esq st ave blvd rd dept univ assn govt approx appt attn al
    ibid ext tel jan feb apr jun jul aug sep sept oct nov dec mon tue tues thu thur thurs fri ft oz lb lbs
    pp ph.d ps calif conn fla mich minn tenn ariz colo okla wis neb nev kan tex ala ga va vt ky md rep reps
"""
# These are words or names too, and abbreviations only where the context says so, as before a number.
AMBIGUOUS = "no nos fig figs vol vols ch chap sec art para pt pg eq ex ref mar ca op est"
# These keep the hyphen after them.
PREFIXES = """
    agro ante anti arch bi bio co counter cyber de eco ex extra hyper inter intra macro mega micro mid mini
    mis multi neo non over pan para peri post pre pro pseudo quasi re semi sub super tri ultra un uni vice
    mm uh um
"""
# These are split from a number before them.
UNITS = """
    am pm a.m p.m km cm mm ft kg mg lb lbs oz ml mph kb mb gb mhz ghz hr hrs min mins sec secs yr yrs k m bn
    mw day days week weeks month months year years hour hours minutes million billion
"""
# With a capital, these start a sentence more often than they stand inside one.
STARTERS = """
    the a an this that these those there here he she it we they you i his her its our their my your but
    however yet so then if when while although what who why how where in as after also please
"""
# A line that ends in one of these runs on.
LINKING = """
    the a an and or but nor of to in on at by for from with as than that into about between is are was were
    his her its our their my your after when while if although who where
"""
REPORTING = """
    said says asked asks replied answered cried shouted yelled screamed exclaimed whispered muttered
    murmured demanded inquired wondered called added continued
"""
# These keep the apostrophe that stands for their missing letters.
CLIPPED_FRONT = "em til till cause bout im er tis twas"
CLIPPED_BACK = """
    goin doin comin gettin lookin sayin talkin tryin havin makin takin bein nothin somethin anythin darlin
    ol o
"""
# Two tokens written as one word.
FUSED = """
    can+not gon+na wan+na got+ta lem+me gim+me out+ta do+nt does+nt did+nt is+nt are+nt was+nt were+nt
    have+nt has+nt had+nt would+nt could+nt should+nt ca+nt wo+nt ai+nt i+m i+ve you+re you+ve they+re
    that+s what+s there+s
"""

_EDITION_1 = {
    "titles": TITLES,
    "abbreviations": ABBREVIATIONS,
    "ambiguous": AMBIGUOUS,
    "prefixes": PREFIXES,
    "units": UNITS,
    "starters": STARTERS,
    "linking": LINKING,
    "reporting": REPORTING,
    "clipped_front": CLIPPED_FRONT,
    "clipped_back": CLIPPED_BACK,
    "fused": FUSED,
}
# These end the name of a site or a file, so the period before them is no stop.
_DOMAINS = "com net org edu gov io js py exe pdf doc docx txt html csv zip"
_EDITION_2 = {
    "titles": """
        mx msgr pvt pfc spc brig cdr lieut insp det sens asst assoc atty amb profs sra srta ste mts esp incl
        excl rt
    """,
    "abbreviations": """
        bldg hwy mfg intl natl suppl supp eqn eqs refs spp subsp tbsp tsp mtg pkwy acct sq hrs mins yrs wks
        llc pty b.sc m.sc ed.d m.phil d.phil ll.b ll.m
    """,
    "ambiguous": """
        ed eds fed tab app sect pat reg rec stat cir civ ann sat sun wed mass miss wash ill ore pa la del
        ind in mo min max var sp ver ser doc div apt rm ph med int am soc sci res biol chem phys
        prop def cor cal id pub subpara subsec deg
    """,
    "units": "mi gal qt doz",
    # A single capital after one of these is its label, and no one's initial.
    "labels": """
        vitamin hepatitis plan option type grade class group appendix annex exhibit figure table section part
        chapter page step phase stage level item point model series schedule size row column gate building
        room block unit version war protein factor team
    """,
    # After a time of day, these go on with it.
    "calendar": """
        monday tuesday wednesday thursday friday saturday sunday january february march april may june july
        august september october november december mon tue tues wed thu thur thurs fri sat sun jan feb mar apr
        jun jul aug sep sept oct nov dec eastern central mountain pacific time local gmt utc est edt cst cdt
        mst mdt pst pdt cet bst christmas
    """,
    # An exclamation mark after these seldom ends the sentence.
    "exclaimed": "yahoo jeopardy wham yum alas lo",
    # These end the name of a firm, and start no sentence.
    "firms": "co cos corp inc ltd bros plc llc pty assn",
    "sign_offs": "regards sincerely cheers thanks best wishes faithfully truly",
    "domains": _DOMAINS,
}
# Those that most languages in the Latin alphabet share.
_ELSEWHERE = {
    "titles": "dr prof mr mrs mme mlle cf vs",
    "abbreviations": "etc",
    "ambiguous": "al art fig no nr pp vol",
    "domains": _DOMAINS,
}
# After a hyphen at the end of a line, the first are not words of their own, and the second make a compound.
SUFFIXES = """
    able ably age al ally an ance ant ate ed en ence ent er ers es est ful hood ial ic ies ing ings ion ions
    is ish ism ist ists ity ive less ly ment ments ness ous ship sion ted ter tic ties ting tion tions ty
    ward
"""
COMPOUND_ENDS = "based dependent driven free friendly induced like related specific style"


def lists(edition: int, english: bool) -> dict[str, list[str]]:
    """The words of each kind, by the names that the scanner knows."""
    result: dict[str, list[str]] = {}
    for part in [_EDITION_1, _EDITION_2][:edition] if english else [_ELSEWHERE]:
        for name, words in part.items():
            result.setdefault(name, []).extend(words.split())
    return result
