"""Simulate from many first maps at once, stacked into a few lattices."""

import dataclasses
import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._checks import Floats, Ints, OnProgress
from .._points import Rates
from .._run.pool import Pool
from ..lattice.ensemble import (
    LANES,
    Ensemble,
    Landscape,
    Phase,
    Planes,
    Stream,
    Task,
    by_site,
    common_rate,
    for_replicate,
)
from ..neighbours import Neighbours
from .map_pairs import Pairs
from .variation import STRATA, Environment

_MARGIN = 2  # cells of made-up field around a plot, for a typical interval
_MOSAIC_SITES = 2**15
_APART = 1000 * STRATA  # between the numbers of two mosaics' own environments


def in_field(window: NDArray[Any], margin: Any, unknown: NDArray[np.bool_]) -> NDArray[Any]:
    """`window` in a margin that mirrors it, with each unknown cell a copy of a known one nearby."""
    if unknown.any():
        nearest = ndimage.distance_transform_edt(
            unknown, return_distances=False, return_indices=True
        )
        window = window[tuple(nearest)]
    return np.pad(window, margin, "reflect")


class Mosaic(NamedTuple):
    """The first maps of pairs with one interval, stacked into one lattice."""

    start: NDArray[np.uint8]
    landscape: Landscape
    interval: float
    sites: Ints  # the scored ones, group by group, each padded to a multiple of 4 with an open site
    cells: Ints  # the same as flat indices into the pairs' maps, and -1 for the padding
    groups: Ints  # those that it holds
    bounds: Ints  # of their stretches of `sites`


def _margins(intervals: float, neighbours: Neighbours) -> tuple[int, int]:
    """The rows above and below a plot, and the columns beside it, for so many typical intervals.

    Other plots lie above and below, and no seed may come straight from their margins. The columns
    wrap around to the plot's own.
    """
    hops = min(math.ceil(_MARGIN * math.sqrt(max(intervals, 1)) - 0.25), 8)
    beside = round(hops * max(neighbours.reach, 1))
    return max(beside, neighbours.radius), beside


def _mosaics(
    pairs: Pairs, groups: NDArray[Any], typical: float, neighbours: Neighbours
) -> Iterator[Mosaic]:
    rows, columns = pairs.before.shape[1:]
    for interval in np.unique(pairs.interval):
        above, beside = _margins(interval / typical, neighbours)
        margin = ((above, above), (beside, beside))
        tall, wide = rows + 2 * above, columns + 2 * beside
        chosen = np.flatnonzero(pairs.interval == interval)
        per_mosaic = max(_MOSAIC_SITES // (tall * wide), 1)
        for part in np.array_split(chosen, math.ceil(len(chosen) / per_mosaic)):
            tiles = [in_field(first, margin, first < 0) for first in pairs.before[part]]
            start = np.concatenate(tiles).astype(np.uint8)
            landscape = Landscape(len(start), wide, neighbours)

            tile, row, column = np.nonzero(groups[part] >= 0)
            own = groups[part][tile, row, column]
            order = np.argsort(own, kind="stable")
            sites = ((tile * tall + row + above) * wide + column + beside)[order]
            cells = ((part[tile] * rows + row) * columns + column)[order]

            # Plants are counted four sites at a time. The first spare site is always open.
            held, sizes = np.unique(own, return_counts=True)
            padding = np.repeat(sizes.cumsum(), -sizes % 4)
            sites, cells = np.insert(sites, padding, landscape.sites), np.insert(cells, padding, -1)
            bounds = np.append(0, (sizes + -sizes % 4).cumsum())
            yield Mosaic(start, landscape, float(interval), sites, cells, held, bounds)


class Runs(NamedTuple):
    """What to simulate. Each task has its own environments, and its own turn of the rates."""

    rates: Rates
    spread: Floats | None  # see `Environment`; None for steady rates
    tasks: int
    runs: int  # in a task
    phase: Phase
    lanes: int = LANES  # the most sets of rates in a task
    at_least: float = 0  # a uniformisation rate for steady rates, if not the lowest
    environments: int = 1  # in a task; its sets of rates take them in turn
    shared: bool = True  # whether every mosaic meets the same environments

    def environment_numbers(self, task: int) -> Ints:
        in_turn = np.arange(min(len(self.rates), self.lanes)) % self.environments
        return task * self.environments + in_turn


class Simulator:
    """Runs the first map of each of some pairs through its interval.

    `groups` has a number for each cell of the pairs that is to be counted, and -1 for the others.
    """

    def __init__(
        self,
        pairs: Pairs,
        groups: NDArray[Any],
        typical: float,
        seed: int,
        pool: Pool,
        neighbours: Neighbours,
    ) -> None:
        self._mosaics = list(_mosaics(pairs, groups, typical, neighbours))
        self._shape, self._groups = groups.shape, int(groups.max()) + 1
        self._typical, self._seed, self._pool = typical, seed, pool

    def counts(self, name: str, what: Runs) -> NDArray[np.int32]:
        """Cells occupied (task, set of rates, group, species), summed over a task's runs."""
        shape = what.tasks, min(len(what.rates), what.lanes), self._groups, 2
        counts = np.empty(shape, np.int32)
        self._pool.each(
            name,
            self._tasks(_Counts, what, self._groups),
            lambda k, part: np.copyto(counts[int(k)], part),
        )
        return counts

    def chances(self, name: str, what: Runs) -> Floats:
        """The chance of each species (pair, row, column, species), over runs and sets of rates."""
        total = np.zeros((math.prod(self._shape), 2))
        tasks = self._tasks(_Occupancy, what, len(total))
        self._pool.each(name, tasks, lambda _, part: np.add(total, part, out=total))
        futures = what.tasks * what.runs * min(len(what.rates), what.lanes)
        return total.reshape(*self._shape, 2) / futures

    def _tasks(self, kind: type["_FromMosaics"], what: Runs, size: int) -> dict[str, Task]:
        smallest = min((mosaic.landscape for mosaic in self._mosaics), key=lambda one: one.sites)
        at_least = what.at_least or common_rate(what.rates)
        tasks: dict[str, Task] = {}
        for k in range(what.tasks):
            environment = None
            if what.spread is not None:
                own = what.environment_numbers(k)
                environment = Environment(what.spread, self._typical, self._seed, what.phase, own)
            tasks[str(k)] = kind(
                rates=for_replicate(what.rates, k, what.lanes),
                landscape=smallest,
                steps=1,
                seed=self._seed,
                replicate=k,
                mosaics=self._mosaics,
                environment=environment,
                shared=what.shared,
                runs=what.runs,
                phase=what.phase,
                at_least=at_least,
                size=size,
            )
        return tasks


@dataclasses.dataclass(frozen=True, kw_only=True)
class _FromMosaics(Task):
    mosaics: list[Mosaic]
    environment: Environment | None
    shared: bool
    runs: int
    phase: Phase
    at_least: float
    size: int  # of the outcome: its groups, or its cells

    def ensembles(self) -> Iterator[Ensemble]:
        """One for each mosaic."""
        ensemble = Ensemble(self.rates, self.at_least, self.landscape, self.environment)
        for k in range(len(self.mosaics)):
            if self.environment is not None and not self.shared:
                own = self.environment._replace(number=self.environment.number + k * _APART)
                ensemble = Ensemble(self.rates, self.at_least, self.landscape, own)
            yield ensemble

    def ends(self, ensemble: Ensemble, k: int, on_progress: OnProgress) -> Iterator[Planes]:
        """The scored sites of mosaic `k` after each run."""
        start, landscape, interval, sites, *_ = self.mosaics[k]
        planted = ensemble.planted(start, landscape)
        first_update = k << 40  # each mosaic has its own stretch of the stream
        for run in range(self.runs):
            stream = Stream(self.seed, self.runs * self.replicate + run, self.phase.value)
            planes = planted if run == self.runs - 1 else planted.copy()
            ensemble.advance(planes, landscape, stream, (0, interval), on_progress, first_update)
            yield planes.take(sites, axis=0)


class _Counts(_FromMosaics):
    def run(self, on_progress: OnProgress) -> Ints:
        counts = np.zeros((self.size, len(self.rates), 2), np.int64)
        for k, (mosaic, ensemble) in enumerate(zip(self.mosaics, self.ensembles(), strict=True)):
            for ends in self.ends(ensemble, k, on_progress):
                counts[mosaic.groups] += ensemble.by_stretch(ends, mosaic.bounds)
        return counts.swapaxes(0, 1)


class _Occupancy(_FromMosaics):
    def run(self, on_progress: OnProgress) -> NDArray[np.uint16]:
        counts = np.zeros((self.size + 1, 2), np.uint16)  # the last row takes the padding
        for k, (mosaic, ensemble) in enumerate(zip(self.mosaics, self.ensembles(), strict=True)):
            ends = self.ends(ensemble, k, on_progress)
            counts[mosaic.cells] = sum(map(by_site, ends), np.uint16(0))
        return counts[:-1]
