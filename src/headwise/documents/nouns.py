"""What English nouns say of the things they name: person or not, gender, and number."""

from __future__ import annotations

import re
from collections.abc import Sequence

MALE, FEMALE, PERSON, NAME, GROUP, THING, TIME = KINDS = (
    *("male", "female", "person"),
    "name",  # of a person or a thing
    "group",  # singular in form, but often "they"
    *("thing", "time"),
)


def words(text: str) -> frozenset[str]:
    return frozenset(text.split())


_MALE_NOUNS = words("""
    man boy father dad daddy son brother husband uncle nephew grandfather grandpa grandson gentleman king prince
    emperor lord duke sir mr mister monk priest pope guy fellow lad boyfriend groom widower waiter sultan rabbi
""")
_FEMALE_NOUNS = words("""
    woman girl mother mom mum mommy daughter sister wife aunt niece grandmother grandma granddaughter lady queen
    princess empress duchess dame madam mrs ms miss nun girlfriend bride widow actress waitress hostess heroine maid
""")
_MALE_NAMES = words("""
    aaron abdul abraham adam ahmed alan albert alexander alfred ali andrew andy anthony antonio arthur barack ben
    benjamin bernard bill bob boris brian bruce carl carlos charles christopher craig dan daniel dave david dennis
    dick donald douglas ed edward eric ernest francis frank fred frederick friedrich gary george giovanni gordon greg
    hans harold harry henry howard hugh ian isaac ivan jack jacob jacques james jason jeff jeffrey jeremy jerry jesus
    jim jimmy joe johann john johnny jonathan jose joseph joshua juan justin karl keith ken kenneth kevin larry leo
    lewis louis luis luke marco mark martin matt matthew max michael mike mohammed muhammad nathan neil nicholas nick
    oliver patrick paul pedro peter phil philip pierre ralph raymond richard rick robert roger ronald roy ryan samuel
    scott sean simon stanley stephen steve steven ted thomas tim timothy tom tony victor vincent vladimir walter
    wayne william
""")
_FEMALE_NAMES = words("""
    agnes alice amanda amy ana angela ann anna anne annie barbara beth betty carol caroline catherine charlotte
    christina christine claire clara cynthia deborah diana diane donna dorothy edith eleanor elena elizabeth ellen
    emily emma eva eve fatima fiona frances grace hannah helen hillary irene isabel isabella jane janet jennifer
    jenny jessica jill joan josephine joyce judith judy julia julie karen kate katherine kathleen katie laura lauren
    lily linda lisa louise lucy margaret maria marie marilyn martha mary megan melissa michelle monica nancy natalie
    nicole nina olivia pamela patricia paula rachel rebecca rita rosa rose ruth sally sandra sara sarah sharon
    shirley sofia sophia sophie stephanie sue susan teresa theresa valerie vera victoria wendy
""")
_PERSONS = words("""
    person child baby kid adult friend colleague partner parent spouse cousin neighbor neighbour guest stranger
    someone somebody anyone anybody everyone everybody nobody individual citizen resident member student pupil
    teacher professor prof scholar researcher author writer poet editor reporter reader speaker singer actor painter
    composer player coach athlete captain champion winner driver pilot passenger doctor dr nurse surgeon patient
    engineer architect expert analyst designer developer programmer user customer client buyer seller owner employer
    employee worker farmer manager director executive chief boss leader founder chair secretary assistant officer
    official agent clerk president minister chancellor governor mayor senator sen representative rep ambassador
    diplomat candidate voter judge justice lawyer attorney counsel prosecutor defendant plaintiff petitioner
    respondent applicant witness victim suspect prisoner detective inspector sheriff soldier general colonel
    lieutenant sergeant commander bishop reverend saint hero critic philosopher participant spokesperson visitor
    servant master cook chef commissioner adviser advisor teenager veteran killer thief
""")
_GROUPS = words("""
    government administration parliament congress senate council committee commission board court jury panel party
    army navy military police staff crew team club band family couple group crowd audience public community
    population majority class company firm corporation corp inc ltd co bank business industry agency department
    ministry office bureau authority organization organisation association union society foundation institute
    university college school church network press media management opposition
""")
_PLACES = words("""
    city state states county kingdom republic island river lake sea bay mountain valley park street road avenue
    square bridge station airport center centre hall house museum library hospital hotel act amendment law war
    times news journal project system program prize award
""")
_TIMES = words("""
    time moment second minute hour day week month year decade century morning afternoon evening night today tonight
    yesterday tomorrow monday tuesday wednesday thursday friday saturday sunday january february march april may june
    july august september october november december
""")
_PERSON_ENDING = re.compile(r"..(?:ician|arian|orian|[^lsx]ist|[ai]list|ographer|person)$")
_MAN_ENDING = re.compile(r"(?<!hu)(?<!ger)(?<!ro)(?<!otto)(?<!talis)(?<!wo)man$")


def kind_of(head: str, proper: bool, modifiers: Sequence[str]) -> str:
    """One of KINDS, from a phrase's head and the nouns before it. A common noun comes as its lemma."""
    lower = head.lower().rstrip(".")
    if not proper:
        if lower in _FEMALE_NOUNS or lower.endswith("woman"):
            return FEMALE
        if lower in _MALE_NOUNS or _MAN_ENDING.search(lower):
            return MALE
        if lower in _PERSONS or _PERSON_ENDING.search(lower):
            return PERSON
        return GROUP if lower in _GROUPS else TIME if lower in _TIMES else THING
    parts = [word.lower().rstrip(".") for word in (*modifiers, head)]
    if lower in _GROUPS:
        return GROUP
    if lower in _PLACES:
        return THING
    for male, female in ((_MALE_NOUNS, _FEMALE_NOUNS), (_MALE_NAMES, _FEMALE_NAMES)):
        for part in parts:
            if part in male or part in female:
                return MALE if part in male else FEMALE
    if not _PERSONS.isdisjoint(parts):
        return PERSON
    return TIME if lower in _TIMES else GROUP if len(head) > 1 and head.isupper() else NAME
