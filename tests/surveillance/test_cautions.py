"""Files with two plausible readings. The right one is taken and said, or the reader asks."""

from datetime import date, timedelta

import numpy as np
import pytest
from support.tables import COUNTS, SUNDAYS, listing, weekly

from denguelab import InputError, read_cases

TOTAL = sum(COUNTS)
WEEKS = [(start, start + timedelta(6), cases) for start, cases in zip(SUNDAYS, COUNTS, strict=True)]
NORTH, SOUTH, EAST, WEST = np.random.default_rng(1).integers(10, 90, (4, 10))


def daily(cell):
    days = (SUNDAYS[0] + timedelta(at) for at in range(70))
    return "date,temp,cases\n" + "".join(
        f"{day},27,{cell(at % 7, COUNTS[at // 7])}\n" for at, day in enumerate(days)
    )


def places(heading, counts):
    rows = (f"{start},{name},{own[at]}\n" for at, start in enumerate(SUNDAYS) for name, own in counts.items())
    return f"date,{heading},cases\n" + "".join(rows)


@pytest.fixture
def read(write):
    return lambda text, **options: read_cases(write(text, "c.csv"), **options)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (
            weekly("date,weekly_typhoid_cases,disease_cases", "{start},{rest},{cases}"),
            "rather than 'weekly_typhoid",
        ),
        (weekly("date,New snakebite cases,Cases", "{start},{rest},{cases}"), "rather than 'New snakebite"),
        (weekly("date,Kasus malaria,DBD", "{start},{rest},{cases}"), "not used: 'Kasus malaria'"),
        (
            weekly("dx,date,value", "Humidity,{start},{rest}.5", "Dengue (suspected),{start},{cases}"),
            "'Humidity'",
        ),
        (
            weekly("what,date,value", "Dengue deaths,{start},1", "Dengue cases,{start},{cases}"),
            "'Dengue deaths'",
        ),
        (weekly("Minggu Bermula,Kasus Kumulatif", "{start},{running}"), "running totals"),
        (weekly("date,累計病例數", "{start},{running}"), "running totals"),
        (weekly("lastdayweek,cases", "{end},{cases}"), "up to its date"),
        (weekly("WEEKEND,cases", "{end},{cases}"), "up to its date"),
        (weekly("Period,Value", "W{week} 2024Sun 2024,{cases}"), "Sunday to Saturday"),
        (weekly("periodname,Dengue", "Week {week} - {start} - {end},{cases}"), "'periodname'"),
        (daily(lambda day, cases: "" if day else cases), "first day, a Sunday"),
        (daily(lambda day, cases: cases if day == 6 else "NA"), "last day, a Saturday"),
        (daily(lambda day, cases: 0 if day else cases), "only once a week"),
        (
            "week_start,cases\n" + "".join(f"{45298 + 7 * at},{n}\n" for at, n in enumerate(COUNTS)),
            "Serial numbers",
        ),
    ],
)
def test_the_right_reading_is_taken_and_said(read, text, said):
    series = read(text)
    assert [(row.start, row.end, row.cases) for row in series.rows] == WEEKS
    assert said in " ".join(series.notes + series.warnings)


@pytest.mark.parametrize(
    ("text", "options", "total"),
    [
        (
            weekly("date,cases,dengue_confirmed", "{start},{rest},{cases}"),
            {"count": "dengue_confirmed"},
            TOTAL,
        ),
        (weekly("date,weekly_abc_cases,xyz_cases", "{start},{rest},{cases}"), {"count": "xyz_cases"}, TOTAL),
        (weekly("date,rabies cases,SXH", "{start},{rest},{cases}"), {"count": "SXH"}, TOTAL),
        (weekly("date,value,confirmed", "{start},{rest},{cases}"), {"count": "confirmed"}, TOTAL),
        (weekly("date,item,n", "{start},k1,{cases}", "{start},k2,{rest}"), {"where": {"item": "k1"}}, TOTAL),
        (weekly("date,item,n", "{start},k1,{cases}", "{start},k2,{rest}"), {"sum_over": "item"}, 500),
        (
            weekly("date,kind,n", "{start},Dengue,{cases}", "{start},Grave,1"),
            {"sum_over": "kind"},
            TOTAL + 10,
        ),
        (weekly("date,cases", "{start},{cases}", "{start},{rest}"), {"repeats": "sum"}, 500),
        (weekly("date,Jumlah", "{start},{running}"), {"cumulative": "yes"}, TOTAL),
        (weekly("date,malaria,Total cases", "{start},1,{cases}"), {"count": "Total cases"}, TOTAL),
        (weekly("date,age,n", "{start},<5,1", "{start},<15,{cases}"), {"where": {"age": "<15"}}, TOTAL),
        (daily(lambda day, cases: cases), {"repeats": "last"}, TOTAL),
        (listing("date,xq", "{day},{code}"), {"count": "rows"}, 60),
        (
            places("area", {"All": NORTH, "Mainland": NORTH, "Harbour": NORTH}),
            {"where": {"area": "All"}},
            NORTH.sum(),
        ),
        (
            places("area", {"Alto": NORTH, "Centro": NORTH + SOUTH + EAST // 20, "Lago": WEST, "Rio": SOUTH}),
            {"where": {"area!": "Centro"}},
            (NORTH + SOUTH + WEST).sum(),
        ),
        (
            places("area", {"Hill Region": 2 * NORTH + SOUTH, "Pine District": NORTH}),
            {"where": {"area": "Hill Region"}},
            (2 * NORTH + SOUTH).sum(),
        ),
        (
            places("region,district", {"Hill,": 2 * NORTH + SOUTH, "Hill,Pine": NORTH, "Hill,Oak": SOUTH}),
            {"where": {"district": ""}},
            (2 * NORTH + SOUTH).sum(),
        ),
        (
            places("name,type", {"Hill,province": WEST, "Pine,district": NORTH, "Oak,district": SOUTH}),
            {"where": {"type": "province"}},
            WEST.sum(),
        ),
    ],
)
def test_the_reader_asks_and_the_option_settles_it(read, text, options, total):
    with pytest.raises(InputError) as raised:
        read(text)
    assert raised.value.code == "ambiguous"
    assert f"--{next(iter(options)).replace('_', '-')}" in raised.value.hint
    assert read(text, **options).total == total


@pytest.mark.parametrize(
    ("heading", "names"),
    [
        ("Kabupaten", "Bantul Sleman"),
        ("organisationunitname", "Bo Kono"),
        ("NM_MUNICIP", "Natal Macau"),
        ("group", "0-14 15+"),
        ("group", "Male Female"),
        ("state", "DF GO"),
    ],
)
def test_places_ages_and_sexes_are_added_unasked(read, heading, names):
    series = read(places(heading, dict(zip(names.split(), (NORTH, SOUTH), strict=True))))
    assert (series.total, series.warnings) == ((NORTH + SOUTH).sum(), ())


def test_regions_anywhere_among_their_districts_are_left_out(read):
    counts = {
        "Alto": NORTH,
        "Bajo": EAST,
        "Centro": NORTH + SOUTH,
        "Lago": WEST,
        "Mar": EAST + WEST,
        "Rio": SOUTH,
    }
    series = read(places("place", counts))
    assert series.total == (NORTH + SOUTH + EAST + WEST).sum()
    assert "'Centro'" in series.warnings[0] and "'Mar'" in series.warnings[0]


@pytest.mark.parametrize(
    ("period", "first", "days"),
    # 4 January 2024 was a Thursday, and DHIS2's week 1 holds it.
    [
        ("2024WedW{week}", "2024-01-10", 7),
        ("2024SatW{week}", "2024-01-06", 7),
        ("2024BiW{week}", "2024-01-15", 14),
    ],
)
def test_the_other_weeks_of_dhis2(read, period, first, days):
    rows = read(weekly("pe,value", period + ",{cases}")).rows
    assert (str(rows[0].start), {row.days for row in rows}, len(rows)) == (first, {days}, 10)


def test_zeros_after_the_last_report_are_queried(read):
    rows = "".join(f"2024,{week},{30 * (week < 9)}\n" for week in range(1, 53))
    series = read("year,epi week,cases\n" + rows)
    assert [each.code for each in series.cautions] == ["ends_in_zeros"]
    assert "last 44 counts" in series.warnings[0]


def test_onsets_that_are_missing_or_impossible_are_set_from_the_report(read):
    days = [date(2024, 3, 1) + timedelta(at) for at in range(30)]
    onsets = {3: "", 8: "unknown", 11: "1988-05-05", 20: "2042-03-21", 25: "2024-02-31"}
    rows = (f"{onsets.get(at, day)},{day + timedelta(5)},1988-05-05\n" for at, day in enumerate(days))
    series = read("onset,notified on,birth\n" + "".join(rows))
    assert [(row.start, row.cases) for row in series.rows] == [(day, 1) for day in days]
    assert "missing in 2 rows" in series.warnings[-2] and "impossible in 3 rows" in series.warnings[-1]


def test_discarded_notifications_are_counted_and_named(read):
    text = listing("DT_SIN_PRI,DT_NASC,CLASSI_FIN", "{day},1990-01-0{code},1{code}").replace(",10\n", ",5\n")
    series = read(text.replace("-00,", "-04,"))
    assert series.total == 60
    assert "Without them there are 30" in series.warnings[0]
    assert read(text, where={"CLASSI_FIN!": [5, 13]}).total == 30


@pytest.mark.parametrize(
    ("spoilt", "options"),
    [
        (None, {}),
        (None, {"where": {"name": "Nobody"}}),
        (None, {"where": {"phone": "1"}}),
        (None, {"count": "name"}),
        (None, {"date": "name"}),
        ("Secretson 9,Secretson,5550199,has dengue,North", {}),
        ("2024-01-05,Secretson,Jr,5550199,has dengue,North", {}),
    ],
)
def test_nothing_but_counts_leaves_a_list_of_people(write, spoilt, options):
    text = listing(
        "onset,name,phone,notes,district", "{day},Secretson {id},5550{id},Secretson has dengue {code},D{code}"
    )
    path = write(text.replace("dengue 3", "a death") + f"\n{spoilt or ''}", "c.csv")
    try:
        series = read_cases(path, **options)
        said = repr((series.to_dict(), series.choices))
        assert list(series.choices) == ["district"]
    except InputError as error:
        said = str(error)
    assert "Secretson" not in said and "5550" not in said.replace(str(path), "")
