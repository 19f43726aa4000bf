"""Estimate how far each species' seeds go, by the simulated method of moments (see `moments`).

A species' kernel is a mixture of three: the four neighbours, and a short and a long **tail** that
fall exponentially beyond them. Two numbers from 0 to 1 give the mixture: the share of seeds in the
long tail, and the share of the others in the short one.

These shares and the rates are solved for together, on successive censuses, with the open cells
classed by their distance from a parent. Chains of short hops happen in the simulations too, and so
are not taken for a tail. All the sets of rates in one run have the same kernel, so each share's
column of J needs runs of its own.
"""

from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.optimize import lsq_linear
from tqdm.auto import tqdm

from ..._checks import Floats, warn
from ..._rates import SPECIES_RATES
from ..._run.pool import Pool
from ...model import INVADER, RESIDENT, SPECIES
from ...neighbours import FOUR, Neighbours
from ...results import neighbours_of
from . import moments
from .data import Data
from .flags import Flags
from .parameters import Parameters
from .sandwich import Clusters, covariance
from .transitions import Transitions

FIT = "fit"
RADIUS = 10  # cells; a seed from further away counts as an introduction

_TAIL_SCALES = (0.7, 3.0)  # cells, over which the short tail and the long one fall by a factor e
_CLEARLY_FURTHER = 1.05  # a mean distance that the whole interval must pass
_FIRST_SHARE = 0.1
_SECANT = 0.4  # the range of a share that gives its slope: wide, since its runs are noisy
_LEAST_SHARE = 0.1  # for the damping of steps
_MAX_STEPS = 20
_ROUGH_STEPS = 10  # at most


class Dispersal(NamedTuple):
    """The neighbours that a fit runs with."""

    neighbours: Neighbours
    distance: Floats  # (species,): the seeds' mean, in cells; NaN if it was sought and not found
    low: Floats  # the ends of its 95% interval, NaN unless it was estimated
    high: Floats
    covariance: Floats  # (rate, rate): what the doubt about the kernels adds to that of the rates

    @classmethod
    def known(cls, neighbours: Neighbours) -> "Dispersal":
        distance = np.array([kernel.mean_distance for kernel in neighbours.seeds])
        low, high = np.full((2, 2), np.nan)
        return cls(neighbours, distance, low, high, np.zeros((len(SPECIES_RATES),) * 2))


def check_neighbours(given: Any) -> Neighbours | None:
    """The neighbours that a user knows, or None if they are to be estimated."""
    if not isinstance(given, str) or given.startswith("{"):
        return Neighbours.of(given)
    if given != FIT:
        raise ValueError(
            f"neighbours must be {FIT!r}, or known ones such as 4 or 24; got {given!r:.60}"
        )
    return None


def as_asked(fit: xr.Dataset) -> Neighbours | str:
    """The argument `neighbours` with which `fit` was made."""
    return FIT if fit.attrs.get("dispersal_fitted") else neighbours_of(fit)


def estimate(
    data: Data, parameters: Parameters, spread: Floats, seed: int, pool: Pool
) -> Dispersal:
    """A species keeps four neighbours unless its seeds clearly go further."""
    dispersal = Dispersal.known(FOUR)
    dispersal.distance[:] = np.nan
    possible = parameters.named(np.ones(parameters.design.shape[1]))
    sought = [species for species in (RESIDENT, INVADER) if _can_show(species, possible, data)]
    if not sought:
        return dispersal
    search = _Search(data, parameters, sought, spread, seed, pool)
    solution = search.solve()
    if not solution.converged:
        names = " and the ".join(SPECIES[species - 1] for species in sought)
        warn(f"the search for the dispersal of the {names} did not converge; four neighbours serve")
        return dispersal

    draws = np.minimum(moments.draws(solution), 1)
    seeds: list[Any] = [4, 4]
    wide = []  # the columns of the shares that are kept
    for species, columns in search.columns.items():
        k = species - 1
        low, high = np.quantile(_mean_distance(draws[:, columns]), [0.025, 0.975])
        dispersal.high[k] = high
        dispersal.distance[k] = dispersal.low[k] = 1
        if low > _CLEARLY_FURTHER:
            seeds[k] = _kernel(solution.free[columns])
            dispersal.distance[k] = _mean_distance(solution.free[columns])
            dispersal.low[k] = low
            wide += columns

    # The part of the rates' covariance that goes with the shares, by regression on them.
    with_rates = parameters.design @ solution.covariance[: search.rates, wide]
    added = with_rates @ np.linalg.solve(solution.covariance[np.ix_(wide, wide)], with_rates.T)
    return dispersal._replace(neighbours=Neighbours(seeds=tuple(seeds)), covariance=added)


def without_unknown(dispersal: Dispersal, unknown: Flags) -> Dispersal:
    """An estimated distance is no better known than its species' propagation."""
    lost = np.isfinite(dispersal.low) & ["alpha1" in unknown, "alpha2" in unknown]
    return dispersal._replace(
        distance=np.where(lost, np.nan, dispersal.distance),
        low=np.where(lost, np.nan, dispersal.low),
        high=np.where(lost, np.nan, dispersal.high),
    )


def _can_show(species: int, possible: dict[str, Floats], data: Data) -> bool:
    """Whether the species has plants to start from, and may propagate."""
    return bool(possible[f"alpha{species}"] > 0 and (data.successive.before == species).any())


def _parts() -> tuple[Floats, Floats]:
    """The three kernels (part, row, column), each with a sum of 1, and their mean distances."""
    distance = np.hypot(*(np.indices((2 * RADIUS + 1,) * 2) - RADIUS))
    beyond = (distance > 1) & (distance <= RADIUS)
    tails = [beyond * np.exp(-distance / scale) for scale in _TAIL_SCALES]
    parts = np.array([distance == 1, *tails])
    parts /= parts.sum(axis=(1, 2), keepdims=True)
    return parts, (parts * distance).sum(axis=(1, 2))


_PARTS, _MEAN_DISTANCES = _parts()


def _mixture(shares: Floats) -> Floats:
    """The last axis goes from the two shares to the weights of the three parts."""
    long, short = np.moveaxis(shares, -1, 0)
    return np.stack([(1 - long) * (1 - short), (1 - long) * short, long], axis=-1)


def _kernel(shares: Floats) -> Floats:
    return np.tensordot(_mixture(shares), _PARTS, axes=1)


def _mean_distance(shares: Floats) -> Floats:
    return _mixture(shares) @ _MEAN_DISTANCES


class _Search:
    """Gauss-Newton steps on the free rates, followed by two shares for each species in `sought`."""

    def __init__(
        self,
        data: Data,
        parameters: Parameters,
        sought: list[int],
        spread: Floats,
        seed: int,
        pool: Pool,
    ) -> None:
        self._parameters = parameters
        self._spread = spread
        self._progress = pool.progress
        self._clusters = Clusters.of(data.successive)
        quiet = Pool(pool.client or pool.threads)
        self._transitions = Transitions(
            data.successive, self._clusters, seed, quiet, by_distance=True
        )
        self._guess, self._least = moments.first_guess(parameters, data.by_class)
        self.rates = len(self._guess)
        self.columns = {
            species: [self.rates + 2 * k, self.rates + 2 * k + 1]
            for k, species in enumerate(sought)
        }

    def solve(self) -> moments.Solution:
        shares = np.ones(2 * len(self.columns))
        free = np.append(self._guess, _FIRST_SHARE * shares)
        most = np.append(np.full(self.rates, moments.MOST_EVENTS), shares)
        damping = moments.Damping(np.append(self._least, _LEAST_SHARE * shares))
        tasks, fine_tasks = moments.rough_and_fine_tasks(self._transitions)

        layout = moments.PROGRESS_LAYOUT
        with tqdm(desc="dispersal", total=6, bar_format=layout, disable=not self._progress) as bar:
            for number in range(_MAX_STEPS):
                information, independent, scores, _, expected = self._linearise(free, tasks)
                variance, degrees = covariance(information, independent, scores, self._clusters)
                cholesky = np.linalg.cholesky(information).T.astype(float)

                # The step, kept within bounds, and its squared length in standard errors.
                unbounded = free + np.linalg.solve(information, scores.sum(axis=0))
                step = lsq_linear(cholesky, cholesky @ unbounded, (0, most), "bvls").x - free
                length = float(step @ np.linalg.solve(variance, step))
                free = np.clip(free + damping.shortened(step, free, information), 0, most)

                bar.total = max(bar.total, number + 2)
                bar.update()
                # Each new kernel brings new noise, so the steps never shrink to nothing.
                converged = tasks == fine_tasks and length < len(free) / 4
                if converged:
                    bar.total = bar.n
                    break
                if length < 20 or number == _ROUGH_STEPS:
                    tasks = fine_tasks
        return moments.Solution(free, cholesky, variance, degrees, converged, expected)

    def _linearise(self, free: Floats, tasks: int) -> moments.Linearisation:
        rates = free[: self.rates]
        transitions = self._transitions
        transitions.use(self._neighbours(free))
        by_rate, expected = moments.slopes(
            transitions, self._parameters, rates, self._least, self._spread, tasks
        )

        def table_with(column: int, share: float) -> Floats:
            if share == free[column]:
                return expected
            changed = free.copy()
            changed[column] = share
            transitions.use(self._neighbours(changed))
            return transitions.expected(self._parameters.named(rates[None]), self._spread, tasks)[0]

        # Centred on the share where the bounds allow. The tables are curved, so a slope taken on
        # one side moves the solution, and one that changes sides can leave it no solution at all.
        by_share = []
        for column in range(self.rates, len(free)):
            low = np.clip(free[column] - _SECANT / 2, 0, 1 - _SECANT)
            change = table_with(column, low + _SECANT) - table_with(column, low)
            by_share.append(change.ravel() / _SECANT)
        return moments.linearise(transitions, np.vstack([by_rate, *by_share]), expected)

    def _neighbours(self, free: Floats) -> Neighbours:
        seeds: list[Any] = [4, 4]
        for species, columns in self.columns.items():
            seeds[species - 1] = _kernel(free[columns])
        return Neighbours(seeds=tuple(seeds))
