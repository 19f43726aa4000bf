"""Estimate the spread between years and between plots, by calibrating the band.

Two questions are asked in turn. How is the variance shared? The plots get the part of a residual
that a plot repeats from one interval to another, and the years get the rest. How large is it? Each
census is forecast from earlier ones under a range of sizes, on common random numbers, and the
estimate is the size at which 90% bands hold 90% of the later covers. Whatever else the model misses
is counted in too, as a band needs it to be.

The bands cannot answer the first question too: very unlike shares give nearly the same coverage.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from ..._checks import Floats, Ints
from ..._points import Rates
from ..._run.pool import Pool
from ...lattice.ensemble import Phase
from ...model import INVADER, RESIDENT
from ...neighbours import Neighbours
from ..map_pairs import Pairs
from ..mosaics import Runs, Simulator
from ..variation import MAX_SPREAD, STRATA

BAND = (0.05, 0.95)
ENOUGH_YEARS, ENOUGH_PLOTS, ENOUGH_PAIRS = 4, 5, 8  # the pairs, for the spread between plots

_HELD = BAND[1] - BAND[0]
_WIDEST = 1.6  # the largest size that is tried: the root of the summed squares of the spreads
_SIZES = 11  # that are tried at once
_ENVIRONMENTS = 11  # for each size in a run, which fills the lanes
_RUNS = STRATA
_MOST_PAIRS = 200  # at one lag


def estimable(successive: Pairs) -> NDArray[np.bool_]:
    """Whether there are enough censuses to show each source of variation."""
    years, plots = len(np.unique(successive.year)), len(np.unique(successive.plot))
    pairs = len(successive.plot)
    return np.array([years >= ENOUGH_YEARS, plots >= ENOUGH_PLOTS and pairs >= ENOUGH_PAIRS])


class Calibration:
    """The later covers of some pairs, and the means to forecast them."""

    def __init__(self, pairs: Pairs, seed: int, pool: Pool, neighbours: Neighbours) -> None:
        shuffled = np.random.default_rng([seed, 2]).permutation(len(pairs.plot))
        by_lag = [shuffled[pairs.lag[shuffled] == lag] for lag in np.unique(pairs.lag)]
        pairs = pairs.take(np.sort(np.concatenate([own[:_MOST_PAIRS] for own in by_lag])))

        scored = pairs.classes >= 0
        self._lag = pairs.lag
        self._plot = pairs.plot
        self._observed = np.column_stack(
            [(scored & (pairs.after == kind)).sum(axis=(1, 2)) for kind in (RESIDENT, INVADER)]
        )
        groups = np.where(scored, np.arange(len(scored))[:, None, None], -1)
        self._simulator = Simulator(pairs, groups, 1, seed, pool, neighbours)

    def shares(self, rates: Rates, known: Floats, sought: NDArray[np.bool_]) -> Floats:
        """Each source's share (source, species) of the variance that `known` spreads leave out.

        A species has none if its bands miss no more often than chance would explain.
        """
        # Pairs share their environments, so those need more runs than chance alone does.
        spread, runs = (known, 4 * _RUNS) if known.any() else (None, _RUNS)
        futures = self._simulator.counts("spread", Runs(rates, spread, runs, 1, Phase.BAND))[:, 0]

        # Pairs at longer lags repeat those at the commonest, so only that many count as a sample.
        low, high = band_of(futures)
        held = holds(low, high, self._observed).mean(axis=0)
        error = np.sqrt(_HELD * (1 - _HELD) / np.bincount(self._lag).max())
        varies = held < _promised(runs) - 2 * error

        if not sought.all():  # then one source takes it all
            return 1.0 * (sought & varies)
        successive = self._lag == 0
        lasting = lasting_share(
            self._observed[successive], futures[:, successive], self._plot[successive]
        )
        return np.stack([1 - lasting, lasting]) * varies

    def spread(
        self, rates: Rates, known: Floats, shares: Floats, earlier: Floats | None = None
    ) -> Floats:
        """The spreads (source, species): `known`, and a variance with these `shares` besides.

        An `earlier` estimate narrows the search, which then has twice the runs.
        """
        widest = np.full(2, _WIDEST)
        runs = _RUNS // 2
        if earlier is not None:
            widest = np.minimum(widest, 0.3 + 1.25 * np.hypot(*(earlier - known)))
            runs = _RUNS
        sizes = np.linspace(0, widest, _SIZES)  # (size, species)
        by_pair = self._held(rates, known + sizes[:, None] * np.sqrt(shares), runs)

        # A lag with few pairs counts for less, but not in proportion: its band matters as much.
        pairs_at_lag = np.bincount(self._lag)
        held = np.average(by_pair, axis=1, weights=pairs_at_lag[self._lag] ** -0.5)

        # A band that just holds n covers holds a new one n / (n + 1) times as often.
        count = pairs_at_lag.max()
        target = _promised(runs * _ENVIRONMENTS) * (1 + 1 / count)
        size = np.array([_size_that_holds(target, sizes[:, k], held[:, k]) for k in (0, 1)])

        # A spread from few covers is itself uncertain, which widens a band as Student's t does.
        size *= stdtrit(max(count - 1, 3), BAND[1]) / ndtri(BAND[1])
        return np.minimum(known + size * np.sqrt(shares), MAX_SPREAD).round(3)

    def _held(self, rates: Rates, spreads: Floats, runs: int) -> NDArray[np.bool_]:
        """Whether the band holds the later cover: (one of the `spreads`, pair, species)."""
        by_lane = spreads.repeat(_ENVIRONMENTS, axis=0)
        lanes = rates.repeat(len(by_lane))
        # Were the environments shared, their luck would widen or narrow every band at once.
        what = Runs(lanes, by_lane, runs, 1, Phase.BAND, environments=_ENVIRONMENTS, shared=False)
        counts = self._simulator.counts("spread", what)
        by_spread = counts.reshape(runs, len(spreads), _ENVIRONMENTS, -1, 2)
        futures = np.concatenate(np.moveaxis(by_spread, 2, 0))
        low, high = band_of(futures)
        return holds(low, high, self._observed)


def lasting_share(observed: Ints, futures: NDArray[np.integer], plot: Ints) -> Floats:
    """For each species, the intraclass correlation of the residuals of one plot.

    `observed` (pair, species) and `futures` (run, pair, species) count cells. The variance that the
    futures have by chance is no part of the environment's, and is taken off.
    """
    # A count's square root has about the same variance whether the count is small or large.
    simulated = np.sqrt(futures)
    residuals = np.sqrt(observed) - simulated.mean(axis=0)
    residuals -= residuals.mean(axis=0)

    same_plot = (plot[:, None] == plot) & ~np.eye(len(plot), dtype=bool)
    if not same_plot.any():  # no plot has two intervals, so nothing tells the sources apart
        return np.full(2, 0.5)
    covariance = (residuals * (same_plot @ residuals)).sum(axis=0) / same_plot.sum()
    variance = residuals.var(axis=0) - simulated.var(axis=0).mean(axis=0)
    return np.clip(covariance / np.maximum(variance, 1e-9), 0, 1)


def _size_that_holds(target: float, sizes: Floats, held: Floats) -> float:
    """Where the share `held` reaches the `target`, or its own highest value if that is lower."""
    rising = np.sort(held)  # it falls only by chance
    crossings = []
    # The share rises in steps, one cover at a time. A few targets around it smooth those out.
    for level in np.minimum(target + np.linspace(-0.015, 0.015, 7), rising[-1]):
        up_to = np.searchsorted(rising, level) + 1
        crossings.append(np.interp(level, rising[:up_to], sizes[:up_to]))
    return float(np.mean(crossings))


def band_of(futures: NDArray[np.number]) -> Floats:
    """The ends of the band, over the first axis: as it is calibrated, issued and scored."""
    return np.quantile(futures, BAND, axis=0)


def _promised(runs: int) -> float:
    """The chance that another future is in a band from so few, whose ends lie a little inwards."""
    return _HELD * (runs - 1) / (runs + 1)


def holds(low: Floats, high: Floats, observed: Floats | Ints) -> NDArray[np.bool_]:
    return (low <= observed) & (observed <= high)
