"""A place's counts in even periods, and what was known of them on any earlier date."""

import datetime
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from denguelab.filtering.nowcast import Completeness, completeness_of
from denguelab.fitting.problem import DAY
from denguelab.fitting.projection import MONTH, Cadence
from denguelab.surveillance import CaseRow
from denguelab.surveillance.account import day
from denguelab.surveillance.delays import Reports
from denguelab.surveillance.summing import abrupt_zeros

# A period may be this much shorter or longer than the usual one, as the last week of some years is.
_UNEVEN = (0.7, 1.45)
# A period with less than the first share of the recent level, then one with more than the second.
_HELD_BACK, _CAUGHT_UP = 0.15, 1.4

# Each reading's last day as an ordinal, and its value.
Readings = tuple[np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False)
class History:
    """Periods in order, with none missing. Days are ordinals, and the count of a gap is NaN."""

    starts: np.ndarray
    ends: np.ndarray
    counts: np.ndarray
    # The usual length of a period.
    days: int
    # The last day of which anything is known.
    today: int
    reports: Reports | None = None
    weather: Mapping[str, Readings] = field(default_factory=dict)
    # How many of the latest periods the user calls incomplete; None if they have not said.
    incomplete: int | None = None

    def __len__(self) -> int:
        return len(self.starts)

    @property
    def cadence(self) -> Cadence:
        return Cadence(day(self.ends[-1] + 1), self.days)

    @property
    def edges(self) -> np.ndarray:
        """The day on which each period opens, and the day after the last.

        A few days with no row join the next.
        """
        return np.append(self.starts[0], self.ends + 1)

    def edges_ahead(self, periods: int) -> np.ndarray:
        cadence = self.cadence
        return np.array([cadence.edge(step).toordinal() for step in range(periods + 1)])

    @property
    def horizons(self) -> int:
        """The periods of a forecast: 12 weeks, or 3 months."""
        return self.periods_in(84)

    def periods_in(self, days: float) -> int:
        return max(1, round(days / self.days))

    def first(self, periods: int, today: int | None = None) -> "History":
        """So many periods, as they were known on `today`, which by default is their last day."""
        today = int(self.ends[periods - 1]) if today is None else today
        cut = History(
            self.starts[:periods],
            self.ends[:periods],
            self.counts[:periods],
            self.days,
            today,
            weather={
                kind: (days[days <= today], values[days <= today])
                for kind, (days, values) in self.weather.items()
            },
            incomplete=self.incomplete,
        )
        return cut.with_reports(self.reports) if self.reports else cut

    def with_reports(self, reports: Reports) -> "History":
        """The periods with only the cases that were reported by `today`."""
        kept = (
            (reports.days <= self.today)
            & (reports.onsets >= self.starts[0])
            & (reports.onsets <= self.ends[-1])
        )
        known = reports.take(kept)
        counts = np.bincount(np.searchsorted(self.ends, known.onsets), known.cases, len(self)).astype(float)
        return replace(self, counts=counts, reports=known)

    @cached_property
    def completeness(self) -> Completeness:
        """The share of each period's cases that has been reported."""
        known = completeness_of(self.ends, self.today, self.reports)
        return known.unknown_for(self.unreported if self.incomplete is None else self.incomplete)

    @property
    def complete(self) -> int:
        """The number of periods whose count is known, or can be corrected."""
        return int((self.completeness.usable & np.isfinite(self.counts)).sum())

    @cached_property
    def unreported(self) -> int:
        """How many zeros end the series so abruptly that they look like periods with no report yet."""
        return 0 if self.reports or self.incomplete is not None else abrupt_zeros(self.counts)

    @cached_property
    def late_batches(self) -> np.ndarray:
        """The periods that seem to hold the cases of the one before, as after a holiday."""
        counts = self.counts
        if self.reports or len(counts) < 5:
            return np.empty(0, dtype=int)
        level = np.median(np.lib.stride_tricks.sliding_window_view(counts[:-2], 3), axis=1)
        return 4 + np.flatnonzero(
            (level >= 5) & (counts[3:-1] <= _HELD_BACK * level) & (counts[4:] >= _CAUGHT_UP * level)
        )

    @cached_property
    def evened(self) -> np.ndarray:
        """The counts, with each late batch shared with the period before it."""
        counts, late = self.counts.copy(), self.late_batches
        counts[late] = counts[late - 1] = (counts[late] + counts[late - 1]) / 2
        return counts

    @cached_property
    def corrected(self) -> np.ndarray:
        """The counts that a period of the usual length will come to; NaN where too little of one is known."""
        known, lengths = self.completeness, (self.ends - self.starts + 1) / self.days
        counts = self.evened / np.where(known.usable, known.share, np.nan) / lengths
        for index in np.flatnonzero(known.unknown):
            # An unfinished count that is already above the one before says more than that one does.
            before = counts[:index][np.isfinite(counts[:index])]
            if len(before) and self.evened[index] / lengths[index] > before[-1]:
                counts[index] = self.evened[index] / lengths[index]
        return np.asarray(counts)


def _whole_periods(rows: Sequence[CaseRow], cadence: Cadence, usual: int) -> Iterator[CaseRow]:
    """Rows of the usual length as they are, and shorter ones added up where they fill a period."""
    short: dict[int, list[CaseRow]] = {}
    for row in rows:
        if _UNEVEN[0] * usual <= row.days <= _UNEVEN[1] * usual:
            yield row
        elif row.days < usual:
            step = (
                round((row.start - cadence.origin).days / (MONTH if cadence.unit == "month" else usual)) - 1
            )
            while cadence.edge(step + 1) <= row.start:
                step += 1
            short.setdefault(step, []).append(row)
    for step, parts in short.items():
        first, after = cadence.edge(step), cadence.edge(step + 1)
        if parts[-1].end < after and sum(row.days for row in parts) == (after - first).days:
            yield CaseRow(first, after - DAY, sum(row.cases for row in parts))


def in_periods(rows: Sequence[CaseRow], first_weekday: int) -> History | None:
    """Rows as periods of the length of the latest ones. Days make weeks that begin on `first_weekday`.

    None if the rows fill no period.
    """
    cadence = Cadence.of(rows)
    if cadence.days < 6:
        weeks = [row.start for row in rows if row.days == 7]
        last = rows[-1].end
        origin = weeks[-1] if weeks else last - datetime.timedelta((last.weekday() - first_weekday) % 7)
        cadence = Cadence(origin, 7)
    usual = 30 if cadence.unit == "month" else 7 if cadence.days <= 9 else cadence.days
    periods: list[tuple[int, int, float]] = []
    for row in sorted(_whole_periods(rows, cadence, usual), key=lambda row: row.start):
        if periods and (
            missing := round((row.start.toordinal() - periods[-1][1] - 1) / (MONTH if usual == 30 else usual))
        ):
            edges = np.linspace(periods[-1][1] + 1, row.start.toordinal(), missing + 1).round().astype(int)
            periods += [(start, after - 1, np.nan) for start, after in pairwise(edges)]
        periods.append((row.start.toordinal(), row.end.toordinal(), row.cases))
    if not periods:
        return None
    starts, ends, counts = map(np.array, zip(*periods, strict=True))
    return History(starts, ends, counts.astype(float), usual, int(ends[-1]))
