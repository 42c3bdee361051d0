"""Training guides, and the compiled networks against the PyTorch ones that they are made from."""

import importlib
import random
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import toy

OPTIONAL = "training a guide needs PyTorch and transformers: install the extra `guide`"
torch = pytest.importorskip("torch", reason=OPTIONAL)
transformers = pytest.importorskip("transformers", reason=OPTIONAL)

import tiny_guides  # noqa: E402

from headwise import InputError, Parser, evaluate  # noqa: E402
from headwise.cli.main import run  # noqa: E402
from headwise.estimation._vocabulary import Vocabulary  # noqa: E402
from headwise.guide._layers import instruction_sets  # noqa: E402
from headwise.guide._network import Network  # noqa: E402
from headwise.guide._spelling import Speller  # noqa: E402
from headwise.guide.training import fitting, labelling, pieces, pruning, recipe, shrinking  # noqa: E402
from headwise.guide.training.examples import Example, batches  # noqa: E402
from headwise.guide.training.networks import adapters  # noqa: E402
from headwise.guide.training.networks.pretrained import load_pretrained  # noqa: E402
from headwise.guide.training.networks.span_head import SpanHead  # noqa: E402
from headwise.guide.training.networks.student import Student  # noqa: E402
from headwise.guide.training.networks.teacher import Teacher  # noqa: E402
from headwise.guide.training.networks.transformer import Transformer  # noqa: E402
from headwise.guide.training.quantising import InputMoments  # noqa: E402
from headwise.parsing.training import Treebank  # noqa: E402
from headwise.spans.inventory import Inventory  # noqa: E402
from headwise.storage import load_model, save_model  # noqa: E402
from headwise.text.batch import TokenBatch  # noqa: E402

TREEBANK = Treebank(toy.TREES)
INVENTORY = Inventory.of(TREEBANK.sentences)
torch.set_num_threads(1)


SAMPLE = [[words] for words in toy.SENTENCES]
WORDS = [word for words in toy.SENTENCES for word in words]


def teacher_in(folder):
    torch.manual_seed(0)
    return Teacher(*load_pretrained(folder), INVENTORY).eval()


def compiled(teacher, *, evened=False):
    shared = pieces.shared_pieces(teacher, WORDS)
    found = shared or pieces.private_pieces(teacher)
    speller = Speller(found, stand_ins=True, cutter=None if shared else teacher.pieces)
    plain = Transformer.of(teacher, found, speller, SAMPLE)
    return plain and Network(plain.export(SAMPLE, 6 if shared else 7, evened=evened), speller)


@pytest.fixture
def bert(tmp_path):
    return teacher_in(tiny_guides.make_teacher(tmp_path))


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


@pytest.mark.parametrize("evened", [False, True])
@pytest.mark.parametrize("kind", ["uncased", "cased", "roberta"])
def test_the_compiled_transformer_agrees_with_pytorch(tmp_path, kind, evened):
    if kind == "roberta":
        teacher = teacher_in(tiny_guides.make_roberta(tmp_path))
    else:
        teacher = teacher_in(tiny_guides.make_teacher(tmp_path, lower_case=kind == "uncased"))
    assert_same_scores(teacher, compiled(teacher, evened=evened))


@pytest.mark.parametrize("settings", [{"hidden_act": "silu"}, {"max_position_embeddings": 128}])
def test_a_teacher_that_is_built_otherwise_is_not_compiled(tmp_path, settings):
    assert compiled(teacher_in(tiny_guides.make_teacher(tmp_path, **settings))) is None


@pytest.mark.parametrize(
    ("config", "message"),
    [("T5Config", "a t5 model"), ("GPT2Config", "a gpt2 model"), ("BartConfig", "a bart model")],
)
def test_other_kinds_of_model_are_refused_by_name(tmp_path, config, message):
    getattr(transformers, config)().save_pretrained(tmp_path)
    with pytest.raises(InputError, match=message):
        load_pretrained(str(tmp_path))


def test_a_teacher_with_too_few_positions_is_refused(tmp_path):
    with pytest.raises(InputError, match="only 16 pieces"):
        load_pretrained(tiny_guides.make_teacher(tmp_path, max_position_embeddings=16))


def test_a_sentence_that_outgrows_the_teacher_is_not_labelled(tmp_path):
    teacher = teacher_in(tiny_guides.make_teacher(tmp_path, max_position_embeddings=64))
    found = labelling.labelled([["dog"] * 62, ["dog"] * 63, ["cat"]], lambda: teacher, tmp_path / "labels")
    assert [len(example.words) for example in found] == [62, 1]


def test_an_adapted_layer_has_the_values_and_gradients_of_its_merged_form():
    torch.manual_seed(0)
    layers = torch.nn.Sequential(torch.nn.Linear(128, 64))
    rows = (torch.randn(300, 128) * torch.tensor([30.0] + [1.0] * 127) + 2).requires_grad_()
    original = layers(rows)
    adapters.adapt(layers, lambda: layers(rows))
    assert (layers(rows) - original).std() < 0.04 * original.std()
    adapted = layers[0]
    torch.nn.init.normal_(adapted.up, std=0.3)
    even = rows * adapted.scale + adapted.shift
    plain = even @ (adapted.frozen + adapted.up @ adapted.down).T + adapted.bias
    assert torch.allclose(adapted.merged()(rows), plain, atol=1e-3)
    inputs, outer = [rows, adapted.down, adapted.up, adapted.bias], torch.randn(300, 64)
    for found, wanted in zip(
        *(torch.autograd.grad(y, inputs, outer) for y in (layers(rows), plain)), strict=True
    ):
        assert (found - wanted).std() < 0.03 * wanted.std()


def test_pruning_leaves_the_best_weights_for_the_groups_that_stay():
    torch.manual_seed(0)
    inputs, rows = torch.randn(500, 20) @ torch.randn(20, 64) + 0.3 * torch.randn(500, 64), torch.randn(8, 64)
    products = inputs.T @ inputs
    pruned = pruning.thinned(pruning.thinned(rows, products, 12), products, 8)
    assert (
        (pruned.view(8, 16, 4) != 0).all(-1).sum(1).tolist()
        == [8] * 8
        == ((pruned != 0).sum(1) // 4).tolist()
    )
    errors = [(inputs @ (one - rows).T).std() for one in (pruned, rows * (pruned != 0))]
    assert errors[0] < errors[1] / 3


@pytest.mark.parametrize("kernels", instruction_sets())
def test_a_pruned_guide_gives_the_same_bits_with_many_rows_as_with_one(monkeypatch, kernels):
    """Many rows go through the sparse kernel, where there is one, and one through the dense."""
    monkeypatch.setenv("HEADWISE_KERNELS", kernels)
    torch.manual_seed(0)
    student = Student(tiny_guides.PRUNED_SHAPE, INVENTORY, None, 0).eval()
    pruning.Pruner(student, SAMPLE, ()).prune(0.5)
    network = Network(student.export(), student.speller)
    assert_same_scores(student, network)
    batches = [TokenBatch.from_tokens(some) for some in (toy.SENTENCES * 3, *SAMPLE)]
    many, *single = (network.vectors(batch.forms, batch.form_offsets, batch.bounds) for batch in batches)
    assert np.array_equal(many, np.concatenate(single * 3))


@pytest.mark.parametrize("unit", [1, 16])
def test_the_damage_of_removing_inputs_is_the_error_of_the_best_fit_without_them(unit):
    torch.manual_seed(0)
    inputs, weight = torch.randn(500, 40) @ torch.randn(40, 64) + torch.randn(500, 64), torch.randn(8, 64)
    weight[:, 32:48] *= 0.01
    order, damage = shrinking.cheapest_first(weight, (inputs.T @ inputs).double(), unit)
    assert sorted(order[:16].tolist()) == list(range(32, 48))
    for gone in (16, 32, 48):
        kept, outputs = inputs[:, order[gone:]], inputs @ weight.T
        error = (kept @ torch.linalg.lstsq(kept, outputs).solution - outputs).square().sum()
        assert float(damage[:gone].sum()) == pytest.approx(float(error), rel=0.01)


def test_shrinking_takes_what_the_transformer_does_not_use(tmp_path):
    teacher = teacher_in(tiny_guides.make_teacher(tmp_path, hidden_size=128, intermediate_size=256))
    found = pieces.shared_pieces(teacher, WORDS)
    network = Transformer.of(teacher, found, Speller(found, stand_ins=True), SAMPLE)
    with torch.no_grad():
        network.layers[0].mix.weight[:, 32:96] = network.layers[1].down.weight[:, 100:164] = 0
        before = network(SAMPLE[0])
    shrinking.shrink(network, 0.81, [[Example.gold(one, INVENTORY)] for one in TREEBANK.sentences])
    assert torch.allclose(network(SAMPLE[0]), before, atol=1e-3)

    bundle = network.export(SAMPLE, 7, evened=False)
    assert bundle.metadata["widths"] == [[64, 256], [128, 192]]
    for plain in network, Transformer.restored(bundle, found, network.head):
        assert_same_scores(plain, Network(bundle, network.speller))


def test_guides_are_restored_from_a_model_file():
    guides = toy.guided_bundle().section("guides")
    inventory, found = Inventory.load(toy.guided_bundle().section("inventory")), guides.section("pieces")
    student = Student(tiny_guides.SHAPE, inventory, found, 0).eval()
    student.restore(guides.section("default"), inventory, inventory)
    assert_same_scores(student, Network(guides.section("default"), Speller(found)))
    head = SpanHead.restored(guides.section("accurate"), 64, inventory, inventory)
    transformer = Transformer.restored(guides.section("accurate"), found, head)
    assert_same_scores(transformer, Network(guides.section("accurate"), Speller(found)))
    before = guides.section("accurate").arrays
    after = transformer.export(SAMPLE, before["0.qkv.packed"].shape[1], evened=False).arrays
    assert all(np.array_equal(after[name], before[name]) for name in before if name.endswith(".packed"))


@pytest.mark.parametrize("with_pieces", [False, True])
def test_the_compiled_lstm_agrees_with_pytorch(bert, with_pieces):
    torch.manual_seed(0)
    student = Student(
        tiny_guides.SHAPE, INVENTORY, pieces.shared_pieces(bert, WORDS) if with_pieces else None, 0
    ).eval()
    for weight in [*student.layers.parameters(), student.head.tag.weight]:
        weight.data *= 2
    assert_same_scores(student, Network(student.export(), student.speller))


@pytest.mark.parametrize("strip_accents", [None, False, True])
@pytest.mark.parametrize("lower_case", [False, True])
def test_words_are_cut_into_the_pieces_that_the_teacher_saw(tmp_path, lower_case, strip_accents):
    bert = teacher_in(tiny_guides.make_teacher(tmp_path, lower_case=lower_case, strip_accents=strip_accents))
    shared = pieces.shared_pieces(bert, WORDS)
    names = Vocabulary(shared.section("vocabulary")).words
    words = [
        "Dogs",
        "SLEEPING",
        "dog-cat's",
        "Café",
        "x7",
        "₹",
        "👍",
        "ÉTÉ",
        "日本",
        "abcdefghij",
        "a.b.c.d.e",
        "[SEP]",
        "\x00",
    ]
    for word, found in zip(words, Speller(shared, stand_ins=True).words(words), strict=True):
        wanted = bert.tokenizer.convert_ids_to_tokens(bert.pieces(word))
        assert [names[piece] for piece in found["pieces"][: found["count"]]] == wanted


def test_a_tokens_own_vector_is_the_sum_of_its_pieces_at_one_size(bert):
    found = pieces.shared_pieces(bert, WORDS)
    speller, words = Speller(found), ["dog", "Zebras", "sleeping", "日本"]
    levels = pieces.piece_vectors(found).numpy() / found.arrays["steps"][:, None]
    wanted = [
        levels[one["pieces"][: one["count"]]].sum(0) / one["count"] ** 0.5 for one in speller.words(words)
    ]
    batch = TokenBatch.from_tokens([words])
    assert speller.vectors(batch.forms, batch.form_offsets) == pytest.approx(
        0.136 * np.array(wanted), abs=1e-4
    )
    assert Speller().vectors(batch.forms, batch.form_offsets).shape == (4, 0)


def test_compensated_rounding_beats_plain_rounding():
    torch.manual_seed(0)
    inputs, weight = (
        torch.randn(2000, 8) @ torch.randn(8, 96) + 0.1 * torch.randn(2000, 96) + 1,
        torch.randn(16, 96),
    )
    moments = InputMoments(96, covariance=True)
    moments.add(inputs)
    levels, scales, bias = moments.round(weight, torch.zeros(16), 4)
    nearest = (weight / scales[:, None]).round().clamp(-8, 7)
    errors = [
        (inputs @ (q * scales[:, None] - weight).T + b).std() for q, b in [(levels, bias), (nearest, 0)]
    ]
    assert -8 <= levels.min() <= levels.max() <= 7
    assert errors[0] < errors[1] / 2


def test_both_kinds_of_teacher_label_alike(bert, tmp_path):
    network = compiled(bert)
    plain, fast = (
        labelling.labelled(toy.SENTENCES, lambda one=one: one, tmp_path / name)
        for one, name in [(bert, "a"), (network, "b")]
    )
    for first, second in zip(plain, fast, strict=True):
        for a, b in [(first.tags, second.tags), (first.spans, second.spans)]:
            a, b = ({tuple(row[:-1]): row[-1] for row in rows.tolist()} for rows in (a, b))
            assert max(abs(a.get(key, 0) - b.get(key, 0)) for key in a | b) < 0.05


def test_two_labellings_are_blended_target_by_target():
    def example(tags, spans):
        return Example(["Dogs", "bark"], np.array(tags, np.float32), np.array(spans, np.float32))

    first = example([[0, 3, 1], [1, 5, 1]], [[0, 2, 7, 1]])
    second = example([[0, 3, 0.5], [0, 4, 0.5], [1, 5, 1]], [[0, 1, 2, 0.5], [0, 2, 7, 1]])
    blend = first.blended(second, 0.25)
    assert sorted(blend.tags.tolist()) == [[0, 3, 0.875], [0, 4, 0.125], [1, 5, 1]]
    assert sorted(blend.spans.tolist()) == [[0, 1, 2, 0.125], [0, 2, 7, 1]]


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


@pytest.fixture
def tiny_shapes(monkeypatch):
    monkeypatch.setattr(
        recipe, "SHAPES", {"fast": replace(tiny_guides.SHAPE, density=0.5), "default": tiny_guides.SHAPE}
    )
    monkeypatch.setattr(recipe, "PLAIN_SHAPE", tiny_guides.SHAPE)


@pytest.mark.parametrize("teaching", [None, "cased", "roberta"])
def test_the_command_trains_a_guided_parser(tmp_path, tiny_shapes, teaching):
    (tmp_path / "toy.mrg").write_text("\n".join(map(str, toy.TREES)))
    (tmp_path / "text.txt").write_text("The cat saw a dog. Dogs sleep.")
    options = ["--guide", "--passes", "100", "--function-tags"]
    if teaching:
        folder = tmp_path / "teacher"
        name = (
            tiny_guides.make_teacher(folder, lower_case=False)
            if teaching == "cased"
            else tiny_guides.make_roberta(folder)
        )
        options = ["--teacher", name, "--text", str(tmp_path / "text.txt"), "--passes", "50"]
    assert run(["train", "parser", str(tmp_path / "toy.mrg"), "-o", str(tmp_path / "toy.hw"), *options]) == 0
    parser = Parser.load(tmp_path / "toy.hw")
    guides = {"pieces", "fast", "default", "accurate"} if teaching == "cased" else {"default"}
    assert set(parser._model.bundle.section("guides").sections) == guides
    margins = [preset.search.margin for preset in parser._model.presets.values()]
    assert margins == sorted(set(margins))
    assert evaluate(toy.TREES, parser.parse_many(toy.SENTENCES)).f1 > 60
    if not teaching:
        assert "(NP-SBJ (NNS Dogs))" in str(parser.parse(["Dogs", "bark", "."], function_tags=True).tree)


def test_the_english_recipe_runs_every_stage_once(tmp_path, monkeypatch, tiny_shapes, capsys):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "scripts")
    script = importlib.import_module("build_english")
    question = (
        "(SBARQ (WHADVP (WHADJP (WRB How) (JJ much))) (SQ (MD can) (VBZ is) (NP (PRP it)) (VP (VB saw))))"
    )
    for name in ("masc/train.mrg", "masc/dev.mrg", "craft/train.mrg"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).write_text("\n".join([*map(str, toy.TREES * 2), question]))
    (tmp_path / "text").mkdir()
    (tmp_path / "text" / "tales").write_text("".join(f"The cat saw {n} dogs.\n" for n in range(60)))
    earlier = toy.guided_bundle()
    earlier.section("guides").sections["fast"] = earlier.section("guides").section("default")
    save_model(tmp_path / "earlier.hw", earlier)
    changes = {
        "OLDER_TEXT": {"tales": 0.1},
        "MODERN_TEXT": {},
        "MADE_SENTENCES": 40,
        "BUNDLED_MODEL": tmp_path / "new.hw",
    }
    teacher = tiny_guides.make_roberta(tmp_path / "teacher")
    changes["ROUNDS"] = [one._replace(teacher=one.teacher and teacher) for one in script.ROUNDS]
    for name, value in changes.items():
        monkeypatch.setattr(script, name, value)
    monkeypatch.setattr(recipe, "_LARGE", 64)
    monkeypatch.setenv("HEADWISE_DATA", str(tmp_path))

    stages = []
    for _ in range(2):
        script.main(tmp_path / "earlier.hw", tmp_path / "work")
        lines = capsys.readouterr().err.splitlines()
        stages.append({line.split(":")[0] for line in lines if re.match(r"(Fine|Mend|Train).*: \d", line)})
    trained = {f"Training the {preset} guide" for preset in ("fast", "default", "accurate")}
    assert stages == [trained | {"Fine-tuning the teacher", "Mending the shrunk guide"}, set()]
    accurate = load_model(tmp_path / "new.hw").section("guides").section("accurate")
    assert accurate.metadata["widths"] == [[64, 64]] * 2
    for preset in ("fast", "default", "accurate"):
        parser = Parser.load(tmp_path / "new.hw", preset=preset)
        parses = list(parser.parse_many(toy.SENTENCES, function_tags=True))
        assert [parse.tree.leaves() for parse in parses] == toy.SENTENCES
    assert evaluate(toy.TREES, Parser.load(tmp_path / "new.hw").parse_many(toy.SENTENCES)).f1 > 60
