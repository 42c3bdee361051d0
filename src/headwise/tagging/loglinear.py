"""Fitting the classifier that guesses from spelling and from windows of words or letters."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from headwise.estimation._grouping import group_keys
from headwise.estimation._slots import pack_slots, scrambled
from headwise.storage import Bundle
from headwise.tagging._loglinear import PACKING, LogLinear, descend


@dataclass(frozen=True)
class Schedule:
    epochs: int = 4
    rate: float = 0.3
    min_count: int = 2  # rarer features are left out
    min_weight: float = 0.05  # and so are smaller weights


def fit_loglinear(
    keys: NDArray[np.uint64], answers: NDArray[np.int32], labels: int, schedule: Schedule
) -> LogLinear:
    """Learn `answers` from rows of feature keys. A feature has weights only for labels it was seen with."""
    features = np.empty(keys.shape, np.int32)
    kept_keys, pairs, count = [], [], 0
    for column in range(keys.shape[1]):  # No key occurs in two columns.
        distinct, inverse, counts, _ = group_keys(keys[:, column])
        kept = (counts >= schedule.min_count) & (distinct != 0)
        numbers = np.where(kept, count + np.cumsum(kept) - 1, -1)[inverse]
        features[:, column] = numbers
        pairs.append(_distinct((numbers.astype(np.int64) * labels + answers)[numbers >= 0]))
        kept_keys.append(distinct[kept])
        count += len(kept_keys[-1])
    owners, entry_labels = (part.astype(np.int32) for part in np.divmod(np.concatenate(pairs), labels))
    offsets = np.searchsorted(owners, np.arange(count + 1)).astype(np.int32)

    state = np.zeros((len(owners), 2), np.float32)
    state[:, 1] = 0.5
    for epoch in range(schedule.epochs):
        # Shuffling by a hash gives the same model under every version of numpy.
        order = np.argsort(scrambled(np.arange(len(answers), dtype=np.uint64) + np.uint64(epoch << 32)))
        descend(
            features, answers, order.astype(np.int32), offsets, entry_labels, state, labels, schedule.rate
        )

    strong = np.abs(state[:, 0]) >= schedule.min_weight
    return LogLinear(
        _packed(np.concatenate(kept_keys), owners[strong], entry_labels[strong], state[strong, 0]), labels
    )


def _distinct(values: NDArray[np.int64]) -> NDArray[np.int64]:
    values = np.sort(values)
    return values[np.diff(values, prepend=-1) != 0]


def _packed(
    keys: NDArray[np.uint64],
    owners: NDArray[np.int32],
    labels: NDArray[np.int32],
    weights: NDArray[np.float32],
) -> Bundle:
    last_entry, shift, unit = PACKING
    largest = (1 << (31 - shift)) - 1
    entries = np.clip(np.rint(weights * unit), -largest, largest).astype(np.int32) << shift | labels
    entries[np.diff(owners, append=-1) != 0] |= last_entry
    firsts = np.flatnonzero(np.diff(owners, prepend=-1)).astype(np.uint32)
    return Bundle({}, {"slots": pack_slots(keys[owners[firsts]], firsts, load=0.75), "entries": entries})
