"""The English words that the tokenizer and the sentence splitter know. They match in any case."""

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
# These are abbreviations only before a number.
BEFORE_NUMBERS = "no nos fig figs vol vols ch chap sec art para pt pg eq ex ref mar ca op est"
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
