"""Weather as its publishers write it. Each file holds 25, 30 and 20 °C, and 0, 12.7 and 25.4 mm of rain.

Those are 298.15, 303.15 and 293.15 K; 77, 86 and 68 °F; and 0, 0.5 and 1 inch.
"""

import math
from datetime import date

import numpy as np
import pytest

import denguelab as dl
from denguelab.core.errors import Fault, InputError
from denguelab.core.weather_units import unit_named
from denguelab.surveillance import read_series
from denguelab.surveillance.weather import read_weather

DAYS = ("2023-03-14", "2023-03-15", "2023-03-16")
C, K, F = (25.0, 30.0, 20.0), (298.15, 303.15, 293.15), (77, 86, 68)
MM, INCHES, METRES = (0.0, 12.7, 25.4), ("0.00", "0.50", "1.00"), (0, 0.0127, 0.0254)


def table(head, row, *columns):
    return "\n".join([head, *(row.format(*cells) for cells in zip(DAYS, *columns, strict=False))])


def hourly(head, row, heat=C, rain=MM, step=1):
    """A wave of temperature about each day's mean, and each day's rain in two showers."""
    lines = [
        row.format(
            day=day,
            number=day[-2:],
            hour=hour,
            heat=round(mean + 4 * math.cos(math.pi * hour / 12), 6),
            rain=total / 2 * (hour in (6, 18)),
            rate=12 * total * (hour in (6, 18)),
        )
        for day, mean, total in zip(DAYS, heat, rain, strict=True)
        for hour in range(0, 24, step)
    ]
    return "\n".join([head, *lines])


def power(rain_unit):
    return (
        "-BEGIN HEADER-\nNASA/POWER Source Native Resolution Data\nLocation: Latitude  7.1   Longitude 80.2\n"
        "Elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 31.5 meters\nParameter(s):\n"
        "T2MDEW       MERRA-2 Dew/Frost Point at 2 Meters (C)\n"
        "T2M          MERRA-2 Temperature at 2 Meters (C)\n"
        f"PRECTOTCORR  MERRA-2 Precipitation Corrected ({rain_unit})\n-END HEADER-\n"
    )


MONTHS = (("PRECTOTCORR", 2020, 0), ("T2M", 2020, 20), ("T2M", 2021, 21))
METEO = "latitude,longitude,elevation,utc_offset_seconds,timezone\n7.1,80.2,31.0,0,GMT\n\n"
FILES = {
    "POWER": table(
        power("mm/day") + "YEAR,DOY,T2MDEW,T2MWET,TS,T2M_RANGE,T2M_MAX,T2M,PRECTOTCORR",
        "2023,{1},11,12,13,5,35,{2},{3}",
        *((73, 74, 75), C, MM),
    ),
    "POWER by hour": hourly(
        power("mm/hour") + "YEAR,MO,DY,HR,T2M,PRECTOTCORR", "2023,3,{number},{hour},{heat},{rain}"
    ),
    "POWER by hour, as a daily rate": hourly(
        power("mm/day") + "YEAR,MO,DY,HR,T2M,PRECTOTCORR", "2023,3,{number},{hour}.0,{heat},{rate}"
    ),
    "Open-Meteo": table(
        METEO + "time,apparent_temperature_mean (°F),temperature_2m_max (°F),temperature_2m_mean (°F),"
        "precipitation_hours (h),rain_sum (inch),precipitation_sum (inch)",
        "{},99,95,{},3,0.1,{}",
        *(F, INCHES),
    ),
    "Open-Meteo by hour": hourly(
        METEO + "time,soil_temperature_0_to_7cm (°C),temperature_2m (°C),precipitation (mm)",
        "{day}T{hour:02}:00,19,{heat},{rain}",
    ),
    "ERA5": hourly(
        "valid_time,d2m,t2m,tp,latitude,longitude", "{day} {hour:02}:00:00,280,{heat},{rain},7,80", K, METRES
    ),
    "GSOD": table(
        "STATION,DATE,NAME,TEMP,TEMP_ATTRIBUTES,DEWP,MAX,MIN,PRCP,PRCP_ATTRIBUTES,FRSHTT",
        '"43999099999","{}","A TOWN, CE","  {}.0","24","9999.9","95.0","60.1"," {}","G","010000"',
        *(F, INCHES),
    ),
    "GHCN in tenths": table(
        "STATION,DATE,PRCP,PRCP_ATTRIBUTES,TMAX,TAVG",
        '"CEM00043999","{}","  {}",",,S","  350","  {}"',
        *((0, 127, 254), (250, 300, 200)),
    ),
    "GHCN in American units": table("STATION,DATE,PRCP,TAVG", "CEM00043999,{},{},{}", INCHES, F),
    "GHCN in metric units, with no mean": table(
        "STATION,DATE,PRCP,TAVG,TMAX,TMIN", "CEM00043999,{},{},,{},{}", MM, (30.5, 33, 21), (19.5, 27, 19)
    ),
    "GHCN by element": table(
        "", "CEM00043999,{0},TAVG,{1},H,,S,\nCEM00043999,{0},PRCP,{2},,,S,", (250, 300, 200), (0, 127, 254)
    ).replace("-", ""),
    "row of units": table("date,air_temperature,rainfall\nUTC,degree_F,in", "{},{},{}", F, INCHES),
    "units in brackets": table("date,temperature,rain\n,(K),(cm)", "{},{},{}", K, (0, 1.27, 2.54)),
    "title": table(
        "Gauge at 2 m\nTemperature in degrees Fahrenheit; rainfall in inches\ndate,tmean,rain",
        *("{},{},{}", F, INCHES),
    ),
    "short headings": table("date,tempK,precip_in", "{},{},{}", K, INCHES),
    "six-hourly": hourly("Data;Hora UTC;Temperatura;Chuva", "{day};{hour:02}00 UTC;{heat};{rain}", step=6),
}


@pytest.mark.parametrize("name", FILES)
def test_temperature_and_rain_are_found_and_made_daily_in_celsius_and_mm(write, name):
    found = read_weather(write(FILES[name], "w.csv"), {})
    assert found["rain"].dates == tuple(map(date.fromisoformat, DAYS))
    assert found["temperature"].values == pytest.approx(C)
    assert found["rain"].values == pytest.approx(MM)
    assert all("no headings" in each for each in found["rain"].warnings + found["temperature"].warnings)


def test_the_months_of_nasa_power(write):
    head = "PARAMETER,YEAR,JAN,FEB,MAR,APR,MAY,JUN,JUL,AUG,SEP,OCT,NOV,DEC,ANN\n"
    rows = [f"{name},{year},{','.join(map(str, range(first, first + 13)))}" for name, year, first in MONTHS]
    found = read_weather(write(power("mm/day") + head + "\n".join(rows), "w.csv"), {})
    assert found["temperature"].values.tolist() == [*range(20, 32), *range(21, 33)]
    assert (found["rain"].values[11], found["rain"].ends[1]) == (11, date(2020, 2, 29))


def test_a_converted_file_that_keeps_its_headings_is_not_converted_again(write):
    found = read_weather(write(table("valid_time,t2m,tp", "{},{},{}", C, (0, 0.2, 0.7)), "w.csv"), {})
    assert [*found["temperature"].values, *found["rain"].values] == [*C, 0, 0.2, 0.7]


def test_rain_since_midnight_is_not_added_up(write):
    rows = [
        f"2023-03-{14 + hour // 24} {hour % 24:02}:00,{((hour - 1) % 24 + 1) * (1 + (hour - 1) // 24) / 1000}"
        for hour in range(1, 73)
    ]
    era5_land = read_series(write("\n".join(["valid_time,tp", *rows]), "w.csv"), kind="rain")
    assert era5_land.values == pytest.approx([24, 48, 72])
    with pytest.raises(InputError, match="daily: max"):
        read_series(write("\n".join(["time,rain (m)", *rows]), "w.csv"), kind="rain")


def test_a_day_with_too_few_hours_is_a_gap(write):
    lines = hourly("time,temperature,visitors", "{day} {hour}:00,{heat},{hour}").splitlines()
    path = write("\n".join(lines[:-10]), "w.csv")
    series = read_series(path, kind="temperature")
    np.testing.assert_allclose(series.values, [25, 30, np.nan])
    assert "2023-03-16" in series.warnings[0]
    with pytest.raises(InputError, match="daily: mean"):
        read_series(path, column="visitors")
    assert read_series(path, column="visitors", daily="sum").values[0] == 23 * 24 / 2


def test_hours_of_two_places_are_not_averaged(write):
    north, south = (
        hourly("", place + ",{day} {hour}:00,{heat}", heat) for place, heat in (("7", K), ("8", F))
    )
    with pytest.raises(InputError, match="latitude: 7"):
        read_series(write("latitude,time,temperature" + north + south, "w.csv"), column="temperature")


@pytest.mark.parametrize(
    ("kind", "cells", "unit", "expected"),
    [
        ("temperature", K, "K", C),
        ("temperature", F, "F", C),
        ("temperature", (250, 300, 200), "'tenths of C'", C),
        ("rain", METRES, "m", MM),
    ],
)
def test_a_suspected_unit_is_asked_for(write, kind, cells, unit, expected):
    path = write(table(f"date,{kind}", "{},{}", cells), "w.csv")
    with pytest.raises(InputError, match=f"{kind}_unit: {unit}"):
        read_series(path, kind=kind)
    series = read_series(path, column=kind, **{f"{kind}_unit": unit.strip("'")})
    assert series.values == pytest.approx(expected)
    assert "converted" in series.changes[0]


@pytest.mark.parametrize(
    ("text", "kind", "words"),
    [
        (table("date,temperature (K)", "{},{}", C), "temperature", "temperature_unit: C"),
        (table("date,temperature (°F),rain", "{},{},{}", F, INCHES), "rain", "rain_unit: inches"),
        (table("date,temp_north,temp_south", "{},{},{}", C, C), "temperature", "`column`"),
        (
            "date,temperature (F)"
            + "".join(f"\n2023-01-{day},{day + 50 * (day > 24)}" for day in range(20, 30)),
            "temperature",
            "one unit",
        ),
        (table("date,tmax", "{},{}", C), "temperature", "`column`"),
    ],
)
def test_what_is_in_doubt_is_refused(write, text, kind, words):
    with pytest.raises(InputError, match=words):
        read_series(write(text, "w.csv"), kind=kind)


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("temperature (F)", (77, 9999.9, 68), (25, np.nan, 20)),
        ("temperature (K)", (298.15, -999, 293.15), (25, np.nan, 20)),
        ("temperature", (25, 300, 20), (25, np.nan, 20)),
        ("rain (m)", (0, 1e308, 0.001), (0, np.nan, 1)),
        ("rain (in)", (0, 99.99, 1), (0, np.nan, 25.4)),
        ("rain", (-1e-9, -1, 3), (0, np.nan, 3)),
    ],
)
@pytest.mark.filterwarnings("error")
def test_marks_and_impossible_cells_are_gaps_with_their_line(write, heading, cells, expected):
    series = read_series(write(table(f"date,{heading}", "{},{}", cells), "w.csv"), kind=heading.split()[0])
    np.testing.assert_allclose(series.values, expected)
    assert any("line 3" in each for each in series.notes + series.warnings)


@pytest.mark.parametrize(
    ("text", "value"),
    [("kg m-2 s-1", 86400), ("0.1 mm", 0.1), ("mm per hour", 24), ("Â°C", 1), ("degK", -272.15)],
)
def test_one_of_a_unit(text, value):
    assert unit_named(text).scale + unit_named(text).offset == pytest.approx(value)


def outbreak(write, text, model="weather-outbreak", **entry):
    return dl.load(model, start=DAYS[0], inputs={"temperature": {"file": str(write(text, "w.csv")), **entry}})


@pytest.mark.parametrize(
    ("text", "entry"),
    [
        (FILES["ERA5"], {}),
        (table("date,x", "{},{}", K), {"column": "x", "temperature_unit": "kelvin"}),
        (table("date,x", "{},{}", F), {"column": "x", "unit": "°F"}),
        (table("date,a,b\n,F,F", "{},{},{}", F, F), {"value": "(a + b) / 2"}),
        (table("date,temp_k", "{},{}", K), {"value": "temp_k - 273.15"}),
    ],
)
def test_a_model_gets_its_weather_in_its_own_unit_and_says_so(write, text, entry):
    model = outbreak(write, text, **entry)
    assert model.inputs["temperature"].values[:3] == pytest.approx(C)
    assert any(" K" in note or " °F" in note for note in model.notes)


def test_a_model_that_works_in_kelvin_keeps_it(write):
    own = "format: 1\ncompartments: {X: 0}\nflows: {gain: -> X; temperature}\nparameters: {temperature: %s}"
    for entry, expected in (("{value: 300, unit: K}", K), ("300", K), ("27", C)):
        model = outbreak(write, table("date,temp (K)", "{},{}", K), write(own % entry), column="temp (K)")
        assert model.inputs["temperature"].values[:3] == pytest.approx(expected)


def test_a_series_keeps_to_its_parameters_range(write):
    with pytest.raises(InputError, match="is 55 at 2023-03-15, outside its range of -20 to 50"):
        outbreak(write, table("date,temperature", "{},{}", (45, 55, 45)))
    with pytest.raises(InputError, match="'300' in 'temperature' cannot be"):
        outbreak(write, table("date,temperature", "{},{}", (25, 300, 20)))
    for series in ({"monthly": [80] * 12}, {"points": {0: 20, 9: 300}}, "300 + sin(t)"):
        with pytest.raises(InputError) as refusal:
            dl.load("weather-outbreak", inputs={"temperature": series})
        assert refusal.value.code is Fault.OUT_OF_RANGE
    warming = dl.load("weather-outbreak", inputs={"temperature": "27 + t / 10"})
    with pytest.raises(InputError, match=r"is 57, outside .* at time 300"):
        dl.simulate(warming, until=300)


def test_the_outlook_asks_for_the_unit_and_takes_it(write, cli, tmp_path):
    from denguelab.filtering.counts import read_counts
    from denguelab.filtering.weather import with_fit_weather
    from denguelab.model.document import Node

    weeks = [date.fromordinal(date(2023, 1, 1).toordinal() + 7 * week) for week in range(30)]
    cases = write("date,cases\n" + "".join(f"{week},20\n" for week in weeks), "cases.csv")
    weather = write("date,tmean\n" + "".join(f"{week},86\n" for week in weeks), "w.csv")
    command = ("outlook", cases, "--population", 100_000, "--weather", weather, "--out", tmp_path / "out")
    assert "--temperature-unit F" in cli(*command).err
    assert "'R' is not a unit of temperature" in cli(*command, "--temperature-unit", "R").err
    fields = Node.of({"cases": str(cases), "weather": str(weather), "temperature_unit": "F"}).entries()
    read = with_fit_weather(read_counts(fields, tmp_path), fields, tmp_path)
    assert read.history.weather["temperature"][1] == pytest.approx(30)
    assert any("from °F to °C" in each.text for each in read.cautions)
