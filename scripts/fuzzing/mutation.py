"""Damaging text, bytes and model files."""

import bz2
import copy
import functools
import gzip
import lzma
import math
import re
import zlib

import numpy as np

from headwise.storage import model_from_bytes, model_to_bytes
from headwise.storage.model_file import CHECKED_FROM

ODD_WORDS = [
    *"()[]{}\\\0\"'`<&_*#😀\u0301\u00a0\u200b",
    "-LRB-",
    "-NONE-",
    "*T*-1",
    "ROOT",
    "<s>",
    "a b",
    "a\tb",
]
ODD_WORDS += ["don’t", "file(s)", "1\\/2", "中文", "שלום", "İß", "x" * 300, "é" * 51, "a\nb", "\u2028"]

NUMBERS = [0, 1, -1, 2, 7, 64, 255, 65_536, 2**31 - 1, 2**31, -(2**31), 2**63, 10**30]

FLOATS = [0.0, -1.0, 0.5, 1e-38, 6e4, 3e38, -3e38, 1e300, math.inf, -math.inf, math.nan]

FRAGMENTS = [
    *"()()\n\n\t  =,-._#\\\"'\r",
    "( (",
    "(X ",
    "(ROOT ",
    "(NP ",
    "\n\n",
    "nan",
    "-inf",
    "1e999",
    *ODD_WORDS,
]


def mutated_text(rng, seeds):
    """A seed with a few pieces changed, saved in one of the ways that files are, and sometimes damaged after."""
    pieces = re.findall(r"[\w.]+|.", rng.choice(seeds), re.DOTALL)
    donors = re.findall(r"[\w.]+|.", rng.choice(seeds), re.DOTALL)
    for _ in range(rng.choice([1, 1, 1, 2, 4, 10])):
        at, source = rng.randrange(len(pieces) + 1), rng.randrange(len(donors))
        run = donors[source : source + rng.choice([1, 1, 6, 40])]
        new = rng.choice([[], run, run * 30, [rng.choice(FRAGMENTS)], [str(rng.choice(NUMBERS))]])
        pieces[at : at + rng.choice([0, 1, 1, 1, 8])] = new
    data = "".join(pieces).encode(rng.choice(["utf-8"] * 9 + ["utf-8-sig", "utf-16", "cp1252"]), "replace")
    if rng.random() < 0.1:
        data = rng.choice([functools.partial(gzip.compress, mtime=0), bz2.compress, _quick_xz])(data)
    return mutated_bytes(rng, data) if rng.random() < 0.2 else data


def _quick_xz(data):
    return lzma.compress(data, preset=0)


def mutated_bytes(rng, data, start=0, end=None):
    changed = bytearray(data)
    for _ in range(rng.choice([1, 1, 3, 20]) if data else 0):
        changed[rng.randrange(start, end or len(data))] = rng.choice(
            [*b"\0\xff\x7f\x80019", rng.randrange(256)]
        )
    return bytes(changed[: rng.randrange(len(data) + 1)] if rng.random() < 0.1 else changed)


def mutated_array(rng, array):
    choice = rng.random()
    if choice < 0.15 or not array.size:
        shapes = [array[1:], array[:0], array[..., 1:], np.concatenate([array] * 2), array.T, array[None]]
        return rng.choice([*shapes, array.astype(np.float32), array.astype(np.int32)])
    flat = array.flatten()
    if choice < 0.25:
        return np.roll(flat[:: rng.choice([1, -1])], rng.randrange(3)).reshape(array.shape)
    values = FLOATS if array.dtype.kind == "f" else [number % 2**64 for number in NUMBERS]
    value = np.array(rng.choice(values), np.float64 if array.dtype.kind == "f" else np.uint64)
    if array.dtype == np.uint64:  # Hash tables: keep the keys, so that the changed values are found.
        flat = flat.view(np.uint32)[::2].copy()
        value = rng.choice([value, np.array(rng.choice(FLOATS)).astype(np.float32).view(np.uint32)])
    near = np.array([flat.max(), flat.min(), flat[rng.randrange(len(flat))]]) + flat.dtype.type(
        rng.randrange(2)
    )
    value = rng.choice([value.astype(flat.dtype), rng.choice(near)])
    flat[rng.randrange(len(flat)) :: rng.choice([len(flat), len(flat), 7, 1])] = value
    if array.dtype == np.uint64:
        return (array.flatten() >> np.uint64(32) << np.uint64(32) | flat).reshape(array.shape)
    return flat.reshape(array.shape)


def mutate_metadata(rng, holder):
    """Change one value somewhere inside a list or dict."""
    key = rng.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
    old = holder[key]
    if isinstance(old, dict | list) and old and rng.random() < 0.8:
        return mutate_metadata(rng, old)
    others = list(holder.values()) if isinstance(holder, dict) else holder
    near = (
        [old + 1, old - 1, old * 2, old // 2]
        if isinstance(old, int)
        else [old * 2]
        if type(old) is list
        else []
    )
    values = [
        None,
        True,
        "",
        [],
        {},
        [[]],
        "\ud800",
        rng.choice(ODD_WORDS),
        rng.choice(NUMBERS),
        rng.choice(FLOATS),
    ]
    holder[key] = copy.deepcopy(rng.choice([*values, *near, *near, *rng.choices(others, k=4)]))
    if rng.random() < 0.1:
        del holder[key]


def mutated_model(rng, data):
    """A damaged model file that passes its checksum."""
    if rng.random() < 0.15:
        header = rng.choice([None, 8 + int.from_bytes(data[:8], "little")])
        checked = mutated_bytes(rng, data, CHECKED_FROM, header)[CHECKED_FROM:]
        return data[: CHECKED_FROM - 8] + b"%08x" % zlib.crc32(checked) + checked
    bundle = model_from_bytes(data)
    parts = [part for _, part in bundle.walk()]
    for _ in range(rng.choice([1, 1, 1, 2, 3])):
        part, choice = rng.choice(parts), rng.random()
        if choice < 0.04 and part.sections:
            part.sections.pop(rng.choice(list(part.sections)))
        elif choice < 0.35 and part.metadata:
            mutate_metadata(rng, part.metadata)
        else:
            part, name = rng.choice([(part, name) for part in parts for name in part.arrays])
            part.arrays[name] = mutated_array(rng, part.arrays[name])
    return model_to_bytes(bundle)
