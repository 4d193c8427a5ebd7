"""Rows that add up other rows, and would count their cases twice."""

from dataclasses import dataclass

import numpy as np

from denguelab.core.errors import Fault, InputError
from denguelab.surveillance.account import Account, counted, on_lines, quoted, quoted_list
from denguelab.surveillance.columns import Column, Floats, Integers, Mask, Sheet, first_rows, groups
from denguelab.surveillance.words import is_blank, is_total

_MOST_SERIES = 20_000
_NEAR = 0.1


@dataclass(frozen=True)
class Entries:
    """The chosen rows, each with its interval, its count and the labels that tell it from others."""

    rows: Integers
    lines: Integers
    starts: Integers
    ends: Integers
    values: Floats
    labels: tuple[Column, ...]

    def __len__(self) -> int:
        return len(self.rows)

    def take(self, kept: np.ndarray) -> "Entries":
        labels = tuple(label.take(kept) for label in self.labels)
        return Entries(
            self.rows[kept], self.lines[kept], self.starts[kept], self.ends[kept], self.values[kept], labels
        )

    def periods(self) -> Integers:
        return groups([self.starts, self.ends], len(self))

    def series(self) -> Integers:
        return groups([label.codes for label in self.labels], len(self))

    def name(self, row: int) -> str:
        return " / ".join(label[row] for label in self.labels if label[row] and len(label.used()) > 1)


def indented_parents(labels: list[Column], chosen: Mask) -> Mask:
    """The rows that head more deeply dotted rows, as in TabNet, if one of those is chosen too."""
    parents = np.zeros(len(chosen), dtype=bool)
    for label in labels:
        if not any(text.startswith("..") and text.strip(". ") for text in label.texts):
            continue
        depths = label.map(lambda text: len(text) - len(text.lstrip(".")), int)
        for depth in np.unique(depths)[:-1]:
            blocks = np.cumsum((depths <= depth) & (np.diff(label.codes, prepend=-1) != 0))
            parents |= (depths == depth) & np.isin(blocks, blocks[chosen & (depths > depth)])
    return parents & chosen


def without_totals(sheet: Sheet, entries: Entries, filtered: bool, account: Account) -> Entries:
    """`filtered` says that rows were left out on purpose, so that a total need not match the rest."""
    for position in range(len(entries.labels)):
        totals = _labelled_totals(entries, position)
        if totals.any():
            _compare(sheet, entries, position, totals, filtered, account)
            names = quoted_list(entries.labels[position].take(totals).distinct())
            account.note(f"Total rows were left out: {names} ({on_lines(entries.lines[totals])}).")
            entries = entries.take(~totals)
    while (sums := _unlabelled_totals(entries, account)).any():
        entries = entries.take(~sums)
    return entries


def _labelled_totals(entries: Entries, position: int) -> Mask:
    """Rows called 'Total' or 'All' beside their parts. With no parts beside it, such a row is the data."""
    totals = entries.labels[position].map(is_total)
    if not totals.any() or totals.all():
        return np.zeros(len(entries), dtype=bool)
    periods = entries.periods()
    values = np.nan_to_num(entries.values)
    parts = ~totals & ~np.isnan(entries.values)
    left = entries.labels[:position]
    family = groups([periods, *(label.codes for label in left)], len(entries))
    beside_parts = np.isin(family, family[parts])
    same_time = np.isin(periods, periods[parts])
    unplaced = np.any([label.map(is_blank) & ~label.map(is_blank)[parts].all() for label in left], axis=0)
    stated = np.bincount(periods, values * (totals & same_time))
    summed = np.bincount(periods, values * (parts & np.isin(periods, periods[totals])))
    return totals & (
        beside_parts | same_time & (unplaced | (np.abs(stated - summed).sum() <= _NEAR * summed.sum()))
    )


def _compare(
    sheet: Sheet, entries: Entries, position: int, totals: Mask, filtered: bool, account: Account
) -> None:
    """Check totals against their parts, where it is plain which those are."""
    label = entries.labels[position]
    others = [each for each in entries.labels if each is not label]
    periods = entries.periods()
    parts = ~label.map(is_total)
    family = groups([periods, *(each.codes for each in others)], len(entries))
    if not np.isin(family[totals], family[parts]).all():
        family = periods
        for each in others:
            parts &= ~each.map(is_total) | each.map(is_total).all()
    compared = totals & ~np.isnan(entries.values)
    if len(np.unique(family[totals])) < totals.sum() or len(label.take(totals).used()) > 1:
        return
    stated = entries.values[compared].sum()
    summed = np.nansum(entries.values[parts & np.isin(family, family[compared])])
    name = label[np.argmax(totals)]
    cause = Fault.AMBIGUOUS(
        "the rows called {name} give {stated}, but those beside them {summed:,.15g}",
        name=quoted(name),
        stated=counted(stated, "case"),
        summed=summed,
    )
    if stated > (1 + _NEAR) * summed and not filtered:
        raise InputError(
            cause,
            sheet.at(entries.rows[np.argmax(totals)]),
            f"Take the totals with --where {quoted(f'{label.name}={name}')}, "
            f"or the other rows with {quoted(f'{label.name}!={name}')}.",
        )
    if stated != summed:
        account.warn(f"T{cause[1:]}. Those were used; --where can take the totals instead.")


def _unlabelled_totals(entries: Entries, account: Account) -> Mask:
    """A series, such as a country among its provinces, that is the sum of all others or its neighbours."""
    series = entries.series()
    size = int(series.max()) + 1
    if not 3 <= size <= _MOST_SERIES:
        return np.zeros(len(entries), dtype=bool)
    periods, values = entries.periods(), np.nan_to_num(entries.values)
    found = _sums_of_neighbours(series, periods, values) or _sum_of_the_rest(series, periods, values)
    if not found:
        return np.zeros(len(entries), dtype=bool)
    firsts = first_rows(series)
    names = quoted_list(entries.name(firsts[each]) for each in found)
    # Series that keep one proportion match in every interval by a single coincidence.
    shares = np.bincount(series, values)[series] * np.bincount(periods, values)[periods]
    if periods.max() > 0 and np.allclose(shares, values * values.sum(), rtol=1e-9):
        account.warn(
            f"{names} equals the sum of other rows, "
            "and was added to them. If it is their total, leave it out with --where 'COLUMN!=VALUE'."
        )
        return np.zeros(len(entries), dtype=bool)
    account.warn(
        "Left out as totals, since their counts are the sums of other rows': "
        f"{names} ({on_lines(entries.lines[firsts[found]])})."
    )
    return np.isin(series, found)


def _sum_of_the_rest(series: Integers, periods: Integers, values: Floats) -> list[int]:
    sizes = np.bincount(series, values)
    largest = int(sizes.argmax())
    own = np.bincount(periods, values * (series == largest))
    rest = np.bincount(periods, values) - own
    if (sizes > 0).sum() < 3 or np.log1p(own).sum() < 5:
        return []
    # A national row often holds a few cases of unknown place besides.
    shared = np.sort(sizes)[-2] < 0.9 * rest.sum()
    slack = 0.02 * own.sum() if shared and (own > 0).sum() >= 6 and (own >= rest).all() else 0
    return [largest] if np.abs(own - rest).sum() <= slack else []


def _sums_of_neighbours(series: Integers, periods: Integers, values: Floats) -> list[int]:
    # A random linear fingerprint of each series turns "equal in every period" into a look-up of running sums.
    weights = np.random.default_rng(0).integers(1, 2**62, periods.max() + 1, dtype=np.uint64)
    prints = np.zeros(series.max() + 1, dtype=np.uint64)
    np.add.at(prints, series, weights[periods] * np.rint(values).astype(np.uint64))
    present = np.flatnonzero(prints)
    running = np.append(np.uint64(0), np.cumsum(prints[present])).tolist()
    place = {total: at for at, total in enumerate(running)}
    found, copies = [], []
    for at, own in enumerate(prints[present].tolist()):
        after = place.get((running[at + 1] + own) % 2**64, at + 1) - (at + 1)
        before = at - place.get((running[at] - own) % 2**64, at)
        parts = max(after, before)
        # Small counts in few periods match by chance.
        if parts and np.log1p(values[series == present[at]] / parts).sum() >= 7:
            if parts > 1:
                found.append((int(present[at]), after > 1))
            else:
                copies.append((int(present[at]), after == 1))
    # A region of one district equals it: it is a total only on the side where other totals stand.
    sides = {side for _, side in found}
    return sorted(each for each, _ in found + [copy for copy in copies if {copy[1]} == sides])
