import gzip
import random

import pytest

from headwise.errors import HeadwiseWarning, InputError
from headwise.text.escapes import unescape_token
from headwise.trees import Tree, read_trees
from headwise.trees.formats._scanner import Scanner

S = "(S (NP (NN café)) (VP (VBZ opens)))"
ROOTED = f"(ROOT {S})"
INDENTED = "(S (NP (NN café))\n   (VP (VBZ opens)))"
STYLES = {
    "wrapped lines": f"( {S} )\n",
    "bare lines": f"{S}\n",
    "wrapped and indented": f"( {INDENTED} )\n\n",
    "bare and indented": f"{INDENTED}\n",
}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "trees.mrg"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return [str(tree) for tree in read_trees(path, **options)]

    return read


def test_any_root_and_any_layout(read):
    forms = [f"( {S} )", f"({S})", ROOTED, f"(TOP {S})", f"(S1 {S})", f"( (ROOT {S}))", S, f"{S} {S}{S}"]
    forms += [f"(\n{S}\n)", "(S\n(NP\n(NN café)\n)\n(VP (VBZ\nopens)))", f"  {INDENTED}"]
    assert read("\n".join(forms)) == [ROOTED] * 13


def test_comments(read):
    header = "*x* Copyright (C) 1995 *x*\n# id (1\n;; note\n/* two (\nlines */\n/~*\ntext)\n*~/\n<S ID=1>\n"
    assert read(f"{header}{S} # (first\n</S>\n% next\n{S}") == [ROOTED] * 2
    assert read("(NP (# #)\n  (: ;))") == ["(ROOT (NP (# #) (: ;)))"]


def test_empty_things(read):
    assert read("") == read("\n \n") == []
    assert read("(ROOT)\n(())\n()") == ["(ROOT)"] * 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_saved_differently(read, encoding):
    assert read(gzip.compress(f"{INDENTED}\n{S}".replace("\n", "\r\n").encode(encoding))) == [ROOTED] * 2


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("place", [0, 811, 899])
@pytest.mark.parametrize(
    "fault", [("opens)", "opens"), ("café)", "café)))"), ("(NN c", "NN c"), ("café", "")]
)
def test_a_fault_spoils_only_its_own_tree(read, style, place, fault):
    good = STYLES[style]
    text = good * place + good.replace(*fault) + good * (899 - place)
    with pytest.raises(InputError, match=r"trees\.mrg, line \d+, column \d+") as caught:
        read(text)
    assert (caught.value.line - 1) // good.count("\n") == place
    with pytest.warns(HeadwiseWarning, match="skipped 1 invalid tree"):
        assert read(text, skip_invalid=True) == [ROOTED] * 899


def test_columns_count_characters(read):
    with pytest.raises(InputError, match=r"line 2, column 15: \(HYPH \) has no word"):
        read(f"{S}\n(NP (NN café) (HYPH ) (NN bar))")


@pytest.mark.parametrize(
    "content", [b"%PDF-1.4\n1 0 obj\n<< /Length 5 >>\nstream\n\0\x9c\xff", b"Plain (text)."]
)
def test_files_of_other_kinds(read, content):
    with pytest.raises(InputError, match=r"trees\.mrg"):
        read(content)


def test_a_folder_with_its_notes(tmp_path):
    for name, text in {"b.txt": "(B b)", "a.mrg": "(A a)", "README": "(c) us", "todo.txt": "More."}.items():
        (tmp_path / name).write_text(text)
    with pytest.warns(HeadwiseWarning, match="todo.txt"):
        assert [tree.leaves() for tree in read_trees(tmp_path)] == [["a"], ["b"]]


def test_a_tree_on_a_pipe_is_not_held_up():
    assert len(Scanner(Tree, unescape_token, None).feed(f"{S}\n".encode())) == 1


def test_damaged_text_gives_the_same_trees_in_any_chunks():
    rng = random.Random(0)
    for _ in range(300):
        text = list(STYLES["wrapped and indented"] * 5)
        for _ in range(3):
            text[rng.randrange(len(text) // 5, len(text))] = rng.choice(["(", "", " ", "x", "#", "é", "/*"])
        data = "".join(text).encode()
        whole = Scanner(Tree, unescape_token, None).feed(data, True)
        scanner = Scanner(Tree, unescape_token, None)
        pieces = [entry for line in data.splitlines(True) for entry in scanner.feed(line)]
        assert list(map(str, pieces + scanner.feed(b"", True))) == list(map(str, whole))


def test_treebanks_as_distributed(corpora):
    assert sum(1 for _ in read_trees(corpora / "wsj-sample")) == 3396
    with pytest.warns(HeadwiseWarning, match=r"1 invalid tree; the first: .*lw1.mrg, line 403"):
        assert len(list(read_trees(corpora / "masc" / "as-distributed", skip_invalid=True))) == 130
