"""English function words, which say nothing of a text's topic."""

from __future__ import annotations

STOPWORDS = frozenset(
    """
    a an the this that these those some any no every each either neither both all another other others such same
    own much many more most few less least several enough
    i me my mine myself we us our ours ourselves you your yours yourself yourselves he him his himself she her
    hers herself it its itself they them their theirs themselves one ones oneself someone something somebody anyone
    anything anybody everyone everything everybody nobody nothing none
    who whom whose which what whoever whatever whichever when where why how whenever wherever
    be am is are was were been being have has had having do does did done doing will would shall should can could
    may might must ought cannot s t d m ll re ve n nt ca wo don doesn didn isn aren wasn weren hasn haven hadn
    couldn wouldn shouldn
    about above across after against along among around as at before behind below beneath beside besides between
    beyond by despite down during except for from in inside into like near of off on onto out outside over per
    since through throughout till to toward towards under until up upon via with within without
    and or but nor so yet if unless because although though while whereas whether than
    not never ever always often sometimes already still again also too very quite rather just only even almost
    here there now then thus hence therefore however moreover perhaps indeed else once well
    """.split()  # noqa: SIM905
)
