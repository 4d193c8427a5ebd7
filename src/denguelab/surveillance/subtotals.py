"""Rows that are marked as totals of other rows, and would count their cases twice."""

from dataclasses import replace

import numpy as np

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.core.words import counted, sentence
from denguelab.surveillance.account import Account, on_lines, quoted, quoted_list
from denguelab.surveillance.columns import Column, Mask, Sheet, groups
from denguelab.surveillance.entries import Entries
from denguelab.surveillance.nesting import without_sums
from denguelab.surveillance.options import Options
from denguelab.surveillance.words import is_blank, is_total

_NEAR = 0.1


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


def without_totals(sheet: Sheet, entries: Entries, options: Options, account: Account) -> Entries:
    # Where rows were left out on purpose, a total need not match the rest.
    filtered = any(name.endswith("!") or len(wanted) > 1 for name, wanted in options.where)
    for position in range(len(entries.labels)):
        totals = _labelled_totals(entries, position)
        if totals.any():
            label = entries.labels[position]
            if _compare(sheet, entries, position, totals, filtered, account):
                entries = replace(entries, proven=(*entries.proven, label.name))
            names = quoted_list(label.take(totals).distinct())
            account.note(
                "Total rows were left out: {names} ({lines}).",
                names=names,
                lines=on_lines(entries.lines[totals]),
            )
            entries = entries.take(~totals)
    return without_sums(entries, account)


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
) -> bool:
    """Check totals against their parts, where it is plain which those are. True if they agree."""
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
        return False
    stated = entries.values[compared].sum()
    beside = entries.take(parts & np.isin(family, family[compared]))
    summed = np.nansum(beside.values)
    if summed > stated:
        distinct = np.nansum(without_sums(beside, Account()).values)
        summed = distinct if distinct >= stated / (1 + _NEAR) else summed
    name = label[np.argmax(totals)]
    cause = Fault.AMBIGUOUS(
        "the rows called {name} give {stated}, but those beside them {summed:,.15g}",
        name=quoted(name),
        stated=counted(stated, "case"),
        summed=summed,
    )
    if (stated > (1 + _NEAR) * summed and not filtered) or summed > (1 + _NEAR) * stated:
        raise sheet.error(
            cause,
            say(
                "Take the totals with --where {condition}, or the other rows with {other_condition}.",
                condition=quoted(f"{label.name}={name}"),
                other_condition=quoted(f"{label.name}!={name}"),
            ),
            say("Some of those may hold others, as a region holds its districts.") if summed > stated else "",
            row=entries.rows[np.argmax(totals)],
        )
    if stated != summed:
        account.warn("{cause}. Those were used; --where can take the totals instead.", cause=sentence(cause))
    return bool(stated == summed or filtered or abs(stated - summed) <= _NEAR * stated)
