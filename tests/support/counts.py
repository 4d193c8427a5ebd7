"""Invented case files, for the filter and the outlook."""

import datetime

import numpy as np

from denguelab.filtering.history import in_periods
from denguelab.surveillance import CaseRow

SUNDAY = datetime.date(2015, 1, 4)


def week(number, first=SUNDAY):
    return first + datetime.timedelta(weeks=number)


def weekly(folder, counts, first=SUNDAY, name="cases.csv", **columns):
    """A count of None leaves its week out."""
    rows = zip(counts, *columns.values(), strict=True)
    lines = [",".join(map(str, [week(at, first), *row])) for at, row in enumerate(rows) if row[0] is not None]
    (folder / name).write_text("\n".join([",".join(["date", "cases", *columns]), *lines]) + "\n")
    return folder / name


def history_of(counts, first=SUNDAY):
    days = datetime.timedelta(6)
    rows = [CaseRow(week(at, first), week(at, first) + days, each) for at, each in enumerate(counts)]
    return in_periods([row for row in rows if row.cases is not None], 6)


def seasonal(weeks, mean=60, swing=1.0, dispersion=40, seed=0):
    means = mean * np.exp(swing * np.sin(2 * np.pi * np.arange(weeks) / 52.18))
    return (
        np.random.default_rng(seed).negative_binomial(dispersion, dispersion / (dispersion + means)).tolist()
    )


def delayed(folder, totals, shares):
    """Each week's cases, reported in fixed shares over the weeks that follow, up to the last week."""
    lines = [
        f"{week(at)},{week(at + late)},{round(total * share)}"
        for at, total in enumerate(totals)
        for late, share in enumerate(shares)
        if at + late < len(totals)
    ]
    (folder / "cases.csv").write_text("\n".join(["onset_week,report_week,cases", *lines]) + "\n")
    return folder / "cases.csv"


def codes(outlook):
    return {each["code"] for each in outlook.to_dict()["cautions"]}
