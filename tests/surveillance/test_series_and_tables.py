from datetime import date

import numpy as np
import pytest

from denguelab.core.errors import InputError
from denguelab.surveillance import read_series, read_table


@pytest.mark.parametrize(
    "text",
    [
        "-BEGIN-\nLatitude: 6.9\n-END-\nYEAR,DOY,T\n2020,60,26.5\n2020,61,-999\n2020,62,27.25",
        "latitude,longitude,elevation\n6.9,79.8,7.0\n\n"
        "time,T\n2020-02-29,26.5\n2020-03-01,NaN\n2020-03-02,27.25",
        "Nome: Centro\n\nData;T;\n02/03/2020;27,25;\n01/03/2020;null;\n29/02/2020;26,5;",
        "YEAR MO DY T\n2020  2 29 26.5\n2020  3  1 -9999\n2020  3  2 27.25",
    ],
)
def test_three_days_of_weather(write, text):
    series = read_series(write(text, "w.csv"), column="T")
    assert series.dates == (date(2020, 2, 29), date(2020, 3, 1), date(2020, 3, 2))
    np.testing.assert_array_equal(series.values, [26.5, np.nan, 27.25])


def test_two_stations_are_not_mixed(write):
    path = write("station,date,T\nA,2020-01-01,20\nB,2020-01-01,30\nA,2020-01-02,21", "w.csv")
    with pytest.raises(InputError, match="same time"):
        read_series(path, column="T")
    assert read_series(path, column="T", where={"station": "A"}).values.tolist() == [20, 21]


def test_plain_numbers_as_times(write):
    series = read_series(write("t,rain\n0,1.5\n7.5,2", "w.csv"), column="rain")
    assert (series.dates, series.times.tolist()) == (None, [0, 7.5])


def test_a_matrix_keeps_its_labels_as_written(write):
    table = read_table(write(";007;012\n007;0,9;0,1\n012;;1", "m.csv"))
    assert table.header[1:] == ("007", "012")
    assert [row[0] for row in table.texts] == ["007", "012"]
    assert [row[1:] for row in table.rows] == [(0.9, 0.1), (None, 1)]
