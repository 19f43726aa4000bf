"""The thresholds of many points cut the range of u into intervals, in which nothing differs."""

from typing import Any, NamedTuple

import numpy as np
from numba import uint32, uint64
from numpy.typing import NDArray

from ...neighbours import CERTAIN, Neighbours
from ..rules import Thresholds, floors
from .compile import inline


class Intervals(NamedTuple):
    ends: NDArray[np.int64]
    guess: NDArray[np.uint16]  # the interval at the bottom of each bucket of u
    bucket_shift: int


def intervals(cuts: Any) -> Intervals:
    ends = np.sort(np.append(cuts, CERTAIN))
    ends = ends[np.diff(ends, prepend=0) > 0]  # without 0 or repeats
    # About 64 buckets an interval, so that the first guess is nearly always right.
    shift = 32 - min(len(ends).bit_length() + 6, 16)
    buckets_in_each = np.diff(-(-ends >> shift), prepend=0)
    return Intervals(ends, np.arange(len(ends), dtype=np.uint16).repeat(buckets_in_each), shift)


@inline
def interval_of(u: Any, ends: Any, guess: Any, bucket_shift: Any) -> Any:
    k = uint64(guess[u >> uint32(bucket_shift)])
    while u >= ends[k]:
        k += uint64(1)
    return k


def event_masks(
    cut: Thresholds, neighbours: Neighbours, ends: NDArray[np.int64], points: int
) -> NDArray[np.uint8]:
    """Axes (interval, event, byte), with a bit for each of `points`: would the event happen?"""
    # A bit flips once along u, at its threshold. Mark the flips, and carry them down from the top.
    event, point = np.indices(np.shape(cut))
    flips = np.zeros((len(ends) + 1, len(cut), points // 8), np.uint8)
    at = np.searchsorted(ends, cut, side="right")
    np.add.at(flips, (at, event, point // 8), (1 << point % 8).astype(np.uint8))
    words = flips.reshape(len(flips), -1).view(np.uint64)  # eight times as fast as bytes
    below = np.bitwise_xor.accumulate(words[::-1])[::-1].view(np.uint8).reshape(flips.shape)

    # Arrivals lie above their thresholds: the resident's at the top, and the invader's next.
    masks, in_use = below[1:].copy(), below[0, 0]
    masks[:, -2], masks[:, -1] = in_use & ~below[1:, -2], below[1:, -2] & ~below[1:, -1]
    for k, floor in enumerate(floors(neighbours).values()):
        masks[ends <= floor, k] = 0
    return masks
