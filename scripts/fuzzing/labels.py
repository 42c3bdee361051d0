"""Damaged files of labels: columns, tagged lines, lexicons, tables of raters and k-best lists."""

from fuzzing.mutation import mutated_text
from headwise.cli.commands.rerank.kbest_lists import read_lists
from headwise.evaluation import Agreement
from headwise.evaluation.files.labellings import Labelling, choose_columns
from headwise.evaluation.files.ratings import read_ratings
from headwise.reading import Reading, read_batches
from headwise.tagging import read_lexicon, read_tagged_sentences
from headwise.text.files import read_lines
from headwise.text.skipping import Skipper
from headwise.text.tagged import ColumnFile

LABEL_SEEDS = [
    "-DOCSTART- -X- O\n\n# id 1\nThe DT B-NP\ndog NN I-NP\n\n# # O\n",
    'Sentence #,Word,POS\nS 1,The,DT\n,",",PUNCT\nS 2,"""",Q\n',
    '"word"\t"tag"\n"1"\t"New York"\t"NNP"\n"2"\t"sleeps"\t"VBZ"\n',
    "1\tThe\tDT\n2\tdog\tNN\n\n1\tGo\tVB\n",
    "the_DT dog_NN\n1/2_CD ._.\n",
    "books\tNNS\tbook\nruns\tVBZ\trun\n",
]
RATING_SEEDS = [
    'item,ann,bo,cy,notes\n1,x,x,,"a\nb"\n2,y,y,y\n3,x,NA,y\n4,1.0,1,\n',
    "item;rater;label\na;ann;x\na;bo;x\nb;ann;y\nb;bo;x\n",
    "x\tx\t\ny\ty\ty\nx\t\ty\n",
]
LIST_SEEDS = [
    "-1.5 (S (A a) (B b))\n-2 (S (X (A a)) (B b))\n\n",
    '{"parses": [{"tokens": ["a", "b"], "offsets": [[0, 1], [2, 3]], "upos": ["X", "Y"], "heads": [2, 0], '
    '"relations": ["dep", "root"], "log_probability": -0.5}]}\n',
    "# rank = 1\n# log_probability = -1\n1\ta\t_\tX\t_\t_\t0\troot\t_\t_\n\n" * 2,
]


def fuzz_labels(rng, path):
    path.write_bytes(mutated_text(rng, LABEL_SEEDS))
    file, lines = ColumnFile(path, at_least=1), []
    with Skipper(True, "sentence") as skipper:
        for block in file.blocks(skipper):
            lines += block.lines
            written = file.with_columns(block, {"tag": ["X"] * len(block.rows)}, "O")
            assert written.count("\n") == len(block.lines)
    assert lines == list(read_lines(path))
    skip = rng.random() < 0.6
    rng.choice(
        [
            lambda: list(read_tagged_sentences(path, rng.choice([None, 2, 3, -1, "pos"]), skip_invalid=skip)),
            lambda: list(
                read_batches(path, Reading(rng.choice([None, "columns", "tagged"]), skip_invalid=skip))
            ),
            lambda: choose_columns([Labelling.read(path, skip_invalid=skip)] * 2, rng.choice([None, 2])),
            lambda: read_lexicon(path),
        ]
    )()


def fuzz_ratings(rng, path):
    path.write_bytes(mutated_text(rng, RATING_SEEDS))
    agreement = Agreement(read_ratings(path).labels)
    assert 0 <= agreement.observed() <= 1 + 1e-9
    assert not agreement.kappa() > 1 + 1e-9
    agreement.distinguishability()


def fuzz_kbest(rng, path):
    path.write_bytes(mutated_text(rng, LIST_SEEDS))
    for listed in read_lists(str(path), None):
        assert len(listed.scores) in (0, len(listed.trees))


TARGETS = {"labels": fuzz_labels, "ratings": fuzz_ratings, "kbest": fuzz_kbest}
