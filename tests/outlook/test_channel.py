"""The endemic channel keeps to the calendar, and to the counts that exist."""

import datetime

import numpy as np
from epiweeks import Week
from support.counts import history_of, week

from denguelab.outlook.channel import channel_of


def last_year(history):
    return channel_of(history, history.starts[-52:], history.ends[-52:] + 1)


def test_the_channel_is_the_quartiles_of_earlier_years():
    yearly = {2015: 10, 2016: 20, 2017: 30, 2018: 40, 2019: 50, 2020: 999}
    channel = last_year(history_of([yearly[week(at).year] for at in range(312)]))
    assert (channel.lower[25], channel.median[25], channel.upper[25], channel.years[25]) == (20, 30, 40, 5)


def test_part_years_serve_the_channel_and_add_no_zeros():
    first = Week(2016, 30).startdate()
    history = history_of([100] * ((Week(2020, 20).startdate() - first).days // 7 + 1), first)
    channel = channel_of(history, history.starts[-20:], history.ends[-20:] + 1)
    assert set(channel.years) == {3} and set(channel.lower) == {100}
    autumn = Week(2020, 40).startdate().toordinal()
    channel = channel_of(history, np.array([autumn]), np.array([autumn + 7]))
    assert (channel.years[0], channel.lower[0]) == (4, 100)


def test_years_of_53_weeks_do_not_move_the_season():
    """2014 and 2020 have 53 weeks. The peak is in the three weeks around 1 July of every year."""
    first = datetime.date(2013, 12, 29)
    middles = [week(at, first) + datetime.timedelta(3) for at in range(418)]
    counts = [100 if abs((day - day.replace(month=7, day=1)).days) <= 10 else 1 for day in middles]
    assert (last_year(history_of(counts, first)).median > 50).tolist() == [each > 50 for each in counts[-52:]]


def test_one_huge_epidemic_does_not_hide_the_next():
    counts = np.random.default_rng(0).poisson(30, 417)
    counts[156:208] *= 50
    assert last_year(history_of(counts)).threshold.max() < 2 * 30


def test_two_earlier_years_give_no_channel():
    assert np.isnan(last_year(history_of([50] * 150)).threshold).all()
