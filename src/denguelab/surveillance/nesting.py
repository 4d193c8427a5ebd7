"""Places that hold other places in the same table, although no row is called a total.

Exact sums are left out. Where one place only seems to hold others, the user is asked.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.surveillance.account import Account, on_lines, option, quoted, quoted_list
from denguelab.surveillance.columns import Column, Floats, Integers, Mask, Sheet, first_rows, groups
from denguelab.surveillance.entries import Entries
from denguelab.surveillance.words import PLACE, is_blank, level_of

_MOST_SERIES = 20_000
# The search for any set of parts is kept to tables of this size, and to their largest series.
_MOST_SEARCHED, _MOST_WHOLES, _MOST_CELLS = 300, 60, 2_000_000
# A region may have this share of cases more than its districts: those whose district is not known.
_UNPLACED = 0.2


def without_sums(entries: Entries, account: Account) -> Entries:
    while len(entries) and (sums := _sums(entries, account)).any():
        entries = entries.take(~sums)
    return entries


def refuse_nesting(sheet: Sheet, entries: Entries, allowed: bool, account: Account) -> None:
    """If the user has `allowed` the sum, the question is only a warning."""
    series = entries.series()
    if series.max() == 0 or sheet.private:
        return
    firsts, table = first_rows(series), _table(entries)
    suspects = [*_unnamed_parts(entries), *_larger_kinds(entries)]
    for whole, parts, _ in _wholes(table):
        # Series that keep one proportion come close in every interval by a single coincidence.
        shares = table[parts].sum(axis=1, keepdims=True) / table[whole].sum()
        alike = (np.abs(table[parts] - shares * table[whole]) < 1).all()
        alike &= not _is_named_larger(entries, firsts[whole], firsts[parts])
        label = max(
            entries.labels, key=lambda each: sum(each[firsts[whole]] != each[firsts[at]] for at in parts)
        )
        suspects.append((label, int(firsts[whole]), not alike))
    for label, row, sure in sorted(suspects, key=lambda each: not each[2])[:1]:
        name = quoted(entries.name(row))
        cause = Fault.AMBIGUOUS("the rows of {name} seem to hold the cases of other rows too", name=name)
        hint = say(
            "If so, leave them out with --where {condition}, or choose rows with --where.",
            condition=quoted(f"{label.name}!={label[row]}"),
        )
        if sure and not allowed:
            hint += " " + say(
                "If no case is in two rows, give {option}.", option=option("sum_over", quoted(label.name))
            )
            raise sheet.error(cause, hint, row=entries.rows[row])
        if entries.name(row) not in account.possible_sums:
            account.warn(
                "The rows of {name} seem to hold the cases of other rows too, and were added to them. {hint}",
                name=name,
                hint=hint,
            )
    lively = table[(np.log1p(table).sum(axis=1) >= 15) & (np.ptp(table, axis=1) > 0)] if len(table) else table
    if len(np.unique(lively, axis=0)) < len(lively):
        account.warn(
            "Some places have the same count in every interval. All were added; check that none is a copy."
        )


# A label, a row whose value of it names the place that may hold others, and whether chance can be ruled out.
Suspect = tuple[Column, int, bool]


def _unnamed_parts(entries: Entries) -> Iterator[Suspect]:
    """A region's rows with no district, which have as many cases as its districts together."""
    values, periods = np.nan_to_num(entries.values), entries.periods()
    places = [each for each in entries.labels if each.words & PLACE]
    for at, label in enumerate(places):
        blank = label.map(is_blank)
        if blank.all() or not blank.any():
            continue
        above = groups([each.codes for each in places[:at]], len(entries))
        family = groups([periods, above], len(entries))
        own, named = (
            np.bincount(above, values * rows * np.isin(family, family[blank])) for rows in (blank, ~blank)
        )
        for region in np.flatnonzero((own >= (1 - _UNPLACED) * named) & (named >= 10))[:1]:
            yield label, int(np.argmax(blank & (above == region))), True


def _larger_kinds(entries: Entries) -> Iterator[Suspect]:
    """Rows named as regions beside rows named as districts, with at least as many cases in every interval."""
    values, periods = np.nan_to_num(entries.values), entries.periods()
    for label in entries.labels:
        levels = label.map(lambda text: -1 if (found := level_of(text)) is None else found, int)
        present = np.unique(levels[levels >= 0])
        if len(present) < 2:
            continue
        larger, smaller = (np.bincount(periods, values * (levels == each)) for each in present[:2])
        if smaller.any() and np.mean(larger >= smaller) >= 0.9:
            yield label, int(np.argmax(levels == present[0])), True


def _is_named_larger(entries: Entries, row: Any, others: Integers) -> bool:
    """Whether the row is named as a kind of place, such as a region, that the others are not."""
    own = level_of(entries.name(row))
    return own is not None and all(level_of(entries.name(each)) != own for each in others[:50])


def _table(entries: Entries) -> Floats:
    """The counts by series and period; empty if that would be too large to search."""
    series, periods = entries.series(), entries.periods()
    shape = int(series.max()) + 1, int(periods.max()) + 1
    if shape[0] > _MOST_SEARCHED or shape[0] * shape[1] > _MOST_CELLS:
        return np.zeros((0, shape[1]))
    cells = np.bincount(series * shape[1] + periods, np.nan_to_num(entries.values), shape[0] * shape[1])
    return cells.astype(float).reshape(shape)


def _wholes(table: Floats) -> Iterator[tuple[int, Integers, bool]]:
    """Each series that is the sum of two or more others, or little more; its parts; and if it is exact."""
    sizes = table.sum(axis=1)
    for whole in np.argsort(-sizes)[:_MOST_WHOLES].tolist():
        own = table[whole]
        within = np.flatnonzero((table <= own).all(axis=1) & (sizes > 0) & (sizes < sizes[whole]))
        # Small counts in few periods match by chance.
        if (
            len(within) < 2
            or np.log1p(own).sum() < 10 + len(within)
            or sizes[within].sum() < (1 - _UNPLACED) * sizes[whole]
        ):
            continue
        parts = within
        if (table[within].sum(axis=0) > own).any():
            from scipy.optimize import lsq_linear

            scale = np.sqrt(1 + own)
            parts = within[lsq_linear((table[within] / scale).T, own / scale, (0, 1), "bvls").x > 0.5]
        rest = own - table[parts].sum(axis=0)
        if len(parts) < 2 or (rest < 0).any():
            continue
        if not rest.any():
            yield whole, parts, True
        elif (own >= 10).sum() >= max(6, len(within)) and (rest <= _UNPLACED * own + 2).all():
            yield whole, parts, False


def _sums(entries: Entries, account: Account) -> Mask:
    """A series, such as a country among its provinces, that is the sum of others."""
    series = entries.series()
    size = int(series.max()) + 1
    if not 3 <= size <= _MOST_SERIES:
        return np.zeros(len(entries), dtype=bool)
    periods, values = entries.periods(), np.nan_to_num(entries.values)
    found = _sums_of_neighbours(series, periods, values) or _sum_of_the_rest(series, periods, values)
    found = found or [whole for whole, _, exact in _wholes(_table(entries)) if exact]
    if not found:
        return np.zeros(len(entries), dtype=bool)
    firsts = first_rows(series)
    wholes = [entries.name(firsts[each]) for each in found]
    names = quoted_list(wholes)
    # Series that keep one proportion match in every interval by a single coincidence.
    shares = np.bincount(series, values)[series] * np.bincount(periods, values)[periods]
    named = _is_named_larger(entries, firsts[found[0]], np.delete(firsts, found))
    if periods.max() > 0 and np.allclose(shares, values * values.sum(), rtol=1e-9) and not named:
        account.possible_sums.update(wholes)
        account.warn(
            "{names} equals the sum of other rows, and was added to them. If it is their total, leave it "
            "out with --where 'COLUMN!=VALUE'.",
            names=names,
        )
        return np.zeros(len(entries), dtype=bool)
    account.warn(
        "Left out as totals, since their counts are the sums of other rows': {names} ({lines}).",
        names=names,
        lines=on_lines(entries.lines[firsts[found]]),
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
