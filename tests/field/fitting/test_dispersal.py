"""Seeds that go further than the next cell, in maps that other code simulated."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from experiments.dispersal import RATES
from experiments.fields import seeded, throws
from matplotlib.figure import Figure
from scipy import ndimage

import companion as co
from companion._points import rate_table
from companion._run.pool import Pool
from companion.cli import main
from companion.field.fitting import dispersal
from companion.field.fitting.data import Data
from companion.field.fitting.parameters import Constraints, Parameters
from companion.field.fitting.transitions import Transitions
from companion.field.map_pairs import Pairs, checked_maps, class_of_distance
from companion.field.mosaics import Runs, Simulator
from companion.field.validation import holdouts
from companion.lattice.ensemble import Phase
from companion.results import neighbours_of

TIMES = [0, 1, 2, 3]
PLAIN = {"lags": 1, "variation": 0, "progress": False}
STEPS = np.array([throws(0), throws(2.2)])  # only the invader's seeds go far
TRUE_DISTANCE = np.linalg.norm(STEPS[1], axis=-1).mean()


@pytest.fixture(scope="module")
def maps():
    return seeded(RATES, STEPS, 18, len(TIMES), seed=1)


@pytest.fixture(scope="module")
def four(maps):
    with pytest.warns(UserWarning, match="beta2: four neighbours do not fit.*neighbours='fit'"):
        return co.fit(maps[:12], TIMES, **PLAIN)


@pytest.fixture(scope="module")
def fit(maps):
    return co.fit(maps[:12], TIMES, neighbours="fit", **PLAIN)


def true_kernel():
    near = STEPS[1][np.abs(STEPS[1]).max(axis=1) <= 8]
    weights = np.zeros((17, 17))
    np.add.at(weights, tuple(near.T + 8), 1)
    return weights


def assert_gives_the_invaders_rates(fit):
    assert fit["estimate"].sel(rate="alpha2") == pytest.approx(RATES["alpha2"], rel=0.2)
    assert fit["estimate"].sel(rate="beta2") < 5 * RATES["beta2"]
    assert not fit["flag"].sel(rate="beta2").item()


def test_classes_of_distance_are_those_of_a_distance_transform(rng):
    before = (rng.random((3, 17, 23)) < 0.02).astype(np.int8)
    steps = [ndimage.distance_transform_cdt(one == 0, "taxicab") for one in before]
    expected = np.searchsorted([1, 2, 4], steps)
    np.testing.assert_array_equal(class_of_distance(before, 1, (1, 2, 4)), expected)
    assert (class_of_distance(before, 2, (1, 2, 4)) == 3).all()


def test_four_neighbours_take_far_seeds_for_introductions_and_say_so(four):
    assert four["estimate"].sel(rate="beta2") > 10 * RATES["beta2"]
    assert not four["flag"].sel(rate="beta1").item()
    assert four["seed_distance"].values.tolist() == [1, 1]
    assert "neighbours='fit'" in co.report(four)


def test_new_cells_are_the_open_cells_that_were_taken(maps, four):
    inner = maps[:12, :, 1:-1, 1:-1]
    taken = [((inner[:, :-1] == 0) & (inner[:, 1:] == species)).sum() for species in (1, 2)]
    assert four["new_cells"].sum("steps_from_parent").values.tolist() == taken


def test_each_species_gets_its_own_dispersal(fit):
    resident, invader = fit["seed_distance"].values
    assert resident == 1  # its chains of short hops are not taken for a kernel
    assert invader == pytest.approx(TRUE_DISTANCE, rel=0.2)
    assert fit["seed_distance_low"][1] < TRUE_DISTANCE < fit["seed_distance_high"][1]
    assert neighbours_of(fit).seeds[1].mean_distance == pytest.approx(invader)
    assert_gives_the_invaders_rates(fit)
    assert f"the invader's seeds go {invader:.2f} cells" in co.report(fit)


def test_a_known_kernel_is_used_and_a_weapon_of_another_range_is_not_tested(maps):
    neighbours = co.Neighbours(seeds=(4, true_kernel()), weapon=(4, 8))
    fit = co.fit(maps[:12], TIMES, neighbours=neighbours, **PLAIN)
    assert_gives_the_invaders_rates(fit)
    assert fit["p_value"].notnull().values.tolist() == [True, False]
    assert fit["seed_distance_low"].isnull().all()
    assert "only for a weapon that reaches four" in co.report(fit)


def test_a_wrong_kernel_is_flagged(maps):
    with pytest.warns(UserWarning, match="the seed kernel does not fit where the resident's"):
        co.fit(maps[:12], TIMES, neighbours=co.Neighbours(seeds=48), **PLAIN)


def test_a_species_that_is_absent_has_no_distance(maps):
    alone = np.where(maps[:6] == 1, 0, maps[:6])
    fit = co.fit(alone, TIMES, neighbours="fit", **PLAIN)
    assert fit["seed_distance"].isnull().values.tolist() == [True, False]


def test_a_search_that_does_not_converge_gives_no_distance(maps, monkeypatch):
    monkeypatch.setattr(dispersal, "_MAX_STEPS", 1)
    with pytest.warns(UserWarning, match="did not converge|kernel does not fit") as caught:
        fit = co.fit(maps[:6], TIMES, neighbours="fit", **PLAIN)
    assert "dispersal" in str(caught[0].message)
    assert fit["seed_distance"].isnull().all()
    assert fit.attrs["neighbours"] == 4
    assert fit["flag"].sel(rate="beta2").item().startswith("the seed kernel does not fit")


@pytest.mark.parametrize("share", [0.25, 0.499, 0.501, 0.75])
def test_the_slope_along_a_share_is_exact_for_a_quadratic_table(maps, monkeypatch, share):
    """A slope that jumps at some share can leave the search circling there."""
    data = Data.of(checked_maps(maps[:2], TIMES), np.ones(1))
    parameters = Parameters.of(Constraints.checked(None, ()), 1, {})
    search = dispersal._Search(data, parameters, [2], np.zeros((2, 2)), 0, Pool(1))
    kernels = []

    def squared_distance(self, rates, *_):
        return np.full((len(rates["mu1"]), *self.observed.shape), kernels[-1].mean_distance ** 2)

    monkeypatch.setattr(Transitions, "use", lambda _, used: kernels.append(used.seeds[1]))
    monkeypatch.setattr(Transitions, "expected", squared_distance)
    monkeypatch.setattr(dispersal.moments, "linearise", lambda _, jacobian, __: jacobian)
    jacobian = search._linearise(np.append(np.full(8, 0.5), [0, share]), 1)

    near, short, _ = dispersal._MEAN_DISTANCES
    distance = near + share * (short - near)
    assert jacobian[-1] == pytest.approx(2 * distance * (short - near), rel=0.01)


def test_unseen_new_cells_are_predicted_only_with_the_kernel(maps, four, fit):
    worst = []
    for fitted in (four, fit):
        scores = co.validate(fitted, maps[12:], TIMES).sel(species="invader")
        ratio = scores["new_cells_fitted"] / scores["new_cells"]
        worst.append(np.exp(np.abs(np.log(ratio)).max()))
    assert worst[1] < 1.5 < worst[0]


def test_a_holdout_estimates_the_dispersal_again(fit, four, monkeypatch):
    asked = []

    def refit(rest, neighbours, **_):
        asked.append(neighbours)
        return fit

    monkeypatch.setattr(holdouts.estimation, "fit", refit)
    for fitted in (fit, four):
        next(holdouts.holdouts(fitted, "plots", 3, 0))
    assert asked == ["fit", co.Neighbours()]


def test_stacked_plots_do_not_seed_each_other():
    maps = np.zeros((3, 2, 12, 12), np.int8)
    maps[[0, 2]] = 2
    pairs = Pairs.of(checked_maps(maps, [0, 1]))
    nine_rows_on = np.zeros((19, 19))
    nine_rows_on[[0, -1], 9] = 1
    simulator = Simulator(
        pairs, np.minimum(pairs.classes, 0), 1, 0, Pool(1), co.Neighbours(nine_rows_on)
    )
    # Seeds come so seldom that next to none makes a second hop; 8% of cells would get a first.
    what = Runs(rate_table(co.Model(0, 0.1, mu=0, beta=0)), None, 1, 50, Phase.FIT)
    assert simulator.chances("", what)[1].mean() < 0.003


def test_a_forecast_sends_seeds_where_the_kernel_says():
    three_columns_on = np.zeros((7, 7))
    three_columns_on[3, 6] = 1
    start = np.zeros((48, 48), int)
    start[:, 10] = 2
    model = co.Model(0, 0.5, mu=0, beta=0)
    risk = co.forecast(model, start, 1, edges="closed", neighbours=three_columns_on)
    by_column = risk["probability"].sel(state="invader").values[0].mean(axis=0)
    assert by_column[13] == pytest.approx(1 - np.exp(-0.5), abs=0.02)
    assert not by_column[[7, 9, 11, 12, 14]].any()


def test_a_saved_fit_forecasts_with_its_own_neighbours(fit, maps, tmp_path):
    co.save(fit, tmp_path / "fit.nc")
    loaded = co.load(tmp_path / "fit.nc")
    own, given, overridden = (
        co.forecast(loaded, maps[0, -1], 2, neighbours=neighbours, replicates=4)
        for neighbours in (None, neighbours_of(fit), 4)
    )
    xr.testing.assert_equal(own, given)
    assert not own["cover"].equals(overridden["cover"])
    assert own.attrs["neighbours"] == fit.attrs["neighbours"]


def test_the_plot_shows_the_counts(fit):
    ax = Figure().subplots()
    co.plots.new_cells(ax, fit)
    np.testing.assert_array_equal(ax.lines[2].get_ydata(), fit["new_cells"][:, 1])
    np.testing.assert_array_equal(ax.lines[3].get_ydata(), fit["new_cells_fitted"][:, 1])


def test_the_commands_take_neighbours(maps, tmp_path, capsys):
    censuses, out, risk = (str(tmp_path / name) for name in ("plants.csv", "fit.nc", "risk.nc"))
    plot, year, y, x = np.nonzero(maps[:6, :2] == 2)
    pd.DataFrame({"plot": plot, "year": 2000 + year, "x": x + 0.5, "y": y + 0.5}).assign(
        species="weed"
    ).to_csv(censuses, index=False)
    options = ["--cell", "1", "--invader", "weed", "--variation", "years=0", "plots=0"]
    main(["fit", censuses, *options, "--neighbours", "fit", "--out", out])
    assert "the invader's seeds go" in capsys.readouterr().out
    first = str(co.load(out)["plot"].values[0])
    ahead = ["--plot", first, "--until", "1", "--replicates", "2", "--out", risk]
    main(["forecast", out, *ahead])
    assert co.load(risk).attrs["neighbours"] == co.load(out).attrs["neighbours"] != 4
    main(["forecast", out, *ahead, "--neighbours", "8"])
    assert co.load(risk).attrs["neighbours"] == 8


def test_bad_neighbours(maps, fit):
    with pytest.raises(ValueError, match="neighbours must be 'fit', or known ones"):
        co.fit(maps, TIMES, neighbours="fitted")
    with pytest.raises(ValueError, match="neighbours must be 4; or 8"):
        co.fit(maps, TIMES, neighbours=5)
    with pytest.raises(ValueError, match="a forecast has its fit's neighbours"):
        co.forecast(fit, maps[0, 0], 1, neighbours="fit")
