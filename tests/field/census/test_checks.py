"""The checks of finished maps, each with a positive and a negative control."""

import re

import awkward_surveys
import numpy as np
import pandas as pd
import pytest
import surveys
from census_helpers import K, account, notes

import companion as co

pytestmark = pytest.mark.filterwarnings("ignore:.*cells are hidden")


def scattered(rng, count=200, years=(2019, 2020, 2021), plots="A", side=20):
    index = pd.MultiIndex.from_product([[*plots], years, range(count)], names=["plot", "year", "n"])
    plants = index.to_frame(index=False).drop(columns="n")
    x, y = rng.uniform(0, side, (2, len(plants)))
    return plants.assign(species=rng.choice(["res", "inv"], len(plants)), x=x, y=y)


def noted(source, pattern, **options):
    with pytest.warns(UserWarning, match=pattern):
        return co.maps.census(source, **options)


def as_rasters(maps, folder):
    for census in maps[0]:
        co.maps.write(census.values, folder / f"site_{census['census'].item():.0f}.tif")
    return sorted(folder.glob("site_*.tif"))


def check_tables_and_rasters(plants, pattern, folder):
    noted(as_rasters(noted(plants, pattern, **K), folder), pattern)


def test_ordinary_maps_get_no_note(rng, tmp_path):
    maps = co.maps.census(scattered(rng), **K)
    assert not notes(maps) and not notes(co.maps.census(as_rasters(maps, tmp_path)))


@pytest.mark.parametrize("year", [2020, 2021])
def test_a_species_that_vanishes_is_noted(rng, tmp_path, year):
    plants = scattered(rng).query("year != @year or species == 'res'")
    check_tables_and_rasters(plants, f"has no inv(ader)? at {year}.*not surveyed", tmp_path)


def test_a_species_that_arrives_or_dwindles_away_is_not(rng):
    plants = scattered(rng, years=range(2018, 2022))
    rank = plants.groupby(["year", "species"]).cumcount()
    most = plants["year"].map({2018: 0, 2019: 60, 2020: 5, 2021: 0})
    assert not notes(co.maps.census(plants[(plants["species"] == "res") | (rank < most)], **K))


def test_a_plot_that_was_not_surveyed_is_noted_and_the_remedy_works(rng):
    plants = scattered(rng, plots="AB").query("plot == 'A' or year != 2020").assign(censused=1)
    plants = pd.concat([plants, pd.DataFrame({"plot": ["B"], "year": 2020, "censused": 0})])
    with pytest.warns(UserWarning) as said:
        co.maps.census(plants, **K)
    gap, column = (str(one.message) for one in said)
    assert "plot B is empty at 2020" in gap and "keep={'censused'" in column
    assert (co.maps.census(plants, **K, keep={"censused": 1}).sel(plot="B")[1] == -1).all()


def test_a_distant_census_is_noted_but_not_a_winters_pause(rng, tmp_path):
    plants = scattered(rng, years=(2019, 2020, 2091))
    check_tables_and_rasters(plants, "from 2020 to 2091 is 71 times.*mistyped", tmp_path)
    for years in [(2019.4, 2019.5, 2019.6, 2020.4), (2000, 2001, 2005), (2000, 2030)]:
        assert not notes(co.maps.census(scattered(rng, years=years), **K))


def test_a_tiny_census_is_noted_but_not_a_population_that_grows(rng, tmp_path):
    plants = scattered(rng)
    plants.loc[:5, "year"] = 2018
    check_tables_and_rasters(plants, "the census at 2018 has 6 .*mistyped", tmp_path)
    growing = pd.concat([scattered(rng, 4 * 3**k, [2015 + k]) for k in range(5)])
    assert not notes(co.maps.census(growing, **K))


SHAPES = {
    "circle": lambda x, y: np.hypot(x - 15, y - 15) < 15,
    "triangle": lambda x, y: x > y,
    "diamond": lambda x, y: abs(x - 15) + abs(y - 15) < 15,
    "L": lambda x, y: (x < 15) | (y < 15),
    "U": lambda x, y: (abs(x - 15) > 6) | (y < 15),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_plot_of_another_shape_is_noted(rng, tmp_path, shape):
    plants = scattered(rng, 400, side=30)
    plants = plants[SHAPES[shape](plants["x"], plants["y"])]
    check_tables_and_rasters(plants, "% of the box around.*outline=", tmp_path)


def test_sparse_round_plots_show_their_shape_together(rng):
    plants = scattered(rng, 15, plots="ABCDEFGHIJKLMNOPQRST", side=30)
    noted(plants[SHAPES["circle"](plants["x"], plants["y"])], "around each plot", **K, extent=30)


def test_rectangles_with_scattered_or_clumped_plants_are_seldom_noted(rng, recwarn):
    for _ in range(20):
        plants = scattered(rng, int(rng.choice([20, 60, 200])), side=30)
        co.maps.census(plants, **K, extent=30)
        centres = rng.uniform(0, 30, (40, 2))[rng.integers(40, size=len(plants))]
        plants[["x", "y"]] = (centres + rng.normal(0, 1, centres.shape)) % 30
        co.maps.census(plants, **K, extent=30)
    assert sum("of the box" in str(one.message) for one in recwarn) <= 2


def test_a_patch_that_spreads_is_no_edge_of_a_plot(rng):
    plants = scattered(rng, 600, side=30)
    reach = 12 + 6 * (plants["year"] - 2019)
    patch = plants[np.hypot(plants["x"], plants["y"]) < reach]
    assert not notes(co.maps.census(patch, **K, extent=30))


@pytest.mark.parametrize(
    "values", [[0, 1], ["Yes", "no"], [True, False], ["x", None], ["+", "-"], range(9), range(60)]
)
def test_a_column_that_may_mark_absence_is_noted_whatever_its_name(rng, values):
    plants = scattered(rng)
    plants["zzz"] = rng.choice(np.array([*values, *[values[0]] * 4], object), len(plants))
    noted(plants, r"the column 'zzz'.*dead or absent.*keep=\{'zzz'", **K)
    assert not notes(co.maps.census(plants, **K, ignore="zzz"))


@pytest.mark.parametrize(
    "column",
    [
        lambda plants, rng: 1 * (plants["species"] == "res"),
        lambda plants, rng: 1 * (plants["plot"] == "A"),
        lambda plants, rng: plants["x"] // 5,
        lambda plants, rng: plants.groupby(["plot", "year"]).cumcount(),
        lambda plants, rng: rng.integers(1, 6, len(plants)),
        lambda plants, rng: rng.choice(["Ann", "Bo"], len(plants)),
    ],
)
def test_other_columns_are_not(rng, column):
    plants = scattered(rng, plots="AB")
    assert not notes(co.maps.census(plants.assign(zzz=column(plants, rng)), **K))


def test_flags_on_measured_plants_are_in_the_account_only(rng):
    plants = scattered(rng).assign(area=0.01, edge=lambda t: rng.integers(2, size=len(t)))
    maps = co.maps.census(plants, **K)
    assert not notes(maps) and "'edge'" in account(maps)["guesses"][0]
    noted(plants.assign(area=plants["area"] * plants["edge"]), "'edge'.*dead or absent", **K)


def test_an_unread_column_of_plots_is_named_with_its_remedy(rng):
    plants = scattered(rng, plots=["P1", "P2"]).rename(columns={"plot": "parcela"})
    remedy = r"living plants of one plot.*columns=\{'plot': 'parcela'\}"
    noted(plants, f"same ground again.*{remedy}", **K)
    shuffled = co.maps.census(plants.sample(frac=1, random_state=1), **K)
    assert re.search(remedy, account(shuffled)["guesses"][0])
    assert len(co.maps.census(plants, **K, columns={"plot": "parcela"})) == 2


@pytest.mark.slow
def test_a_fit_of_saved_maps_repeats_their_notes(rng, tmp_path):
    plants = scattered(rng, years=(2019, 2020, 2091))
    co.save(noted(plants, "71 times", **K), tmp_path / "maps.nc")
    with pytest.warns(UserWarning) as said:
        fit = co.fit(co.load(tmp_path / "maps.nc"), lags=1, variation=0, progress=False)
    assert "71 times" in str(said[0].message)
    assert "note on the maps: the interval from 2020 to 2091" in co.report(fit)


@pytest.mark.parametrize("kind", awkward_surveys.READABLE)
def test_an_awkward_table_is_read_right(kind):
    assert awkward_surveys.score(kind, seed=1)[0] == "right"


@pytest.mark.verify
def test_few_misleading_tables_are_wrong_without_a_note():
    found = [awkward_surveys.score(kind, k)[0] for kind in awkward_surveys.KINDS for k in range(12)]
    assert "refused" not in found and found.count("wrong, silently") <= 8


@pytest.mark.verify
def test_clean_surveys_get_as_few_notes_as_the_manual_says():
    said = [surveys.score(seed)[1] for seed in range(300)]
    expected = {
        "not surveyed": 0,
        "mistyped": 0,
        "not that rectangle": 0,
        "confirms that": 0,
        "covers the same ground": 7,
        "although it may say": 93,
    }
    assert {words: sum(words in one for one in said) for words in expected} == expected


def test_the_plain_table_is_read_exactly_and_a_refusal_points_to_it():
    for seed in range(5):
        one = awkward_surveys.plain_survey(seed)
        assert surveys.outcome(one, one.table)[0] == "right"
    wide = pd.DataFrame({"species": ["res"], "x": 1, "y": 1, "2019": 1, "2020": 0})
    with pytest.raises(ValueError, match=r"no column for year.*'The plain table'"):
        co.maps.census(wide, **K)
