"""Estimate the eight rates from censuses: check, solve, judge and label.

`data` pairs the maps. `moments` has the estimating equation, `calibration` the spread between years
and plots, and `sandwich` the intervals. `dispersal` estimates the seed kernels, if asked.
`judgement` says how far to trust the result.
"""

from __future__ import annotations

import json
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from ..._checks import MAX_SEED, Floats, check_int, warn
from ..._points import Rates
from ..._rates import SPECIES_RATES
from ..._run.pool import Pool
from ...model import SPECIES
from ...neighbours import FOUR, Neighbours
from ...results import stamped, with_descriptions
from ..census.account import Account
from ..map_pairs import checked_maps
from ..variation import SOURCES, as_variables, check_variation
from . import (
    calibration,
    dispersal,
    flags,
    interference,
    judgement,
    moments,
    needed,
    new_cells,
    persistence,
)
from .data import Data, check_lags
from .dispersal import Dispersal
from .flags import Cause, Flags
from .judgement import Estimates, Tests
from .parameters import Constraints, Parameters
from .sandwich import Clusters
from .transitions import Transitions

LAGS = (1, 2, 5, 10)  # typical intervals
DRAWS = 256


def fit(
    maps: ArrayLike,
    times: ArrayLike | None = None,
    *,
    fixed: Mapping[str, float] | None = None,
    tied: str | Iterable[str] = (),
    lags: ArrayLike = LAGS,
    variation: Mapping[str, ArrayLike] | float | None = None,
    neighbours: Any = 4,
    seed: int = 0,
    workers: Any = None,
    progress: bool = True,
) -> xr.Dataset:
    """The rates whose simulations from each census best reproduce the later ones.

    Plots are windows in a larger field: a cell is scored only if it and its four neighbours were
    surveyed. A plot with a missing census is followed across the gap.

    Parameters
    ----------
    maps
        Integers (plot, census, row, column): 0 open, 1 resident, 2 invader, -1 not surveyed. Or the
        DataArray that `maps.census` returns.
    times
        Of the censuses, for all plots or for each. The rates are per unit of these.
    fixed
        Rates that are known, such as ``{"theta1": 0}``.
    tied
        Rates that the species share: ``["mu", "beta"]`` is the paper's model.
    lags
        Besides successive censuses, those that are so many typical intervals apart are matched.
    variation
        The spread of the rates between years and between plots, such as ``{"years": 0.5, "plots":
        (0.2, 0.3)}``: one number, or one for each species, or 0 for none at all. A spread is the
        standard deviation of the logarithm of a factor on a species' births, and of another on its
        mortality. Those that are not given are estimated: from 4 intervals, and from 5 plots.
    neighbours
        ``"fit"`` estimates how far each species' seeds go, up to 10 cells, and takes several times
        as long. A species keeps four neighbours unless its seeds clearly go further, and weapons
        always do. Or give known ones, as for `Neighbours`; interference is then tested only for a
        weapon with four.
    seed
        For the simulations. The same seed gives the same result.
    workers
        A number of threads (default: all cores). It never affects the result.
    progress
        Whether to show a progress bar.

    Returns
    -------
    xarray.Dataset
        Along ``rate``: the mean rate's ``estimate``, its 95% interval (``low``, ``high``), and
        ``flag``, which says why a rate cannot be trusted, or is empty. A rate that the data cannot
        give is NaN; if it is only too fast to have an upper bound, ``low`` is its lower one.

        Along ``species``: ``year_spread`` and ``plot_spread``, NaN if unknown. The one-sided
        ``p_value`` of no interference by the species, judged within pairs of maps, and
        ``interferes``, true if that is below 0.025. ``extra_loss``, with ``extra_loss_error``, is
        what one neighbour of the species adds to its rival's chance of losing a cell.

        Also along ``species``: the mean ``seed_distance`` in cells, which is 1 for four neighbours.
        If estimated, it has a 95% interval (``seed_distance_low``, ``seed_distance_high``), or is
        NaN if the maps cannot give it. ``new_cells`` and ``new_cells_fitted`` count the open cells
        that the species took, by their ``steps_from_parent``. If those disagree, beta is flagged.

        Along ``lag`` and ``species``: the share of its cells that a species ``kept``, and
        ``kept_fitted``. Along ``draw``: 256 plausible sets of rates, which `model_of` turns into a
        model. The ``maps`` are kept too.

    Examples
    --------
    Four yearly maps of one simulated plot give back its mortality of 0.2.

    >>> start = np.random.default_rng(1).integers(0, 3, (48, 48))
    >>> truth = co.Model(0.6, 0.7, mu=0.2, beta=0)
    >>> maps = co.lattice.simulate(truth, start, steps=3, snapshots=range(4))["snapshots"].values
    >>> known = {"theta1": 0, "theta2": 0, "beta": 0}
    >>> fit = co.fit(maps[None], [0, 1, 2, 3], fixed=known, tied="mu", variation=0, progress=False)
    >>> print(f"{fit['estimate'].sel(rate='mu1'):.1f}")
    0.2
    """
    # Check.
    maps = checked_maps(maps, times)
    seed = check_int("seed", seed, 0, MAX_SEED)
    lags = check_lags(lags)
    constraints = Constraints.checked(fixed, tied).for_maps_of(needed.present(maps))
    given_spread = check_variation(variation)
    known_neighbours = dispersal.check_neighbours(neighbours)
    for note in Account.of(maps).notes:  # whoever fits saved maps may not have seen them read
        warn(note)
    data = Data.of(maps, lags)
    parameters = Parameters.of(constraints, data.interval, flags.unidentified(data.by_class))

    # Solve, with the typical interval as the unit of time.
    pool = Pool(workers, progress)
    if known_neighbours is None:
        first_spread = _spread_with_four(maps, parameters, given_spread, seed, pool)
        seeds = dispersal.estimate(data, parameters, first_spread, seed, pool)
    else:
        seeds = Dispersal.known(known_neighbours)
    neighbours = seeds.neighbours
    clusters = Clusters.of(data.matched)
    transitions = Transitions(
        data.matched, clusters, seed, Pool(workers), neighbours, by_distance=neighbours != FOUR
    )
    problem = _Problem(data, transitions, clusters, given_spread, neighbours, seed, pool)
    parameters, solution, spread = _solve_within_limits(problem, parameters, constraints)
    rates = _estimates(parameters, solution, seeds)

    # Judge.
    unknown = judgement.unknown_rates(rates.best, solution.converged, data, constraints)
    kept = persistence.compare(transitions, solution.expected, clusters)
    tests = judgement.tests_of_interference(
        data, rates.best, spread, unknown, constraints, neighbours, seed, pool
    )
    new = new_cells.compare(
        data.successive,
        judgement.as_table(rates.best),
        np.nan_to_num(spread),
        neighbours,
        seed,
        pool,
    )
    if known_neighbours is None:
        new = new.without_remedy()
    # Where a rate has several flags, the last of these is the one that is shown.
    doubtful = judgement.doubtful_rates(rates, tests, data, constraints)
    flagged = doubtful | kept.flags | new.flags | unknown
    judgement.warn_of(flagged, unknown, spread, needed.present(maps), data)
    rates = _without_unknown(rates, unknown, transitions, spread)

    # Label, in the user's unit of time.
    result = _labelled(maps, data, rates, flagged, tests, spread, kept)
    result = _with_dispersal(result, dispersal.without_unknown(seeds, unknown), new)
    result.attrs = stamped(
        "fit",
        seed=seed,
        fixed=json.dumps(constraints.fixed),
        tied=json.dumps(constraints.tied),
        lags=json.dumps(lags.tolist()),
        variation=json.dumps(_as_given(given_spread)),
        neighbours=neighbours.recorded,
        dispersal_fitted=int(known_neighbours is None),
        pairs=len(data.successive.plot),
        plots=data.plots,
        cells=int(data.by_class.sum()),
        interval=data.interval,
        resampled=clusters.kind,
        converged=int(solution.converged),
        never_seen_to_die=json.dumps(sorted(flags.caused_by(Cause.IMMORTAL, unknown))),
    )
    return with_descriptions(result)


class _Problem(NamedTuple):
    """What stays the same from one search for the rates to the next."""

    data: Data
    transitions: Transitions
    clusters: Clusters
    given_spread: Floats  # (source, species), NaN where the user gave none
    neighbours: Neighbours
    seed: int
    pool: Pool


def _spread_with_four(
    maps: xr.DataArray, parameters: Parameters, given: Floats, seed: int, pool: Pool
) -> Floats:
    """The spreads of a quick fit to successive censuses, with four neighbours.

    The search for dispersal needs them, or it would take a good year's chains of hops for a tail.
    """
    data = Data.of(maps, np.ones(1))
    if not (np.isnan(given) & calibration.estimable(data.successive)[:, None]).any():
        return np.nan_to_num(given)
    clusters = Clusters.of(data.matched)
    transitions = Transitions(data.matched, clusters, seed, Pool(pool.client or pool.threads))
    problem = _Problem(data, transitions, clusters, given, FOUR, seed, pool)
    _, spread = _solve(problem, parameters)
    return np.nan_to_num(spread)


def _solve_within_limits(
    problem: _Problem, parameters: Parameters, constraints: Constraints
) -> tuple[Parameters, moments.Solution, Floats]:
    """The parameters that stayed free, their solution, and the spreads (source, species).

    A rate with no upper bound is held at the search's limit, and the others are fitted again.
    """
    while True:
        solution, spread = _solve(problem, parameters)
        at_limit = solution.free >= moments.MOST_EVENTS
        if not at_limit.any() or at_limit.all():
            return parameters, solution, spread

        # No new search helps if a species comes and goes unseen, since that distorts every rate.
        estimate = parameters.rates(solution.free)
        unknown = judgement.unknown_rates(estimate, True, problem.data, constraints)
        if any(flag.cause in flags.CONFOUNDING for flag in unknown.values()):
            return parameters, solution, spread
        parameters = parameters.holding(at_limit, moments.MOST_EVENTS)


def _solve(problem: _Problem, parameters: Parameters) -> tuple[moments.Solution, Floats]:
    """The rates and the spreads. Each depends on the other, so they are estimated in turn."""
    data, transitions, clusters, given, neighbours, seed, pool = problem

    def solve_under(
        spread: Floats, start: Floats | None = None, weight: Floats | None = None
    ) -> moments.Solution:
        return moments.solve(
            transitions, clusters, parameters, data.by_class, spread, pool.progress, start, weight
        )

    def rates_of(solution: moments.Solution) -> Rates:
        return judgement.as_table(parameters.rates(solution.free))

    known = np.nan_to_num(given)
    solution = solve_under(known)
    if solution.free.max() >= moments.MOST_EVENTS:
        return solution, given

    # If the lags disagree, no rates match them all. Those that forecast best are sought.
    weight = None
    if persistence.compare(transitions, solution.expected, clusters).flags:
        weight = transitions.brier_weights
        solution = solve_under(known, solution.free, weight)

    sought = np.isnan(given) & calibration.estimable(data.successive)[:, None]
    if not sought.any():
        return solution, given

    # Without clear evidence of variation a spread is 0: width that is not needed is a fault too.
    bands = calibration.Calibration(data.matched, seed, pool, neighbours)
    shares = bands.shares(rates_of(solution), known, sought)
    spread = known
    if shares.any():
        first_spread = bands.spread(rates_of(solution), known, shares)
        solution = solve_under(first_spread, solution.free, weight)
        spread = bands.spread(rates_of(solution), known, shares, first_spread)
    return solution, np.where(sought, spread, given)


def _estimates(parameters: Parameters, solution: moments.Solution, seeds: Dispersal) -> Estimates:
    """The solution took the kernels as known, so the doubt about them is added."""
    from_rates = np.linalg.pinv(parameters.design)
    covariance = solution.covariance + from_rates @ seeds.covariance @ from_rates.T
    draws = parameters.rates(moments.draws(solution._replace(covariance=covariance)))
    low, high = np.quantile(draws, [0.025, 0.975], axis=0)
    return Estimates(parameters.rates(solution.free), low, high, draws)


def _without_unknown(
    rates: Estimates, unknown: Flags, transitions: Transitions, spread: Floats
) -> Estimates:
    """An unknown rate is NaN, between 0 and infinity. One that is too fast has a lower bound."""
    lower_bounds = np.zeros(len(SPECIES_RATES))
    for name in flags.caused_by(Cause.TOO_FAST, unknown):
        bound = moments.lower_bound(transitions, rates.best, name, spread)
        lower_bounds[SPECIES_RATES.index(name)] = bound

    is_unknown = np.array([name in unknown for name in SPECIES_RATES])
    return Estimates(
        best=np.where(is_unknown, np.nan, rates.best),
        low=np.where(is_unknown, lower_bounds, rates.low),
        high=np.where(is_unknown, np.inf, rates.high),
        draws=np.where(is_unknown, np.nan, rates.draws),
    )


def _labelled(
    maps: xr.DataArray,
    data: Data,
    rates: Estimates,
    flagged: Flags,
    tests: Tests,
    spread: Floats,
    kept: persistence.Persistence,
) -> xr.Dataset:
    """Rates per typical interval become rates per unit of the user's time."""
    texts = [flagged[name].text if name in flagged else "" for name in SPECIES_RATES]
    variables = {
        "estimate": ("rate", rates.best / data.interval),
        "low": ("rate", rates.low / data.interval),
        "high": ("rate", rates.high / data.interval),
        "flag": ("rate", texts),
        "interferes": ("species", tests.p_value < interference.LEVEL),
        "p_value": ("species", tests.p_value),
        "extra_loss": ("species", tests.extra_loss),
        "extra_loss_error": ("species", tests.error),
        **as_variables(spread),
        "kept": (("lag", "species"), kept.observed),
        "kept_fitted": (("lag", "species"), kept.fitted),
        "maps": maps,
    }
    coords: dict[str, Any] = {
        "rate": list(SPECIES_RATES),
        "species": list(SPECIES),
        "lag": data.lags,
    }
    for k, name in enumerate(SPECIES_RATES):
        coords[name] = ("draw", rates.draws[:DRAWS, k] / data.interval)
    return xr.Dataset(variables, coords)


def _with_dispersal(result: xr.Dataset, seeds: Dispersal, new: new_cells.NewCells) -> xr.Dataset:
    return result.assign_coords({new_cells.DIM: list(new_cells.LABELS)}).assign(
        seed_distance=("species", seeds.distance),
        seed_distance_low=("species", seeds.low),
        seed_distance_high=("species", seeds.high),
        new_cells=((new_cells.DIM, "species"), new.observed),
        new_cells_fitted=((new_cells.DIM, "species"), new.fitted),
    )


def _as_given(spread: Floats) -> dict[str, list[float]]:
    """`spread` (source, species) as the argument `variation` that would give it."""
    by_source = zip(SOURCES, spread, strict=True)
    return {source: row.tolist() for source, row in by_source if not np.isnan(row).any()}
