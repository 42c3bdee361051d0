"""`--format ud`, and the same from a Parse."""

import io
import pickle

import pytest
import toy

from headwise import InputError, Parser, Tree
from headwise.trees.universal import to_universal

AWKWARD = """\
I can't, won't (really!) and shouldn't've. The dogs' owner cannot say "it's Bob's".

Cafe\u0301 \u0301 au\u00a0lait # _ 1\u00a0000 -- :-) \u200b ...

?!

'S 's n't
"""

GIVEN = """\
# newdoc id = d
1-2\tDon't\t_\t_\t_\t_\t_\t_\t_\t_
1\tDo\tx\tX\tx\tA=B\t0\troot\t0:root\t_
2\tn't\t_\t_\t_\t_\t1\tdep\t1:dep\t_
2.1\tghost\t_\t_\t_\t_\t_\t_\t1:dep\t_
3\tgo\t_\t_\t_\t_\t1\tdep\t1:dep\tNote=Mine|SpaceAfter=No
4\t.\t_\t_\t_\t_\t1\tdep\t1:dep\t_

"""


def test_multiword_tokens_and_spaces(english):
    sentence = english.parse("We can’t see Ann's (or Bo's).").to_universal("a")
    assert sentence.comments == ["# sent_id = a", "# text = We can’t see Ann's (or Bo's)."]
    shown = " ".join(f"{row[0]}:{row[1]}{'' if row[9] == '_' else '+'}" for row in sentence.rows)
    assert (
        shown
        == "1:We 2-3:can’t 2:ca 3:n’t 4:see 5-6:Ann's 5:Ann 6:'s 7:(+ 8:or 9-10:Bo's+ 9:Bo 10:'s 11:)+ 12:."
    )


def test_a_parse_its_tree_and_the_command_agree(command, saved, toy_model):
    parses = list(toy.parser().parse_many(toy.SENTENCES))
    path = saved("".join(" ".join(tokens) + "\n" for tokens in toy.SENTENCES))
    expected = [str(parse.to_universal(number)) for number, parse in enumerate(parses, 1)]
    assert expected == [str(to_universal(parse.tree, sent_id=n)) for n, parse in enumerate(parses, 1)]
    assert str(pickle.loads(pickle.dumps(parses[3])).to_universal(4)) == expected[3]
    arguments = ["parse", "--model", toy_model, "--input", "tokens", "--format", "ud", path]
    whole = command(*arguments).out
    assert command(*arguments, "--confidence").out == whole  # which goes sentence by sentence
    kept = [line for line in whole.splitlines(keepends=True) if not line.startswith(("# file", "# sentence"))]
    assert "".join(kept) == "".join(expected)


def test_no_column_is_empty_or_padded():
    (word,) = to_universal(Tree("NN", "\u200b \u200b")).words
    assert all(column and column == column.strip() for column in word)


def test_an_empty_sentence_gives_nothing():
    assert str(toy.parser().parse([]).to_universal()) == str(to_universal(Tree("ROOT"))) == ""


def test_conllu_input_keeps_its_comments_tokens_and_notes(command, saved):
    lines = command("parse", "--format", "ud", saved(GIVEN, "given.conllu")).out.splitlines()
    assert lines[:4] == ["# newdoc id = d", "# sent_id = 1", "# text = Don't go.", GIVEN.splitlines()[1]]
    assert lines[6].split("\t")[:4] + lines[6].split("\t")[6:] == [
        *("3", "go", "go", "VERB", "0", "root", "_", "Note=Mine|SpaceAfter=No")
    ]
    assert len(lines) == 9


@pytest.mark.parametrize("options", [[], ["--kbest", "2"], ["--input", "tokens"]])
@pytest.mark.parametrize("text", [AWKWARD, GIVEN.replace("newdoc id", "sent_id")], ids=["text", "conllu"])
def test_the_official_validator_passes_the_output(command, saved, text, options):
    udtools = pytest.importorskip("udtools")
    path = saved(text)
    written = saved(command("parse", "--format", "ud", *options, path).out, "out.conllu")
    report = io.StringIO()
    state = udtools.Validator(lang="en", level=2, output=report).validate_files([str(written)])
    assert state.passed(), report.getvalue()


def test_a_model_of_another_treebank_is_refused():
    tree = Tree.from_string("(IP-MAT (NP-SBJ (PRO-N Hann)) (VBDI fór))")
    with pytest.raises(InputError, match="icepahc"):
        Parser.train([tree] * 3, profile="icepahc").parse(["Hann", "fór"]).to_universal()
