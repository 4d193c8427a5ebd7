"""Files that leave a choice open, and options that make no sense. Each error names its mend."""

import pytest

import denguelab as dl
from denguelab.surveillance.outline import preview

WEEKLY = "date,cases\n2024-01-07,4\n2024-01-14,5\n"


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (WEEKLY, {"shet": 1}, "Did you mean 'sheet'"),
        (WEEKLY, {"where": "North"}, "must map columns to values"),
        (WEEKLY, {"weeks": "monday"}, "weeks cannot be 'monday'"),
        (WEEKLY, {"year": 24}, "a year such as 2024"),
        (WEEKLY, {"encoding": "klingon"}, "unknown encoding"),
        (WEEKLY, {"where": {"date": "2020-01-01"}}, "no row has '2020-01-01'"),
        ("date,cases\n25/01/2024,4\n02/26/2024,5\n", {}, "in different orders"),
        ('date,cases\n2024-01-07,"1,5"\n2024-01-14,2.5\n', {}, "different decimal marks"),
        ("district,year,1,2,3,4,5\nNorth,2024,4,5,6,7,8\nSouth,2024,1,2,3,4,9\n", {}, "may be weeks, months"),
        (
            'date,cases,note\n2024-01-07,4,"late\n2024-01-14,5,\n2024-01-21,6,ok"\n',
            {},
            "a quotation mark opens here",
        ),
    ],
)
def test_the_error_names_the_cause(write, text, options, words):
    with pytest.raises(dl.InputError, match=words):
        dl.read_cases(write(text, "cases.csv"), **options)


@pytest.mark.parametrize(("interval", "last"), [("week", "2024-02-03"), ("month", "2024-05-31")])
def test_numbered_columns_are_read_as_told(write, interval, last):
    file = write("district,year,1,2,3,4,5\nNorth,2024,4,5,6,7,8\nSouth,2024,1,2,3,4,9\n", "cases.csv")
    series = dl.read_cases(file, interval=interval)
    assert ([row.cases for row in series.rows], str(series.rows[-1].end)) == ([5, 7, 9, 11, 17], last)


def test_a_year_that_is_written_once_holds_for_its_block(write):
    rows = "2023,50,4\n,51,5\n,52,6\n2024,1,7\n,2,8\n,3,9\n"
    series = dl.read_cases(write("year,epi week,cases\n" + rows, "cases.csv"))
    assert (str(series.rows[0].start), str(series.rows[-1].end), series.total) == (
        "2023-12-10",
        "2024-01-20",
        39,
    )


def test_a_missing_file_has_a_code_and_a_suggestion(write):
    with pytest.raises(dl.InputError, match=r"Did you mean 'cases\.csv'") as raised:
        dl.read_cases(write(WEEKLY, "cases.csv").with_name("case.csv"))
    assert raised.value.code == "no_such_file"


def test_a_preview_names_an_unknown_encoding_and_offers_columns_that_it_cannot_choose_among(write):
    file = write("date,North,South\n2024-01-07,3,4\n2024-01-14,5,1\n", "cases.csv")
    assert "unknown encoding 'latin-99'" in str(preview(file, {"encoding": "latin-99"}).error)
    undecided = preview(file, {})
    assert undecided.series is None and undecided.outline.numeric == ("North", "South")
    assert preview(file, {"count": "South"}).series.total == 5


@pytest.mark.parametrize(
    ("text", "options", "last", "warns"),
    [
        ("date,cases\n2024-01-07,4\n", {}, "2024-01-07", True),
        ("week starting,cases\n2024-01-07,4\n", {}, "2024-01-13", False),
        ("date,cases\n2024-02-01,4\n", {"interval": "month"}, "2024-02-29", False),
    ],
)
def test_a_single_date_is_one_day_unless_something_says_more(write, text, options, last, warns):
    series = dl.read_cases(write(text, "cases.csv"), **options)
    assert (str(series.rows[-1].end), series.total) == (last, 4)
    assert any("one date" in each for each in series.warnings) == warns
