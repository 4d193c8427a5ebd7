"""Units that disagree are reported with their line, and units that may agree are not."""

import math
import subprocess
import sys

import pytest

import denguelab as dl
from denguelab.core.messages import speaking
from denguelab.model.checks import check
from denguelab.model.sbml import to_sbml
from denguelab.model.units import unit_cautions

MODEL = """
format: 1
parameters:
  yearly: {value: 0.02, unit: per year}
  daily: {value: 0.1, unit: 1/day}
  weeks: {value: 3, unit: weeks}
  days: {value: 5, unit: d}
  bites: {value: 1, unit: bites per mosquito a day}
  pair: {value: 1e-4, unit: 1/(person*day)}
  N: {value: 1000, unit: people}
  odd: {value: 1, unit: ovitraps per generation}
  heat: {value: 27, unit: °C}
  area: {value: 2, unit: km^2}
  density: {value: 9, unit: larvae per ha}
  share: 0.3
  year: 365
compartments:
  S: {value: N, unit: people}
  I: {value: 1, unit: people}
  M: {value: 1, unit: mosquitoes}
flows:
  change: S -> I; %s
"""


def cautions(write, text):
    return [each.text for each in unit_cautions(dl.load(write(text)))]


@pytest.mark.parametrize(
    "rate",
    [
        *("daily * S", "S / days", "0.1 * S", "share * S", "7", "1", "pair * S * I", "odd * S"),
        *(
            "yearly / 365 * S",
            "share * yearly * S / year",
            "S / (7 * weeks)",
            "(daily + yearly / 365.25) * S",
        ),
        *("bites * share * M * S / N", "daily * S * I / (S + I)", "daily * (1 - I / N) * S"),
        *("0.01 * heat * (40 - heat) * S", "daily * exp(-daily * t) * S", "(1 - exp(-daily)) * S / days"),
        *("if(t > 7 * weeks, daily, 0) * S", "daily * (1 + share * sin(2 * pi * t / 365)) * S"),
        *(
            "daily * area * density * 100",
            "sqrt(daily / days) * S",
            "daily * S^share",
            "daily * S * I / 1000",
        ),
    ],
)
def test_no_false_alarm(write, rate):
    assert cautions(write, MODEL % rate) == []


@pytest.mark.parametrize(
    ("rate", "words"),
    [
        ("yearly * S", "factor of 365.25: the model runs in days, and 'yearly' has the unit 'per year'"),
        ("0.5 * (1 - share) * yearly * S", "wrong size"),
        ("yearly * 365 * S", "'yearly'"),
        ("yearly / 12 * S", "'yearly'"),
        ("S / weeks", "factor of 7"),
        ("(daily + yearly) * S", "adds or compares"),
        ("(share + yearly) * S", "factor of 365.25"),
        ("(daily + days) * S", "adds or compares"),
        ("if(t > weeks, daily, 0) * S", "factor of 7"),
        ("daily * exp(-yearly * t) * S", "takes exp"),
        ("days * S", "is a length of time"),
        ("1 / daily * S", "is a length of time"),
        ("S", "does not depend on time"),
        ("daily * S * I", "two numbers of individuals"),
        ("daily * area * density", "factor of 100"),
        ("daily * density", "length or mass"),
    ],
)
def test_a_conflict_is_named_with_its_line(write, rate, words):
    [text] = cautions(write, MODEL % rate)
    assert "model.yaml:21: flow 'change'" in text
    assert words in text


DECAY = "format: 1\ntime_unit: %s\nparameters: {k: {value: 0.5, unit: '%s'}}\ncompartments: {X: 8}\n"
DECAY += "flows:\n  loss: X ->; k * X\noutcomes: {lost: loss}"


@pytest.mark.parametrize(
    "unit",
    [
        *("1/yr", "/year", "year^-1", "yr**-1", "years⁻¹", "per_year", "yearly", "por año", "per annum"),
        *("per capita per year", "deaths per person-year", "% a year", "1 / (person * year)"),
    ],
)
def test_ways_to_write_a_yearly_rate(write, unit):
    assert [len(cautions(write, DECAY % (own, unit))) for own in ("year", "day")] == [0, 1]


def test_a_value_must_have_the_unit_that_it_claims(write):
    text = MODEL.replace("share: 0.3", "share: {value: 1 / weeks, unit: per day}") % "share * S"
    assert "model.yaml:14: the value of 'share'" in cautions(write, text)[0]


def test_check_runs_and_reports_all_warn_and_the_numbers_stay(write, cli):
    path = write(DECAY % ("day", "per hour"))
    run = cli("simulate", path, "--until", 2, "--json")
    assert run.json["final"]["X"] == pytest.approx(8 / math.e)
    assert "model.yaml:6: flow 'loss' is out by a factor of 24" in run.err
    assert cli("check", path, "--json").json["cautions"][0]["code"] == "units"
    report = dl.run(write("format: 1\nmodel: model.yaml\nuntil: 2", "study.yaml")).page()
    assert any("factor of 24" in getattr(block, "text", "") for block in report.lead)


def test_the_built_in_models_agree_and_need_no_pint():
    program = """
import sys
from denguelab.formats.loading import load
from denguelab.library import FOLDER, built_in
from denguelab.model.units import unit_cautions
files = [*built_in("models"), FOLDER / "starter" / "model.yaml"]
print([each.text for file in files for each in unit_cautions(load(file))], "pint" in sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.stdout == "[] False\n", done.stderr


@pytest.mark.parametrize("code", ["en", "pt"])
def test_units_are_not_checked_where_the_unit_of_time_is_unknown(write, code):
    pytest.importorskip("libsbml")
    sbml = to_sbml(dl.load(write(DECAY % ("day", "per hour"))))
    with speaking(code):
        known = dl.load(write(sbml, "days.xml"))
        unknown = dl.load(write(sbml.replace('multiplier="86400"', 'multiplier="5"'), "odd.xml"))
    assert [each.code for each in check(known)] == ["units"]
    assert [each.code for each in check(unknown)] == ["unknown_time_unit"]
    assert unknown.notes == (check(unknown)[0].text,)
