"""Training guides, and the compiled networks against the PyTorch ones that they are made from."""

import random

import numpy as np
import pytest
import toy

torch = pytest.importorskip("torch")
pytest.importorskip("transformers")

import tiny_guides  # noqa: E402

from headwise import Parser, evaluate  # noqa: E402
from headwise.cli.main import run  # noqa: E402
from headwise.estimation._vocabulary import Vocabulary  # noqa: E402
from headwise.guide._network import Network  # noqa: E402
from headwise.guide._spelling import Speller  # noqa: E402
from headwise.guide.training import fitting, labelling, recipe, teacher  # noqa: E402
from headwise.guide.training.examples import Example, batches  # noqa: E402
from headwise.guide.training.quantising import InputMoments  # noqa: E402
from headwise.guide.training.student import Student  # noqa: E402
from headwise.parsing.training import Treebank  # noqa: E402
from headwise.spans.inventory import Inventory  # noqa: E402
from headwise.text.batch import TokenBatch  # noqa: E402

TREEBANK = Treebank(toy.TREES)
INVENTORY = Inventory.of(TREEBANK.sentences)
torch.set_num_threads(1)


@pytest.fixture(scope="module")
def bert(tmp_path_factory):
    return teacher.Teacher(tiny_guides.make_teacher(tmp_path_factory.mktemp("bert")), INVENTORY).eval()


def assert_same_scores(plain, compiled):
    for words in [*toy.SENTENCES[:4], ["Zebras", "sleeping", "CAFÉ", "it's"] * 5]:
        batch = TokenBatch.from_tokens([words])
        length, leaves, spans = compiled.table(batch.forms, batch.form_offsets, batch.bounds, 1e-9, 1e-9)[0]
        spans = spans[spans["end"] - spans["start"] < length]
        start, end, chain = (spans[name].tolist() for name in ("start", "end", "label"))
        with torch.no_grad():
            vectors = plain([words])
            gates, left, right = plain.head.scores(vectors)
            labels = plain.head.label(torch.relu(left[0, start] + right[0, end])).log_softmax(-1)
            tags = plain.head.tag(vectors)[0].log_softmax(-1)[
                leaves["start"].tolist(), leaves["label"].tolist()
            ]
        for found, wanted in [
            (leaves, tags),
            (spans, gates[0, start, end] + labels[range(len(spans)), chain]),
        ]:
            assert np.abs(found["score"] - wanted.numpy()).mean() < 0.05 * wanted.std()


def test_the_compiled_transformer_agrees_with_pytorch(bert, monkeypatch):
    monkeypatch.setattr(teacher, "_BITS", 6)
    assert_same_scores(
        bert, Network(bert.export([[words] for words in toy.SENTENCES]), Speller(bert.export_pieces()))
    )


@pytest.mark.parametrize("with_pieces", [False, True])
def test_the_compiled_lstm_agrees_with_pytorch(bert, with_pieces):
    torch.manual_seed(0)
    student = Student(tiny_guides.SHAPE, INVENTORY, bert.export_pieces() if with_pieces else None, 0).eval()
    for weight in [*student.layers.parameters(), student.head.tag.weight]:
        weight.data *= 2
    assert_same_scores(student, Network(student.export(), student.speller))


def test_words_are_cut_into_the_pieces_that_the_teacher_saw(bert):
    pieces = bert.export_pieces()
    names = Vocabulary(pieces.section("vocabulary")).words
    words = [
        "Dogs",
        "SLEEPING",
        "dog-cat's",
        "Café",
        "x7",
        "日本",
        "abcdefghij",
        "a.b.c.d.e",
        "[SEP]",
        "\x00",
    ]
    for word, found in zip(words, Speller(pieces).words(words), strict=True):
        wanted = bert.tokenizer.convert_ids_to_tokens(bert.pieces(word))
        assert [names[piece] for piece in found["pieces"][: found["count"]]] == wanted


def test_compensated_rounding_beats_plain_rounding():
    torch.manual_seed(0)
    inputs, weight = (
        torch.randn(2000, 8) @ torch.randn(8, 96) + 0.1 * torch.randn(2000, 96) + 1,
        torch.randn(16, 96),
    )
    moments = InputMoments(96)
    moments.add(inputs)
    levels, scales, bias = moments.round(weight, torch.zeros(16), 4)
    nearest = (weight / scales[:, None]).round().clamp(-8, 7)
    errors = [
        (inputs @ (q * scales[:, None] - weight).T + b).std() for q, b in [(levels, bias), (nearest, 0)]
    ]
    assert -8 <= levels.min() <= levels.max() <= 7
    assert errors[0] < errors[1] / 2


def test_both_kinds_of_teacher_label_alike(bert, tmp_path):
    compiled = Network(bert.export([[words] for words in toy.SENTENCES]), Speller(bert.export_pieces()))
    plain, fast = (
        labelling.labelled(toy.SENTENCES, one, tmp_path / name)
        for one, name in [(bert, "a"), (compiled, "b")]
    )
    for first, second in zip(plain, fast, strict=True):
        for a, b in [(first.tags, second.tags), (first.spans, second.spans)]:
            a, b = ({tuple(row[:-1]): row[-1] for row in rows.tolist()} for rows in (a, b))
            assert max(abs(a.get(key, 0) - b.get(key, 0)) for key in a | b) < 0.05


def test_interrupted_training_resumes_to_the_same_weights(tmp_path, monkeypatch):
    monkeypatch.setattr(fitting, "_CHECKPOINT_SECONDS", -1)
    examples = [Example.gold(sentence, INVENTORY) for sentence in TREEBANK.sentences]
    plan = [[batch] for batch in batches(examples, 50, random.Random(0))][:4]

    def trained(name, report):
        torch.manual_seed(0)
        student = Student(tiny_guides.SHAPE, INVENTORY, None, 0)
        fitting.fit(student, plan, tmp_path / name, report)
        return student.project.weight

    def stop_halfway(step, steps):
        if step == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        trained("resumed", stop_halfway)
    steps = []
    assert torch.equal(
        trained("resumed", lambda step, _: steps.append(step)), trained("whole", lambda *_: None)
    )
    assert steps == [3, 4]


@pytest.mark.parametrize("teaching", [None, "uncased", "cased"])
def test_the_command_trains_a_guided_parser(tmp_path, monkeypatch, teaching):
    monkeypatch.setattr(recipe, "SHAPES", {"default": tiny_guides.SHAPE})
    monkeypatch.setattr(recipe, "PLAIN_SHAPE", tiny_guides.SHAPE)
    (tmp_path / "toy.mrg").write_text("\n".join(map(str, toy.TREES)))
    (tmp_path / "text.txt").write_text("The cat saw a dog. Dogs sleep.")
    options = ["--guide", "--passes", "100"]
    if teaching:
        name = tiny_guides.make_teacher(tmp_path / "bert", lower_case=teaching == "uncased")
        options = ["--teacher", name, "--text", str(tmp_path / "text.txt"), "--passes", "50"]
    assert run(["train", "parser", str(tmp_path / "toy.mrg"), "-o", str(tmp_path / "toy.hw"), *options]) == 0
    parser = Parser.load(tmp_path / "toy.hw")
    assert ("accurate" in parser._model.bundle.section("guides").sections) == (teaching == "uncased")
    assert evaluate(toy.TREES, parser.parse_many(toy.SENTENCES)).f1 > 60
