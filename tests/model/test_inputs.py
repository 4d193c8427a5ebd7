"""Series from outside. Each model here integrates its input, so the expected totals are areas."""

import datetime
from dataclasses import replace

import numpy as np
import pytest

import denguelab as dl
from denguelab.core.errors import InputError
from denguelab.formats.loading import with_inputs

WEATHER = (
    "date,low,high\n2024-01-01,20,30\n2024-01-02,22,32\n2024-01-03,,\n2024-01-04,26,36\n2024-01-05,20,20\n"
)


@pytest.fixture
def summing(write):
    write(WEATHER, "weather.csv")

    def load(series, start="2024-01-01"):
        text = "format: 1\ncompartments: {X: 0}\nflows: {gain: -> X; T}\n" + f"inputs:\n  T: {series}\n"
        return dl.load(write(text + (f"start: {start}" if start else "")))

    return load


def area(model, until):
    return dl.simulate(model, until=until).final["X"]


@pytest.mark.parametrize(
    ("series", "until", "expected"),
    [
        ("{file: weather.csv, column: low, longest_gap: 2}", 4, 21 + 48 + 23),
        ("{file: weather.csv, column: low, longest_gap: 2, interpolation: step}", 5, 20 + 44 + 26 + 20),
        ("{file: weather.csv, value: (low + high) / 2, until: 2024-01-02}", 1, 26),
        ("{points: {0: 0, 10: 5}}", 10, 25),
        ("{points: {2023-12-22: 0, 2024-01-11: 20}}", 10, 150),
        ("{points: {0: 0, 5: 2}, period: 10}", 30, 30),
        ("{monthly: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12], interpolation: step}", 20, 20),
    ],
)
def test_the_area_under_a_series(summing, series, until, expected):
    assert area(
        summing(series, "2025-01-02" if "monthly" in series else "2024-01-01"), until
    ) == pytest.approx(expected)


def test_a_gap_is_refused_unless_allowed_and_is_then_reported(summing):
    with pytest.raises(InputError, match=r"(?s)between 2024-01-02 and 2024-01-04.*longest_gap: 2"):
        summing("{file: weather.csv, column: low}")
    assert (
        "1 gap(s) in 'T' are bridged" in summing("{file: weather.csv, column: low, longest_gap: 2}").notes[0]
    )


def test_a_missing_row_is_a_gap_too(summing, write):
    write("date,T\n2024-01-01,1\n2024-01-02,2\n2024-01-03,2\n2024-01-09,1\n", "skips.csv")
    with pytest.raises(InputError, match="between 2024-01-03 and 2024-01-09"):
        summing("{file: skips.csv, column: T, longest_gap: 5}")


def test_a_series_that_ends_before_the_run_names_the_dates(summing):
    with pytest.raises(InputError, match=r"from 2024-01-01 to 2024-01-06.*to 2024-01-31"):
        area(summing("{file: weather.csv, column: low, longest_gap: 2}"), 30)


def test_monthly_rows_stand_at_the_middle_of_their_months(summing, write):
    write("year,month,T\n2024,1,10\n2024,2,40\n2024,3,40\n", "months.csv")
    model = summing("{file: months.csv, column: T}")
    assert np.interp(
        [0, 15.5, 30.5, 45.5, 91], model.input_times("T")[0], model.inputs["T"].values
    ).tolist() == [10, 10, 25, 40, 40]
    assert area(summing("{file: months.csv, column: T, interpolation: step}"), 91) == pytest.approx(
        310 + 60 * 40
    )


@pytest.mark.parametrize(("start", "expected"), [(None, 1), ("1987-07-10", 7), ("2050-12-10", 12)])
def test_a_yearly_curve_follows_the_calendar(summing, start, expected):
    model = summing("{monthly: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12], interpolation: step}", None)
    model = replace(model, start=start and datetime.date.fromisoformat(start))
    assert area(model, 10) == pytest.approx(10 * expected)


def test_a_typical_year_holds_the_mean_of_each_month(summing, write):
    rows = [f"{year},{month},{month + year - 2020}" for year in (2020, 2022) for month in range(1, 13)]
    write("year,month,T\n" + "\n".join(rows), "months.csv")
    series = summing("{file: months.csv, column: T, typical_year: true}").inputs["T"]
    assert (series.values, series.period) == (tuple(range(2, 14)), 365.25)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ("27", "belongs under `parameters`"),
        ("{file: weather.csv}", "exactly one of: column, value"),
        ("{file: weather.csv, column: lo}", "Did you mean 'low'"),
        ("{file: wether.csv, column: low}", "no such file"),
        ("{file: weather.csv, value: 1 / (high - low)}", "not a finite number at 2024-01-05"),
        ("{file: weather.csv, column: low, typical_year: true}", "February has no value"),
        ("{file: weather.csv, column: low, from: 2030-01-01}", "at least two values"),
        ("{monthly: [1, 2]}", "needs 12 values"),
        ("{monthly: [1], period: 3}", "unknown key 'period'"),
        ("{points: {5: 1, 2: 1}}", "in order of time"),
        ("{points: {0: 1, 9: 1}, period: 9}", "period must be longer"),
        ("{points: {0: 1, 2024-01-01: 1}}", "must be a number"),
    ],
)
def test_faulty_series_are_refused(summing, series, message):
    with pytest.raises(InputError, match=message):
        summing(series)


PLACES = """
    format: 1
    start: 2024-01-01
    strata:
      town:
    matrices:
      M[i in town, j in town]: identity
    parameters:
      T[town]: {value: 1, unit: °C}
      double[town]: 2 * T
      size[town]: {value: 1, range: [0, 10]}
    compartments:
      X[town]: 0
    flows:
      gain[town]: -> X; sum(M[town, j] * double[j] * size[j] for j in town)
"""


def test_a_study_gives_a_model_its_weather(write, tmp_path):
    write(WEATHER, "weather.csv")
    model = dl.load(write(PLACES))
    weather = with_inputs(model, {"T": {"file": "weather.csv", "column": "low", "longest_gap": 2}}, tmp_path)
    assert area(weather, 4) == pytest.approx(2 * 92)
    assert (weather.inputs["T"].unit, weather.data_files) == ("°C", (str(tmp_path / "weather.csv"),))
    assert area(with_inputs(model, {"T": "3 * t"}), 2) == pytest.approx(12)


def test_a_study_gives_a_model_its_districts(write, tmp_path):
    (tmp_path / "study").mkdir()
    write("name,size\nlow,2\nhigh,3\n", "study/towns.csv")
    write(WEATHER, "study/weather.csv")
    given = {
        "town": {"file": "towns.csv", "column": "name"},
        "size": {"file": "towns.csv", "column": "size", "by": "name"},
        "M": {"rows": "i", "value": [[0, 1], [0, 0]]},
        "T": {"file": "weather.csv", "until": "2024-01-02"},
    }
    model = with_inputs(dl.load(write(PLACES)), given, tmp_path / "study")
    assert dl.simulate(model, until=1).final == pytest.approx({"X[low]": 2 * 31 * 3, "X[high]": 0})
    assert model.parameters["size[low]"].range == (0, 10)
    shared = with_inputs(model, {"T": {"points": {0: 1, 1: 1}}})
    assert list(shared.inputs) == ["T"]
    assert dl.simulate(shared, until=1).final["X[low]"] == pytest.approx(6)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"TT": {"points": {0: 1, 1: 2}}}, "Did you mean 'T'"),
        ({"X": {"points": {0: 1, 1: 2}}}, "with `set`"),
        ({"towns": ["a", "b"]}, "Did you mean 'town'"),
        ({"town": ["a", "b"], "size": [1, 20]}, "outside its range"),
    ],
)
def test_faulty_inputs_of_a_study_are_refused(write, given, message):
    with pytest.raises(InputError, match=message):
        with_inputs(dl.load(write(PLACES)), given)


def test_new_districts_do_not_silently_undo_earlier_changes(write):
    model = dl.load(write(PLACES))
    for changed in (model.set(size=2), with_inputs(model, {"T": "3 * t"})):
        with pytest.raises(InputError, match="would undo the changes"):
            with_inputs(changed, {"town": ["a", "b"]})


def test_real_weather_files_are_read(summing, real_data):
    mean = "(max_air_temp + min_air_temp) / 2"
    fiji = summing(f"{{file: {real_data}/weather/fiji_daily.csv, value: {mean}, longest_gap: 40}}")
    assert fiji.inputs["T"].values[0] == pytest.approx((28.4 + 23) / 2)
    san_juan = summing(f"{{file: {real_data}/weather/san_juan_daily.csv, column: TAVG, longest_gap: 40}}")
    assert (san_juan.inputs["T"].values[0], min(san_juan.inputs["T"].values) > 15) == (23.7, True)
