"""What the plants' positions say about groups of rows: do they cover the same ground?"""

from typing import Any

import numpy as np
import pandas as pd

from ..._checks import Floats, Ints

Points = Floats  # (plant, 3): x, y and a number for the species

APART = 0.35  # of `mixing`; below it, each group has its own ground
SIDE_BY_SIDE = 0.15  # of `tiled`; above it, the groups are strips and not distant sites
FEW = 0.1  # the share of a census's rows that may have been mapped much later
DAYS_RUNNING = 3.5 / 365  # in years: the longest pause in one spell of fieldwork
_ROWS_IN_A_BLOCK = 8
_FEWEST_PAIRS = 20
_MOST_BOXES = 500


def points_of(plants: pd.DataFrame) -> Points:
    return plants[["x", "y", "kind"]].to_numpy(float)


def mixing(points: Points, group: Any) -> float:
    """How often two near plants of a species are of different groups, as a multiple of chance.

    It is about 0 if each group has its own ground, and 1 if they share it. NaN for too few plants.
    """
    placed = ~np.isnan(points[:, 0])
    if placed.sum() < 2:
        return np.nan
    x, y, species = points[placed].T
    species = species.astype(int)
    group = pd.factorize(group[placed])[0]
    blocks = int(np.sqrt(len(x) / _ROWS_IN_A_BLOCK)) + 1
    column, row = (((v - v.min()) * blocks / (1.001 * np.ptp(v) or 1)).astype(int) for v in (x, y))

    def pairs(key: Ints) -> tuple[Floats, Floats]:
        """For each species, the pairs with one key: all, and those of different groups."""
        counts = []
        for own in (key, key * (group.max() + 1) + group):
            codes = pd.factorize(own)[0]
            counts.append(np.bincount(species, np.bincount(codes)[codes] - 1) / 2)
        return counts[0], counts[0] - counts[1]

    near, near_mixed = pairs((species * blocks + row) * blocks + column)
    anywhere, mixed = pairs(species)
    by_chance = near @ (mixed / np.maximum(anywhere, 1))
    if by_chance >= _FEWEST_PAIRS:
        return near_mixed.sum() / by_chance
    return 0 if near.sum() >= _FEWEST_PAIRS and not mixed.any() else np.nan


def tiled(points: Points, group: Any) -> float:
    """The share of their common box that the groups' boxes fill; 0 if those overlap each other."""
    by_group = pd.DataFrame(points[:, :2]).groupby(group)
    low = by_group.min().dropna().to_numpy()
    high = by_group.max().dropna().to_numpy()
    some = np.lexsort(low.T)[:_MOST_BOXES]
    before = ((high[some, None] <= low[some]) & (low[some, None] < high[some])).any(axis=-1)
    if len(low) < 2 or ((~(before | before.T)).sum(axis=1) > 1).mean() > 0.1:
        return 0
    whole = high.max(axis=0) - low.min(axis=0)
    return max(((high - low)[:, whole > 0] / whole[whole > 0]).prod(axis=1).sum(), 1e-9)


def repeated(points: Points, group: Any) -> float:
    """Of the plants outside the largest group, the share that another has at the same spot."""
    rows = pd.DataFrame(points).assign(group=group).dropna().drop_duplicates()
    others = len(rows) - rows["group"].value_counts().max()
    return rows.duplicated([0, 1, 2]).sum() / others if others > 0 else 0
