"""What patterns mean, by example, and what is said of bad ones."""

import pickle
import random
import re
from concurrent.futures import ThreadPoolExecutor

import pytest

from headwise import LimitError, Tree
from headwise.trees import Profile
from headwise.trees.search import Pattern, PatternError
from headwise.trees.search.regexes import Regex

TREE = Tree.from_string(
    "(ROOT (S (NP-SBJ (NP (PRP$ Her) (NNS dogs)) (SBAR (WHNP-1 (WDT which)) (S (NP-SBJ (-NONE- *T*-1))"
    " (VP (VBD won) (PP (IN in) (NP (CD 1990))))))) (VP (VBP do) (RB n't) (VP (VB bark)"
    " (PRN (-LRB- -LRB-) (ADVP (RB much)) (-RRB- -RRB-)))) (. .)))"
)
SUBJECT = "Her dogs which won in 1990"


@pytest.mark.parametrize(
    "pattern, expected",
    [
        ("NP", ["Her dogs", "1990"]),
        ("@NP", [SUBJECT, "Her dogs", "", "1990"]),
        ("@WHNP|PP", ["which", "in 1990"]),
        ("@WHNP|@PP", ["which", "in 1990"]),
        ("NNS|/^VB[DP]/", ["dogs", "won", "do"]),
        ("NP<CD", ["1990"]),
        ("CD < 1990", ["1990"]),
        ("PP < 2 NP", ["in 1990"]),
        ("PP < -1 NP", ["in 1990"]),
        ("VP < VBD | VB", ["won in 1990", "bark ( much )"]),
        ("VP < VBD | < VB", ["won in 1990", "bark ( much )"]),
        ("VP < VBD || < VB", ["won in 1990", "bark ( much )"]),
        ("VP < VBD | NP < CD", ["won in 1990", "1990"]),
        ("VP < VBD; NP < CD;", ["won in 1990", "1990"]),
        ("VP < VBD < RB | < VBP", ["do n't bark ( much )"]),
        ("VP (< VBD | < VBP) < RB", ["do n't bark ( much )"]),
        ("__ < [(NP < CD) | (ADVP < RB)]", ["in 1990", "( much )"]),
        ("NP < !(__ < 1990)", ["Her dogs"]),
        ("S < VP < NP-SBJ > SBAR", ["won in 1990"]),
        ("(S < VP) > SBAR", ["won in 1990"]),
        ("@NP <... { NP ; (SBAR < S) }", [SUBJECT]),
        ("PRN <... { -LRB- ; ADVP }", []),
        ("much <... {}", ["much"]),
        ("CD > (NP >> (S > _ROOT_))", ["1990"]),
        ("CD !> !_ROOT_", []),
        ("CD : WDT", ["1990"]),
        ("CD : MD", []),
        ("S < VP=v : =v < VBD", ["won in 1990"]),
        ("S < VP=v <-=v", ["won in 1990"]),
        ("S < VP=v <<=v > SBAR", ["won in 1990"]),
        ("RB=a .. (~a !== =a)", ["n't"]),
        (r"@SBAR < /^WH.*-([0-9]+)$/#1%i << (/^-NONE-/ < /^\*T\*-([0-9]+)$/#1%i)", ["which won in 1990"]),
        ("-NONE- < *T*-1", [""]),
        ("S <<# won", ["won in 1990"]),
        ("RB <n't", ["n't"]),
        ('"PRP$" < i@"HER"', ["Her"]),
        ("* < i@/^HER$/", ["Her"]),
        ("/^her$/i", ["Her"]),
        ("/^(?i)HER/", ["Her"]),
        (r"/^\p{Lu}\p{Lower}/", ["Her"]),
        (r"/^[\p{Punct}]$/ < /\Q.\E/", ["."]),
        ("-LRB- < -LRB-", ["("]),
        ('"(" !< __', ["("]),
        ("NP\n  < CD", ["1990"]),
    ],
)
def test_meaning(pattern, expected):
    assert [match.text for match in Pattern(pattern).findall(TREE)] == expected


def test_what_a_match_holds():
    (match,) = Pattern(r"VP < (VBD < __=verb) ?< NP=object ?< PP=place , /^\*(T)/#1%kind").findall(TREE)
    assert match.tree is TREE
    assert any(match.node is node for node in TREE.subtrees())
    assert str(match) == str(match.node) == "(VP (VBD won) (PP (IN in) (NP (CD 1990))))"
    assert match.named == {"verb": "won", "place": match.node.children[1]}
    assert match.variables == {"kind": "T"}
    assert (match.start, match.end, match.char_start, match.char_end) == (3, 6, 15, 26)
    assert match.context == ("Her dogs which ", " do n't bark ( much ) .")


@pytest.mark.parametrize(
    "marked, complaint",
    [
        ("‸", "expected a node"),
        ("NP <‸", "expected a node"),
        ("NP ‸VP", "expected a relation"),
        ("NP < ‸(VP < S", "never closed"),
        ("NP [< VP‸)", "or ]"),
        ("NP < VP‸)", "closes nothing"),
        ("NP < ‸/VP", "never closed"),
        ("名詞 < /a‸(b/", "regular expression"),
        (r"/‸\p{Nothing}/", "Unicode category"),
        ("NP < PRP$‸", '"PRP$" in quotes'),
        ("NP <‸0 DT", "count from 1"),
        ("NP <+ ‸VP", "nodes between"),
        ("NP <... ‸DT", "braces"),
        ("NP < =‸x", "no earlier node"),
        ("NP [< DT=x | < ~‸x]", "no earlier node"),
        ("NP=x < DT=‸x", "is taken"),
        ("NP !< DT=‸x", "cannot be named"),
        ("NP=‸2", "starts with a letter"),
        ("NP‸#1%x", "regular expression"),
        ("/(a)/#‸2%x", "no group 2"),
        ("NP|‸@VP", "put it first"),
        ("S < ‸`NP", "name the node"),
        ("NP < DT &‸", "expected a relation"),
    ],
)
def test_a_caret_stands_under_the_fault(marked, complaint):
    with pytest.raises(PatternError, match=re.escape(complaint)) as caught:
        Pattern(marked.replace("‸", ""))
    shown, caret = str(caught.value).split("\n")[-2:]
    assert shown == "  " + marked.replace("‸", "")
    assert caret == " " * (2 + marked.index("‸") + 2 * marked.count("名")) + "^"


@pytest.mark.parametrize("text", ["(" * 5000, "A " + "!" * 5000, "A" + " < A" * 5000, "/" + "(" * 5000 + "/"])
def test_huge_patterns_are_refused(text):
    with pytest.raises(PatternError, match=r"limit|too large"):
        Pattern(text)


def test_nesting_alone_never_explodes():
    chain = Tree.from_string("(A " * 300 + "(B c)" + ")" * 300)
    assert Pattern("A << (" * 20 + "C" + ")" * 20).findall(chain) == []
    assert Pattern("A" + " << A=n".join(map(str, ["", *range(20)])) + " << C").findall(chain) == []


def test_a_pattern_that_explodes_stops():
    pattern = Pattern("A << __=a << __=b << __=c << __=d << (C == =a == =b == =c == =d)")
    with pytest.raises(LimitError, match="100,000,000 steps"):
        pattern.findall(Tree.from_string("(A " * 300 + "(B c)" + ")" * 300))
    assert len(pattern.findall(Tree.from_string("(A (C c))"))) == 1


@pytest.mark.parametrize(
    "regex", ["(a+)+b", "(a|aa)*b", "(a*)*b", "(?=(a+)+b)", r"(a+)(\1+)+b", ".*" * 9 + "b", "(a?){40}a{40}b"]
)
def test_a_regular_expression_that_explodes_stops(regex):
    pattern = Pattern(f"/{regex}/")
    with pytest.raises(LimitError, match="regular expression"):
        pattern.findall(Tree("X", "a" * 60))
    assert pattern.findall(Tree("X", "aa")) == []


def test_sound_regular_expressions_take_long_words():
    word = "".join(random.Random(0).choices("abc-", k=900))
    for regex in ["^(NP|VP)(-[A-Z]+)*$", ".*ing$", r"^\w+(-+\w+)*-*!", r"(.)\1", "(?<!a)b+"]:
        assert bool(Regex(regex).search(word)) == bool(re.search(regex, word))


def test_deep_trees():
    tree = Tree.from_string("(A " * 50_000 + "(B c)" + ")" * 50_000)
    (match,) = Pattern("_ROOT_ <<# c").findall(tree)
    assert str(match) == str(tree)


def test_basic_categories_are_the_profiles():
    for label in ["NP-SBJ", "NP=2", "-NONE-", "=", "A|B-C", "|A", "|A|B-C", "A-B|C", "A-"]:
        assert Pattern(f'@"{Profile.split_label(label)[0]}"').findall(Tree(label, "w")), label


def test_threads_share_a_pattern_and_it_pickles():
    pattern = pickle.loads(pickle.dumps(Pattern("/^N/ >> (__ <# __)")))
    with ThreadPoolExecutor(4) as pool:
        assert {len(found) for found in pool.map(pattern.findall, [TREE] * 200)} == {5}
