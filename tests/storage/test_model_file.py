import numpy as np
import pytest
import safetensors.numpy

from headwise import ModelError
from headwise.storage import Bundle, atomic_write, load_model, model_from_bytes, model_to_bytes, save_model


def sample():
    inner = Bundle(
        {"name": "ü"}, {"bytes": np.arange(3, dtype=np.uint8), "none": np.zeros((0, 2), np.float16)}
    )
    return Bundle(
        {"kind": "sample"}, {"grid": np.eye(4)[:, ::2]}, {"outer": Bundle(sections={"inner": inner})}
    )


def test_a_bundle_comes_back_whole_and_read_only(tmp_path):
    save_model(tmp_path / "model", sample())
    for (path, found), (_, wanted) in zip(
        load_model(tmp_path / "model").walk(), sample().walk(), strict=True
    ):
        assert (found.metadata, found.arrays.keys()) == (wanted.metadata, wanted.arrays.keys()), path
        for name, array in found.arrays.items():
            np.testing.assert_array_equal(array, wanted.arrays[name], strict=True)
            assert array.flags.aligned and not array.flags.writeable


def test_the_file_is_valid_safetensors():
    assert safetensors.numpy.load(model_to_bytes(sample()))["outer/inner/bytes"].tolist() == [0, 1, 2]


def test_every_flipped_byte_and_every_cut_is_noticed():
    data = model_to_bytes(sample())
    for place in range(len(data)):
        for damaged in (data[:place], data[:place] + bytes([data[place] ^ 4]) + data[place + 1 :]):
            with pytest.raises(ModelError):
                model_from_bytes(damaged)


def test_stored_shapes_and_indices_are_checked():
    bundle = Bundle(arrays={"rising": np.array([0, 2, 5], np.int32), "falling": np.array([3, 1], np.int32)})
    assert bundle.offsets("rising", 2, 5).tolist() == [0, 2, 5]
    for read in (
        lambda: bundle.array("rising", np.int64, 3),
        lambda: bundle.array("rising", np.int32, 4),
        lambda: bundle.indices("rising", 0, 5, None),
        lambda: bundle.offsets("falling", None, 5),
        lambda: bundle.section("absent"),
    ):
        with pytest.raises(ModelError, match="damaged"):
            read()


def test_a_failed_write_leaves_the_old_file_and_nothing_else(tmp_path):
    (tmp_path / "file").write_bytes(b"old")
    with pytest.raises(KeyboardInterrupt), atomic_write(tmp_path / "file") as stream:
        stream.write(b"new")
        raise KeyboardInterrupt
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("file", b"old")]
