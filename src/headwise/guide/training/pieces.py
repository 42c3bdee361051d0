"""A teacher's word pieces and their vectors, in the form that `Speller` reads."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import torch
from torch import Tensor

from headwise.estimation._vocabulary import Vocabulary
from headwise.guide._spelling import Speller
from headwise.guide.training.networks.teacher import Teacher
from headwise.guide.training.quantising import halves, row_arrays
from headwise.storage import Bundle

_STEP = 0.34  # of a piece vector's 16 levels, in standard deviations: the least error for normal values
_MIDDLE = 7.5  # of those levels
_AGREEMENT = 0.99  # the share of words that the compiled speller must cut as the teacher's tokenizer does


@torch.no_grad()
def shared_pieces(teacher: Teacher, words: Iterable[str]) -> Bundle | None:
    """The pieces for a model's guides to share, if the compiled speller cuts these words as the teacher does.

    The vectors, less their mean, are stored in 4 bits. The teacher's own are rounded to match, before it is
    trained, so storing them loses nothing.
    """
    tokenizer, vectors = teacher.tokenizer, teacher.encoder.get_input_embeddings().weight
    names = tokenizer.convert_ids_to_tokens(list(range(min(len(tokenizer), len(vectors)))))
    if vectors.shape[1] % 64 or not any(name.startswith("##") for name in names):
        return None
    kept = [number for number, name in enumerate(names) if not name.startswith("[unused")]
    mean = vectors.mean(0)
    steps = ((vectors - mean).square().mean(1, keepdim=True).sqrt() * _STEP).clamp(min=1e-7)
    levels = ((vectors - mean) / steps).floor().clamp(-8, 7) + 8
    low, high = np.hsplit(levels[kept].numpy().astype(np.uint8), 2)
    arrays = {
        "vectors": low | (high << 4),
        "steps": halves(steps[kept, 0]),
        "special": np.array([kept.index(number) for number in _special(teacher)], np.int32),
    }
    # A tokenizer's settings go by several names, so it is asked what it does.
    normalised = getattr(getattr(tokenizer.backend_tokenizer, "normalizer", None), "normalize_str", str)
    metadata = {"width": len(mean), "cased": normalised("A") == "A", "accented": normalised("é") != "e"}
    bundle = Bundle(
        metadata, arrays, {"vocabulary": Vocabulary.build(names[number] for number in kept).bundle}
    )
    distinct = sorted(set(words))
    alike = sum(
        [kept[piece] for piece in found["pieces"][: found["count"]]] == teacher.pieces(word)
        for word, found in zip(distinct, Speller(bundle, stand_ins=True).words(distinct), strict=True)
    )
    if alike < _AGREEMENT * len(distinct):
        return None
    vectors.copy_((levels - _MIDDLE) * steps + mean)
    return bundle


def private_pieces(teacher: Teacher) -> Bundle:
    """Vectors in 8 bits, for a teacher that only labels, with its own tokenizer as the speller's cutter."""
    vectors = teacher.encoder.get_input_embeddings().weight
    rows = row_arrays("vectors", vectors)
    arrays = {
        "vectors": rows["vectors"].view(np.uint8),
        "steps": rows["vectors_steps"],
        "special": np.array(_special(teacher), np.int32),
    }
    return Bundle({"width": vectors.shape[1], "bits": 8}, arrays)


def piece_vectors(pieces: Bundle) -> Tensor:
    stored = pieces.arrays["vectors"]
    if pieces.metadata.get("bits") == 8:
        levels = stored.view(np.int8).astype(np.float32)
    else:
        levels = np.hstack([stored & 15, stored >> 4]).astype(np.float32) - _MIDDLE
    return torch.from_numpy(levels * pieces.arrays["steps"].astype(np.float32)[:, None])


def _special(teacher: Teacher) -> list[int]:
    tokenizer = teacher.tokenizer
    return [tokenizer.unk_token_id, tokenizer.cls_token_id, tokenizer.sep_token_id]
