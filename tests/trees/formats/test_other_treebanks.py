import gzip
import random
import tracemalloc
import warnings

import pytest

from headwise.errors import HeadwiseWarning, InputError, LimitError
from headwise.trees import Tree, read_trees
from headwise.trees.formats.detection import holds_trees
from headwise.trees.formats.graphs import MAX_NODES, NO_PARENT, Graph, GraphNode

EXPORT = """\
#FORMAT 3
#BOT WORDTAG
1 NN Y noun
#EOT WORDTAG
#BOS 1 0 0 1 %% checked
Hunde\t\tNN\t--\tSB\t500\tSB\t500
,\t$,\t--\t--\t0
#2024\tCARD\t--\tNK\t501 %% a word
bellen\tVVFIN\t--\tHD\t500
(\t$(\t--\t--\t0
#500\tS\t--\t--\t0
#501\tNP\t--\tMO\t500
#EOS 1
"""
TIGER = """\
<?xml version="1.0" encoding="UTF-8"?>
<corpus id="c"><body>
<s id="s1"><graph root="s1_0"><terminals>
<t id="s1_1" word="Hunde" pos="NN"/><t id="s1_2" word="," pos="$,"/><t id="s1_3" word="&#35;2024" pos="CARD"/>
<t id="s1_4" word="bellen" pos="VVFIN"><secedge idref="s1_501" label="HD"/></t><t id="s1_5" word="(" pos="$("/>
</terminals><nonterminals>
<nt id="s1_500" cat="S"><edge idref="s1_4" label="HD"/><edge idref="s1_1" label="SB"/>
<edge idref="s1_501" label="MO"/></nt>
<nt id="s1_501" cat="NP"><edge idref="s1_3" label="NK"/></nt>
<nt id="s1_0" cat="VROOT"><edge idref="s1_500" label="--"/><edge idref="s1_2" label="--"/></nt>
</nonterminals></graph></s>
</body></corpus>
"""
BARKING = "(ROOT (S (NN Hunde) ($, ,) (NP-MO (CARD #2024)) (VVFIN bellen)) ($-LRB- -LRB-))"
SENTENCE = TIGER[TIGER.index("<s ") : TIGER.index("</body>")]

DIALECTS = {
    "(S (sn (da0fs0 La el) (ncfs000 casa casa)) (sn.e *0*) (grup.verb (vmip3s0 arde arder)))": (
        "(S (sn (da0fs0 La) (ncfs000 casa)) (sn.e *0*) (grup.verb (vmip3s0 arde)))"
    ),
    "(STA+fcl («) (SUBJ+n Gatos) (P+v-fin dormem) (...))": "(STA+fcl (« «) (SUBJ+n Gatos) (P+v-fin dormem) (... ...))",
    "( (META (ID-LOCAL demo.1) (COMMENT ))\n  (S0 (NP (no_et Hundur (lemma hundur)))))": "(S0 (NP (no_et Hundur)))",
    "( (S (N a) (V b)) (METADATA (AUTHOR no one)))": "(S (N a) (V b))",
    "( (META (GENRE news)) (S (N a) (V b)))": "(S (N a) (V b))",
    "(S (grm \\() (person Jón Páll (lemma Jón Páll)\n  (exp_seg x)) (grm \\)))": (
        "(S (grm -LRB-) (person Jón-U+0020-Páll) (grm -RRB-))"
    ),
    "(S (sn (n Perros)) (gv (v ladran)))": "(S (sn (n Perros)) (gv (v ladran)))",
    "(S (NN a) (SYM \\))": "(S (NN a) (SYM \\ ))",
    "( (META (N-N kafli-kafli)) (ID 1,.1))": "(META (N-N kafli-kafli)) (ID 1,.1)",
    "(S (NP (PRP 0=It)) (VP (VB 1=is) (SYM 2==)))\ta comment (with a bracket": "(S (NP (PRP It)) (VP (VB is) (SYM =)))",
    "(S (NP (PRP 0)) (VP (VB 1) (SYM 2)))\tIt is (": "(S (NP (PRP It)) (VP (VB is) (SYM -LRB-)))",
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "trees"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [str(tree) for tree in read_trees(path, **options)]

    return read


@pytest.mark.parametrize("text", DIALECTS)
def test_dialects_of_brackets(read, text):
    assert holds_trees(f"{text}\n")
    assert read(f"{text}\n" * 2) == [f"(ROOT {DIALECTS[text]})"] * 2


@pytest.mark.parametrize(
    "text",
    [
        "(S (NP the dog) (VP ran away))",
        "(S (NP (DT a) (NN cat)) (VP (VBD saw) (NP the theory)))",
        "(S (NN a) (. ))",
        "(S (NN a) (NN))",
        "(S (NN a (NN b)))",
    ],
)
def test_a_fault_is_not_taken_for_a_dialect(read, text):
    with pytest.raises(InputError, match="line 1, column"):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "(see (figure one) below)",
        "(a) first (b) second",
        "(see (above))",
        "<corpus><lexelt/></corpus>",
        "#BOS",
    ],
)
def test_prose_is_not_taken_for_trees(text):
    assert not holds_trees(f"{text}\n")


def test_indentation_only_places_a_real_fault(read):
    usual, flat = "(ROOT\n (S (NN a)))\n", "(ROOT\n(S (NN a)\n(VP (VB b))\n(NP (NN c))))\n"
    assert len(read(usual * 20 + flat)) == 21
    with pytest.warns(HeadwiseWarning, match="skipped 1 invalid tree; the first: .*line 41"):
        assert len(read(usual * 20 + "(S (NN a)\n#1 A remark\n" + flat, skip_invalid=True)) == 21


def test_two_faults_do_not_cancel(read):
    good = "(S (NN a))\n"
    with pytest.warns(HeadwiseWarning, match="skipped 2"):
        assert len(read(good * 20 + "(S (NN a)\n" + good * 5 + "(S (NN a)))\n", skip_invalid=True)) == 25


@pytest.mark.parametrize(
    "text", [EXPORT, EXPORT.replace("\t", "  "), TIGER, TIGER.replace("\n", ""), f"\n{TIGER}"]
)
def test_graphs_however_saved(read, text):
    assert holds_trees(text)
    assert read(text) == read(gzip.compress(text.replace("\n", "\r\n").encode("utf-16"))) == [BARKING]


def test_export_with_lemmas(read):
    text = "%% word lemma tag\n#BOS a\nHunde\tHund\tNN\t--\tSB\t500\n#500\t--\tNP\t--\t--\t0\n#EOS a\n"
    assert read(text) == ["(ROOT (NP (NN Hunde)))"]


def test_a_folder_of_several_formats(tmp_path):
    for name, text in {"a.xml": TIGER, "b.txt": EXPORT, "README": "See"}.items():
        (tmp_path / name).write_text(text, "utf-8")
    assert list(map(str, read_trees(tmp_path))) == [BARKING] * 2


def test_crossing_branches_are_raised_with_a_notice(read):
    with pytest.warns(HeadwiseWarning, match="made 1 tree with crossing branches continuous.*line 2"):
        trees = read("(S (A 0=a))\n(S (VP (VB 0=Wake) (RP 2=up)) (NP (PRP 1=him)))")
    assert trees[1] == "(ROOT (S (VP (VB Wake)) (NP (PRP him)) (RP up)))"
    rows = "Das P - OA 501\nhat V - HD 500\ner P - SB 500\ngetan V - HD 501\n#500 S - - 0\n#501 VP - OC 500\n"
    with pytest.warns(HeadwiseWarning):
        assert read(f"#BOS 1\n{rows}#EOS 1\n") == ["(ROOT (S (P Das) (V hat) (P er) (VP-OC (V getan))))"]


def test_raising_keeps_every_word_and_every_continuous_phrase():
    rng = random.Random(0)
    for _ in range(300):
        phrases = [GraphNode(f"P{n}", parent=rng.randrange(n) if n else NO_PARENT) for n in range(6)]
        words = [GraphNode("W", str(n), parent=rng.randrange(6)) for n in range(7)]
        covered = {phrase.label: [] for phrase in phrases}
        for word in words:
            parent = word.parent
            while parent != NO_PARENT:
                covered[phrases[parent].label].append(word.word)
                parent = phrases[parent].parent
        graph = Graph(1, phrases + words)
        tree = graph.tree()
        assert tree.leaves() == list("0123456")
        whole = {label: own for label, own in covered.items() if "".join(own) in "0123456"}
        assert graph.crossed == (whole != covered)
        for label, own in covered.items():
            found = [word for node in tree.subtrees(label) for word in node.leaves()]
            assert found == own if label in whole else set() < set(found) < set(own)


@pytest.mark.parametrize(
    ("good", "old", "new", "message"),
    [
        (EXPORT, "HD\t500", "HD\t777", "line 9: the sentence has no phrase #777"),
        (EXPORT, "VVFIN\t--\t", "", "line 9: give the word"),
        (EXPORT, "S\t--\t--\t0", "S\t--\t--\t501", "line 5: a phrase of this sentence lies inside itself"),
        (EXPORT, "#EOS 1\n", "", "line 5: the sentence that starts here never ends"),
        (SENTENCE, 'idref="s1_4"', 'idref="x"', "line 6: the sentence has no node 'x'"),
        (SENTENCE, ' pos="NN"', "", "line 3: this <t> has no pos"),
        (SENTENCE, 'id="s1_2"', 'id="s1_1"', "line 3: the id 's1_1' is taken"),
        ("(S (A 0=a) (B 1=b))\n", "1=b", "2=b", "line 1: the words' places skip or repeat"),
        ("(S (A 0=a) (B 1=b))\n", "1=b", "b", "line 1: 'b' does not give its place"),
    ],
)
def test_a_fault_spoils_one_sentence(read, good, old, new, message):
    text = good.replace(old, new) + good[max(good.find("#BOS"), 0) :]
    text = f"<corpus>\n{text}</corpus>" if good is SENTENCE else text
    with pytest.raises(InputError, match=f"trees, {message}"):
        read(text)
    with pytest.warns(HeadwiseWarning, match="skipped 1"):
        assert len(read(text, skip_invalid=True)) == 1


@pytest.mark.parametrize(
    "doctype",
    [
        '[<!ENTITY e "x">]',
        '[<!ENTITY e SYSTEM "secret">]',
        '[<!ENTITY % p SYSTEM "secret"> %p;]',
        'SYSTEM "secret"',
    ],
)
def test_entities_are_never_expanded(read, tmp_path, monkeypatch, doctype):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "secret").write_text('<!ENTITY e "x">', "utf-8")
    text = TIGER.replace("<corpus", f"<!DOCTYPE corpus {doctype}>\n<corpus").replace("Hunde", "Hund&e;")
    with pytest.raises(InputError, match=r"trees, line \d: .*never expanded or fetched"):
        read(text)


def test_an_outside_dtd_is_ignored(read):
    assert read(TIGER.replace("<corpus", '<!DOCTYPE corpus SYSTEM "absent.dtd">\n<corpus')) == [BARKING]


def test_sentences_before_broken_xml_are_not_lost(tmp_path):
    (tmp_path / "cut").write_text(TIGER.replace("</body>", "</bodx>"), "utf-8")
    trees = read_trees(tmp_path / "cut")
    assert str(next(trees)) == BARKING
    with pytest.raises(InputError, match="cut, line 12, column 3: this is not well-formed XML"):
        next(trees)


@pytest.mark.parametrize(
    "make",
    [
        lambda: TIGER.replace("</body>", "<a>" * 1000),
        lambda: TIGER.replace("</body>", '<a b="' + "c " * 3_000_000),
        lambda: TIGER.replace(
            "<t ", "".join(f'<t id="{n}" word="a" pos="b"/>' for n in range(MAX_NODES)) + "<t ", 1
        ),
        lambda: "#BOS 1\n" + "a B - - 0\n" * 2 * MAX_NODES + "#EOS 1\n",
        lambda: "(S " + " ".join(f"(A {n}=a)" for n in range(MAX_NODES)) + ")",
    ],
)
def test_limits(read, make):
    with pytest.raises(LimitError, match=r"trees, line \d+: .*limit"):
        read(make())


@pytest.mark.parametrize(
    "parts", [("<corpus>", SENTENCE, "</corpus>"), ("", EXPORT + "%%" + " x" * 200 + "\n", "")]
)
def test_memory_is_flat(tmp_path, parts):
    peaks = []
    for count in (900, 1800):
        (tmp_path / "big").write_text(parts[0] + parts[1] * count + parts[2], "utf-8")
        tracemalloc.start()
        assert sum(1 for _ in read_trees(tmp_path / "big")) == count
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.4 * peaks[0]


@pytest.mark.parametrize(
    ("name", "count"),
    [("cess-esp", 362), ("export", 3), ("floresta", 395), ("greynir", 400), ("tiger-xml", 86)],
)
def test_treebanks_as_distributed(corpora, name, count):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        trees = list(read_trees(corpora / "formats" / "treebanks" / name, skip_invalid=True))
    assert len(trees) == count
    assert [Tree.from_string(str(tree)) for tree in trees] == trees
