"""Publishers' own files, against totals that were worked out without this reader."""

from datetime import date
from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from denguelab.surveillance import read_cases, read_series

OPEN_DENGUE = "opendengue_National_extract_SEARO_V1_3.csv"
WHO = "who_dengue-global-data-2025-01-03.xlsx"
PAHO = "paho_plisa_2014_2024_W52.csv"
MINAS = "tabnet_minas_gerais_2015_wide.csv"
BRAZIL_2024 = ["--where", "Country or Subregion=Brazil", "--where", "Year=2024"]
MONTHLY = ["--where", "adm_0_name=Bangladesh", "--where", "T_res=Month"]

CHECKS = [
    ("yap_2011.csv", [], 978, None),
    ("yap_2011.csv", ["--date", "onset_date", "--count", "value"], 978, None),
    ("yap_2011_weekly.csv", [], 977, 24),
    ("fais_2011.csv", [], 155, None),
    ("fiji_2014_suspected.csv", ["--count", "Central"], 12_413, None),
    ("san_juan_testing_data.csv", [], 46_454, 1196),
    ("san_juan_testing_data.csv", ["--date", "week_start_date", "--count", "total_cases"], 46_454, 1196),
    ("infodengue_fortaleza.csv", [], 271_916, 575),
    ("infodengue_fortaleza.csv", ["--date", "SE", "--count", "casos"], 271_916, 575),
    ("infodengue_fortaleza.csv", ["--date", "data_iniSE", "--count", "casos"], 271_916, 575),
    ("tabnet_brasil_2025_by_week.csv", [], 1_663_284, 53),
    (MINAS, [], 258_304, 53),
    ("singapore_weekly.csv", ["--where", "disease=Dengue Fever"], 164_023, 574),
    (OPEN_DENGUE, MONTHLY, 645_843, None),
    (OPEN_DENGUE, [*MONTHLY, "--date", "calendar_start_date", "--count", "dengue_total"], 645_843, None),
    (WHO, ["--where", "country=Brazil"], 25_568_780, None),
    ("philippines_doh_hdx_2016_2021_head.csv", [], 470_803, None),
    ("srilanka_xlsx_misnamed.csv", [], 645_585, None),
    (PAHO, BRAZIL_2024, 10_267_077, 1),
    (PAHO, [*BRAZIL_2024, "--date", "Year", "--count", "Total of Dengue Cases (b)"], 10_267_077, 1),
    ("peru_departments_weekly.csv", [], 171_225, 209),
    ("san_juan_weekly.csv", [], 46_454, 1196),
    ("brazil_states_weekly.csv", [], 25_420_259, None),
    ("puerto_rico_onset_report.csv", [], 52_987, None),
]


@pytest.mark.parametrize(("name", "options", "total", "size"), CHECKS)
def test_check_value(cli, real_data, name, options, total, size):
    found = cli("cases", real_data / "cases" / name, *options, "--json").json
    rows = found["rows"]
    assert found["total"] == sum(row["cases"] for row in rows) == total
    assert size in (None, len(rows))
    assert all(row["start"] <= row["end"] < after["start"] for row, after in pairwise(rows))


def test_every_file_is_checked(real_data):
    assert {each.name for each in (real_data / "cases").iterdir()} == {check[0] for check in CHECKS}


@pytest.mark.parametrize(
    ("name", "mend"),
    [
        ("fiji_2014_suspected.csv", "--count"),
        ("singapore_weekly.csv", "disease=Dengue Fever"),
        (OPEN_DENGUE, "T_res=Month"),
    ],
)
def test_an_ambiguous_file_names_the_option(cli, real_data, name, mend):
    outcome = cli("cases", real_data / "cases" / name)
    assert outcome.status == 2
    assert mend in " ".join(outcome.err.split())


def test_a_week_53_that_the_year_lacks_is_kept_with_a_warning(real_data):
    series = read_cases(real_data / "cases" / MINAS)
    assert (series.rows[0].start, series.rows[0].cases) == (date(2014, 12, 28), 163)
    assert len(series.warnings) == 1
    assert "no week 53" in series.warnings[0]


@pytest.mark.parametrize(
    ("name", "lengths"),
    [("san_juan_testing_data.csv", {7, 8, 9}), ("infodengue_fortaleza.csv", {7}), ("yap_2011.csv", {1, 7})],
)
def test_uneven_rows_leave_no_day_out(real_data, name, lengths):
    rows = read_cases(real_data / "cases" / name).rows
    assert {row.days for row in rows} == lengths
    assert all((after.start - row.end).days == 1 for row, after in pairwise(rows))


def test_weather_with_a_date_in_three_columns(real_data):
    path = real_data / "weather" / "san_juan_daily.csv"
    expected = pd.read_csv(path, na_values=[-9999], skipinitialspace=True)
    series = read_series(path, column="TAVG")
    assert series.dates == tuple(map(date, expected.YYYY, expected.MM, expected.DD))
    np.testing.assert_array_equal(series.values, expected.TAVG)
