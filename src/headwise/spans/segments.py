"""Cutting sentences that are too long to parse whole."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from headwise.text.batch import TokenBatch

_SEGMENT = 100  # tokens, at most, in each part of a sentence that is cut
_CUT_AFTER = {".": 3, "!": 3, "?": 3, ";": 2, ":": 2, "--": 2, ",": 1}


def segment_bounds(batch: TokenBatch, longest: int) -> NDArray[np.int32]:
    """The batch's bounds, with more inside each sentence of over `longest` tokens, after punctuation if any."""
    long = np.flatnonzero(np.diff(batch.bounds) > longest)
    if not len(long):
        return batch.bounds
    cuts = []
    for sentence in long.tolist():
        strengths = [_CUT_AFTER.get(form, 0) for form in batch.normal_forms(sentence)]
        start = 0
        while len(strengths) - start > _SEGMENT:
            start = max(
                range(start + _SEGMENT, start + _SEGMENT // 4, -1), key=lambda end: strengths[end - 1]
            )
            cuts.append(batch.bounds[sentence] + start)
    return np.sort(np.concatenate([batch.bounds, cuts])).astype(np.int32)
