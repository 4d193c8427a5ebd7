from datetime import date, timedelta

import pytest

from denguelab.core.errors import InputError
from denguelab.surveillance import read_cases


@pytest.mark.parametrize(
    ("day", "year", "week", "calendar"),
    [
        (date(2021, 1, 2), 2020, 53, "sunday"),
        (date(2021, 1, 2), 2020, 53, "iso"),
        (date(2026, 1, 1), 2025, 53, "sunday"),
        (date(2026, 1, 1), 2026, 1, "iso"),
    ],
)
def test_the_week_that_holds_new_year(write, day, year, week, calendar):
    series = read_cases(write(f"year,week,cases\n{year},{week},4", "c.csv"), weeks=calendar, cumulative=False)
    (row,) = series.rows
    assert row.start <= day <= row.end
    assert (row.days, row.start.isoweekday()) == (7, 1 if calendar == "iso" else 7)
    assert not series.warnings
    (binned,) = read_cases(write(f"id,onset\n1,{day}", "list.csv"), interval="week", weeks=calendar).rows
    assert (binned.start, binned.end) == (row.start, row.end)


@pytest.mark.parametrize(
    ("year", "calendar"), [(2025, "sunday"), (2026, "iso"), (2014, "sunday"), (2015, "iso")]
)
def test_a_week_53_shows_the_calendar(write, year, calendar):
    series = read_cases(write(f"year,week,cases\n{year},52,4\n{year},53,5\n{year + 1},1,6", "c.csv"))
    assert (series.calendar, series.warnings) == (calendar, ())


def test_a_calendar_that_nothing_shows_is_a_warning(write):
    series = read_cases(write("year,week,cases\n2024,2,4\n2024,3,5", "c.csv"))
    assert "--weeks iso" in series.warnings[0]


def test_an_unsettled_order_of_day_and_month_is_asked_for(cli, write):
    path = write("date,cases\n03/04/2019,5\n05/06/2019,7\n09/07/2019,1", "c.csv")
    outcome = cli("cases", path)
    assert outcome.status == 2
    assert all(each in outcome.err for each in ("c.csv:2", "03/04/2019", "--date-order"))
    for order, start in (("dmy", "2019-04-03"), ("mdy", "2019-03-04")):
        assert cli("cases", path, "--date-order", order, "--json").json["rows"][0]["start"] == start


@pytest.mark.parametrize(
    ("dates", "first"),
    [
        ("03/04/2019 10/04/2019 17/04/2019", date(2019, 4, 3)),
        ("03/04/2019 03/11/2019 03/18/2019", date(2019, 3, 4)),
        ("03/04/2019 10/04/2019", date(2019, 4, 3)),
    ],
)
def test_a_date_or_the_spacing_settles_the_order(write, dates, first):
    path = write("date,cases\n" + "".join(f"{each},3\n" for each in dates.split()), "c.csv")
    assert read_cases(path).rows[0].start == first


def test_first_days_of_months_may_as_well_be_days_of_january(write):
    path = write("date,cases\n" + "".join(f"01/{month:02}/2020,3\n" for month in range(1, 11)), "c.csv")
    with pytest.raises(InputError, match="ambiguous"):
        read_cases(path)


@pytest.mark.parametrize("absent", ["", "2024-01-21,\n", "2024-01-21,NA\n"])
def test_a_missing_week_is_a_gap_and_its_neighbours_keep_seven_days(write, absent):
    path = write(f"date,cases\n2024-01-07,3\n2024-01-14,8\n{absent}2024-01-28,5\n2024-02-04,0", "c.csv")
    found = [(row.start.day, row.days, row.cases) for row in read_cases(path).rows]
    assert found == [(7, 7, 3), (14, 7, 8), (28, 7, 5), (4, 7, 0)]
    # An empty cell says "no report" even where absent rows mean 0.
    assert [row.cases for row in read_cases(path, gaps="zero").rows] == [3, 8, *[0] * (not absent), 5, 0]


def test_iso_weeks_filed_under_the_calendar_year(write):
    days = [date(2003, 1, 6) + timedelta(7 * at + 5) for at in range(270)]
    rows = "".join(f"{day.year},{day.isocalendar().week},{at % 9}\n" for at, day in enumerate(days))
    series = read_cases(write("year,weekofyear,total_cases\n" + rows, "c.csv"))
    assert [(row.start, row.cases) for row in series.rows] == [
        (day - timedelta(5), at % 9) for at, day in enumerate(days)
    ]
    assert "order of the rows" in series.warnings[0]


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("Season,Nov,Dec,Jan,Feb\n2019-20,5,3,8,4", {}),
        ("District,Nov,Dec,Jan,Feb\nA,4,1,6,2\nB,1,2,2,2", {"year": 2019}),
        ("year,month,cases\n2020,11,5\n2020,12,3\n2020,1,8\n2020,2,4", {"year": 2019}),
        ("Dengue 2019-2020\nmonth,cases\nNov,5\nDec,3\nJan,8\nFeb,4", {}),
    ],
)
def test_a_season_runs_into_the_next_year(write, text, options):
    rows = read_cases(write(text, "c.csv"), **options).rows
    assert [(f"{row.start:%Y-%m}", row.cases) for row in rows] == [
        ("2019-11", 5),
        ("2019-12", 3),
        ("2020-01", 8),
        ("2020-02", 4),
    ]


def test_a_first_running_total_that_holds_earlier_cases(write):
    series = read_cases(write("date,cumulative\n2024-03-01,900\n2024-04-01,950\n2024-05-01,980", "c.csv"))
    assert [(row.start.month, row.end.month, row.cases) for row in series.rows] == [
        (1, 3, 900),
        (4, 4, 50),
        (5, 5, 30),
    ]
    assert "earlier cases" in series.warnings[0]


def test_running_totals_of_two_places_across_new_year(write):
    days = [date(2020, 12, 30) + timedelta(at) for at in range(5)]
    rows = [f"r{at}{place},{day},{place},{10 * (at + 1)}" for at, day in enumerate(days) for place in "AB"]
    series = read_cases(write("\n".join(["id,date,place,cumulative", *rows]), "c.csv"))
    assert [(row.start, row.cases) for row in series.rows] == [(day, 20) for day in days]


def test_periods_of_28_days_are_not_months(write):
    file = write(
        "date,cases\n2024-01-07,5\n2024-02-04,6\n2024-03-03,4\n2024-04-28,7\n2024-05-26,8\n", "lunar.csv"
    )
    assert [row.cases for row in read_cases(file, gaps="zero").rows] == [5, 6, 4, 0, 7, 8]


def test_a_negative_year_to_date_is_joined_when_asked(write):
    file = write("country,year,epi week,cases\nA,2017,52,100\nA,2018,52,-5\nA,2019,52,70\n", "years.csv")
    assert [row.cases for row in read_cases(file, negatives="join").rows] == [95, 70]
