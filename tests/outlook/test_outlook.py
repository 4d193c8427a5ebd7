"""The commands and their files, as a user meets them."""

import csv
import json

import jsonschema
import numpy as np
import pandas as pd
import pytest
from ruamel.yaml import YAML
from support.counts import codes, delayed, seasonal, week, weekly

import denguelab as dl
from denguelab.outlook.impact import averted_by, measures

KEYS = ("status", "forecast", "track_record", "measures", "cautions")


@pytest.fixture(scope="module")
def ucayali(tmp_path_factory):
    folder = tmp_path_factory.mktemp("ucayali")
    return dl.outlook("peru", 600_000, folder, where={"departamento": "Ucayali"}), folder


def test_the_page_answers_three_questions_in_order_with_the_credit(ucayali):
    page = (ucayali[1] / "report.html").read_text("utf-8")
    places = [
        page.index(f"<h2>{each}") for each in ("1. Where are we", "2. What comes next", "3. What would")
    ]
    assert places == sorted(places) and "17,974 cases in 209 weeks" in page and "Apache" in page
    results = json.loads((ucayali[1] / "results.json").read_text())
    assert [(each["horizon"], each["start"]) for each in results["forecast"]][::11] == [
        (1, "2023-01-01"),
        (12, "2023-03-19"),
    ]
    assert results["track_record"]["relative_wis"] < 1 and results["track_record"]["coverage_95"] > 0.9


def test_the_hubverse_file_has_23_rising_quantiles_for_each_week(ucayali):
    table = pd.read_csv(ucayali[1] / "forecast-hubverse.csv")
    assert (len(table), set(table["location"]), set(table["output_type"])) == (
        12 * 23,
        {"Ucayali"},
        {"quantile"},
    )
    assert (np.diff(table["value"].to_numpy().reshape(12, 23)) >= 0).all()


def test_measures_share_the_forecast_and_its_shocks(ucayali):
    made = ucayali[0]
    assert not averted_by(made.forecast, {"protection": 0}).any()
    weak, strong = (averted_by(made.forecast, {"protection": level}) for level in (0.1, 0.5))
    assert (
        np.mean(weak > 0) > 0.99 and (weak <= strong).all() and (strong < made.forecast.counts.sum(0)).all()
    )
    for measure in measures(made.forecast, {"protection": 0.2, "adulticide": 0.02}):
        assert (measure.baseline, measure.weeks) == (made.total, 12)
        assert (np.diff([each.median for each in measure.averted]) < 0).all()
    members = made.forecast.paths.start.members
    assert members.reporting.max() > 10 * members.reporting.min() and np.ptp(members.immunity) > 0.3


def test_the_study_file_repeats_the_outlook_from_anywhere(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    weekly(tmp_path, seasonal(16), name="São Paulo.csv")
    weekly(tmp_path, [1] * 16, name="weather.csv", rain=range(16))
    options = ("--weather", "weather.csv", "--seed", 7, "--as-of", "2015-04-18", "--name", "<b>=1+1</b>")
    first = cli("outlook", "São Paulo.csv", "--population", 9e5, "--out", "out", "--json", *options).json
    assert "<b>=1+1" not in (tmp_path / "out" / "report.html").read_text("utf-8")
    study = tmp_path / "out" / "study.yaml"
    jsonschema.validate(
        YAML(typ="base").load(study) | {"format": 1, "seed": 7}, json.loads(dl.schema("study"))
    )
    monkeypatch.chdir(tmp_path.parent)
    again = cli("run", study, "--out", study.parent, "--json").json
    assert {key: again[key] for key in KEYS} == {key: first[key] for key in KEYS}
    assert study.exists()


def test_a_model_from_python_is_saved_beside_its_study(tmp_path):
    model = dl.load("weather-outbreak").set(field_death=0.1)
    made = dl.outlook(weekly(tmp_path, seasonal(6)), 1e6, tmp_path / "out", model=model, measures={})
    again = dl.run(tmp_path / "out" / "study.yaml").outlook
    np.testing.assert_allclose(again.forecast.quantiles, made.forecast.quantiles, atol=1)
    assert made.to_dict()["track_record"]["relative_wis"] is None and "no_track_record" in codes(made)


def test_a_monthly_file_is_forecast_for_three_months(write):
    rows = [
        f"{2016 + at // 12}-{at % 12 + 1:02},{count}"
        for at, count in enumerate([40, 60, 150, 400, 600, 300, 120, 60, 40, 30, 30, 35] * 5)
    ]
    made = dl.outlook(write("\n".join(["month,cases", *rows[:-9]]), "months.csv"), 1e6).to_dict()
    assert [each["end"] for each in made["forecast"]] == ["2020-04-30", "2020-05-31", "2020-06-30"]
    assert [each["median"] for each in made["forecast"]] == pytest.approx([400, 600, 300], rel=0.35)
    # The season runs from April to the low point at the end of the year.
    assert (made["status"]["level"], made["measures"][0]["weeks"]) == ("normal", 39)
    # Every year is the same, so nothing can beat the seasonal average, and the page must say so.
    assert "no_better_than_baseline" in {each["code"] for each in made["cautions"]}


def test_the_backtest_is_the_outlooks_own_forecast(cli, tmp_path):
    file, origins = weekly(tmp_path, seasonal(90)), f"{week(70)},{week(20)}"
    assert (
        cli("backtest", file, "--population", 1e6, "--origins", origins, "--out", tmp_path / "out").status
        == 0
    )
    with (tmp_path / "out" / "forecasts.csv").open() as saved:
        rows = list(csv.DictReader(saved))
    assert (list(rows[0]), len(rows)) == (["origin", "horizon", "level", "value"], 2 * 12 * 23)
    made = dl.outlook(file, 1e6, as_of=week(71) - week(0).resolution, measures={})
    assert [int(row["value"]) for row in rows[276:]] == made.forecast.quantiles.ravel().tolist()


@pytest.mark.parametrize(
    ("origin", "words"),
    [
        ("2015-02-03", "nearest begins on 2015-02-01"),
        ("2019-01-06", "outside the counts"),
        ("2015-01-11", "too few weeks"),
    ],
)
def test_a_wrong_origin_is_refused(cli, tmp_path, origin, words):
    done = cli(
        "backtest",
        weekly(tmp_path, seasonal(20)),
        "--population",
        1e6,
        "--origins",
        origin,
        "--out",
        tmp_path / "out",
    )
    assert done.status == 2 and words in done.err


@pytest.mark.parametrize("future", [0, 900_000])
def test_changing_the_future_changes_no_forecast(tmp_path, future):
    counts, warmth = seasonal(130), (27 + 2 * np.sin(np.arange(130) / 5)).round(1).tolist()
    origins = [week(30), week(110)]
    before = dl.backtest(weekly(tmp_path, counts, temperature=warmth, rain=counts), 1e6, origins=origins)
    counts, warmth = counts[:111] + [future] * 40, warmth[:111] + [45] * 40
    after = dl.backtest(weekly(tmp_path, counts, temperature=warmth, rain=counts), 1e6, origins=origins[1:])
    for name in ("forecasts", "flat", "seasonal"):
        np.testing.assert_array_equal(getattr(before.record, name)[1], getattr(after.record, name)[0])


def test_later_reports_of_earlier_cases_change_no_forecast(tmp_path):
    file = delayed(tmp_path, seasonal(40), [0.2, 0.5, 0.2, 0.1])
    before = dl.backtest(file, 1e6, origins=[week(20), week(25)]).record.forecasts
    file.write_text(file.read_text() + f"{week(2)},{week(26)},500\n{week(25)},{week(35)},500\n")
    np.testing.assert_array_equal(
        before, dl.backtest(file, 1e6, origins=[week(20), week(25)]).record.forecasts
    )


def test_later_values_of_a_models_own_weather_change_no_forecast(tmp_path):
    file, found = weekly(tmp_path, seasonal(30)), []
    for later in (20, 33):
        weather = weekly(tmp_path, [1] * 30, name="weather.csv", heat=[26, 28] * 10 + [later] * 10)
        model = dl.load("weather-outbreak", inputs={"temperature": {"file": str(weather), "column": "heat"}})
        found.append(dl.backtest(file, 1e6, origins=[week(19)], model=model).record.forecasts)
    np.testing.assert_array_equal(*found)


def test_puerto_ricos_nowcast_holds_the_counts_that_came_later(real_data):
    file = real_data / "cases" / "puerto_rico_onset_report.csv"
    final = pd.read_csv(file).groupby("onset_week")["cases"].sum()
    made = dl.outlook(file, 3.7e6, as_of="1994-10-09", measures={}).to_dict()
    assert made["nowcast"][-1]["reported"] < 0.3 * final["1994-10-03"]
    assert all(each["low"] <= final[each["start"]] <= each["high"] for each in made["nowcast"][-3:])


def test_a_backtest_takes_as_many_periods_for_incomplete_at_every_origin(tmp_path):
    file = weekly(tmp_path, seasonal(30))
    made = dl.outlook(file, 1e6, as_of=week(21) - week(0).resolution, incomplete=2, measures={})
    np.testing.assert_array_equal(
        dl.backtest(file, 1e6, origins=week(20), incomplete=2).record.forecasts[0], made.forecast.quantiles
    )


def test_two_levels_of_one_control_and_a_table_in_place_of_a_file_are_refused(cli):
    done = cli(
        "outlook", "peru", "--population", 5, "--measure", "protection=0.1", "--measure", "protection=0.5"
    )
    assert done.status == 2 and "twice" in done.err
    with pytest.raises(dl.InputError, match="path of a file, not a DataFrame"):
        dl.outlook(pd.DataFrame(), 1e6)
