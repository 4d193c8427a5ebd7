"""What the filter says of the past and the present: R(t), the unfinished counts, and how well it followed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from denguelab.core.cautions import Caution
from denguelab.core.messages import Severity
from denguelab.core.words import date_text, percent
from denguelab.filtering.cautions import Code
from denguelab.filtering.filter import Filtered
from denguelab.filtering.history import History
from denguelab.filtering.kalman import weights_of
from denguelab.filtering.nowcast import final_counts
from denguelab.filtering.options import Options
from denguelab.filtering.paths import generator, noisy_sizes, sample, shares_of
from denguelab.fitting.likelihood import count_cdf
from denguelab.surveillance.account import day, option
from denguelab.uncertainty.summary import Interval, interval_of

# With fewer cases than this in four weeks, R(t) would be the prior. Cori and others (2013) ask for as many.
FEWEST_CASES, CASES_WITHIN = 12, 28
# The fit is judged on this many of the latest counts.
_JUDGED = 156
_DRAWS = 4000
# A count this far out in its predicted distribution, as a standard normal value, is worth a word.
_SURPRISING = 2.5


@dataclass(frozen=True, eq=False)
class Reproduction:
    """Draws of the cases that one case causes."""

    draws: np.ndarray

    @property
    def interval(self) -> Interval:
        return interval_of(self.draws)

    @property
    def above_one(self) -> float:
        return float(np.mean(self.draws > 1))


def reproduction(filtered: Filtered, index: int, draws: int) -> Reproduction | None:
    """R(t) at the end of the period `index`, which `filtered` is of. None if too few cases speak for it."""
    history, space = filtered.history, filtered.bank.space
    # Periods that are not yet reported leave R(t) as it was, only less sure.
    informed = np.isfinite(history.corrected) | ~history.completeness.unknown
    last = int(np.flatnonzero(informed[: index + 1]).max(initial=0))
    recent = history.counts[max(last + 1 - history.periods_in(CASES_WITHIN), 0) : last + 1]
    if np.nansum(recent) < FEWEST_CASES:
        return None
    drawn = sample(filtered, draws, generator(filtered, 1))
    transmission = drawn.neutral * np.exp(space.log_transmission(drawn.states, filtered.period))
    values = space.reproduction(
        drawn.amounts, drawn.members.settings, transmission, filtered.period.end - 0.5
    )
    if np.isnan(values).mean() > 0.05:
        return None
    return Reproduction(values[~np.isnan(values)])


def _predicted_means(
    filtered: Filtered, index: int, draws: int, random: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Draws of a count's mean and dispersion, as they were predicted one period before."""
    centres, variances, fit = filtered.predicted[index].astype(float)
    chosen = shares_of(weights_of(fit), draws)
    means = np.exp(np.minimum(random.normal(centres[chosen], np.sqrt(variances[chosen])), 25))
    return means, noisy_sizes(filtered.bank.members.dispersion[chosen], (draws,), random)


def nowcast(filtered: Filtered) -> dict[int, Interval]:
    """What the count of each incomplete period will come to."""
    history, random, found = filtered.history, generator(filtered, 2), {}
    known = history.completeness
    for index in known.incomplete[np.isfinite(history.counts[known.incomplete])].tolist():
        means, sizes = _predicted_means(filtered, index, _DRAWS, random)
        rates = random.gamma(sizes, means / sizes)
        totals = final_counts(history.counts[index], known.share[index], known.variance[index], rates, random)
        found[index] = interval_of(totals)
    return found


def _misfit(filtered: Filtered) -> Iterator[Caution]:
    history, random = filtered.history, generator(filtered, 3)
    judged = np.flatnonzero(np.isfinite(history.counts) & (history.completeness.share > 0.98))[2:][-_JUDGED:]
    places = []
    for index in judged:
        means, sizes = _predicted_means(filtered, index, 200, random)
        below, through = (count_cdf(history.evened[index] - each, means, sizes).mean() for each in (1, 0))
        places.append((below + through) / 2)
    residuals = special.ndtri(np.clip(places, 1e-4, 1 - 1e-4))
    recent = judged >= len(history) - history.periods_in(21)
    if len(surprising := judged[recent & (np.abs(residuals) > _SURPRISING)]):
        template = (
            "The count of the {unit} from {start} is far from what the counts before it led the model to "
            "expect. Check it. If it is right, something has changed, and R(t) and the forecast may lag "
            "behind."
        )
        arguments = {"unit": history.cadence.unit, "start": date_text(day(history.starts[surprising[0]]))}
        yield Caution(Code.SUDDEN_CHANGE, template, arguments)
    outside = int((np.abs(residuals) > 1.96).sum())
    scattered = outside > 0.15 * len(judged) and special.bdtrc(outside - 1, len(judged), 0.05) < 0.001
    if scattered or abs(residuals.sum()) > max(0.6 * len(judged), 4 * np.sqrt(len(judged))):
        template = (
            "The model does not follow these counts: {outside} of the last {judged} lie outside the 95% "
            "range that it predicted one period before, and {above} lie above its middle. Check the counts "
            "and the population, widen the priors, or use the default model."
        )
        counted = {"outside": outside, "judged": len(judged), "above": int((residuals > 0).sum())}
        yield Caution(Code.MISFIT, template, counted, Severity.SERIOUS)


def _of_counts(history: History) -> Iterator[Caution]:
    unit, recent = {"unit": history.cadence.unit}, history.periods_in(84)
    if gaps := int(np.isnan(history.counts).sum()):
        template = (
            "There is no count for {gaps:,} of the {periods:,} {unit}s. They are taken as unknown, not as 0."
        )
        matters = gaps > 0.2 * len(history) or np.isnan(history.counts[-recent:]).any()
        arguments = {"gaps": gaps, "periods": len(history), **unit}
        yield Caution(Code.GAPS, template, arguments, Severity.WARNING if matters else Severity.NOTE)
    if len(late := history.late_batches):
        template = (
            "The {unit} from {start} seems to hold the cases of the {unit} before it too, as after a "
            "holiday. Its cases were shared between the two."
        )
        severity = Severity.WARNING if late[-1] >= len(history) - 4 else Severity.NOTE
        yield Caution(
            Code.LATE_BATCH, template, {"start": date_text(day(history.starts[late[-1]])), **unit}, severity
        )
    if history.completeness.cut_short:
        template = (
            "Cases were still being reported at the longest delay that this file can show. The correction "
            "covers only the delays seen so far, so the latest counts, R(t) and the forecast may be too low."
        )
        yield Caution(Code.LONG_DELAYS, template, severity=Severity.SERIOUS)
    if history.unreported:
        template = (
            "The last count is 0, which looks like a {unit} not yet reported. If it is a true zero, give "
            "{mend}."
        )
        yield Caution(Code.NOT_YET_REPORTED, template, {"mend": option("incomplete", "0"), **unit})
    elif history.reports is None and history.incomplete is None:
        before = history.corrected[-4:-1]
        fell = np.isfinite(before).all() and before.min() >= 10 and history.corrected[-1] < 0.6 * before.min()
        template = (
            "The last count is well below those before it. If cases are still being reported, R(t) and the "
            "forecast are too low: say how many {unit}s are incomplete, as with {mend}."
            if fell
            else "The latest counts are taken as complete. If they are not, say how many, as with {mend}."
        )
        arguments = {"mend": option("incomplete", "2"), **unit}
        yield Caution(Code.MAYBE_INCOMPLETE, template, arguments, Severity.WARNING if fell else Severity.NOTE)


def cautions_of(options: Options, filtered: Filtered) -> Iterator[Caution]:
    history = filtered.history
    yield from _misfit(filtered)
    yield from _of_counts(history)
    yield from options.cautions
    yearly = np.convolve(np.nan_to_num(history.counts), np.ones(history.periods_in(365))).max()
    if yearly > 0.2 * options.population:
        template = (
            "The cases of one year come to {share} of the population, which is rare. Check the population."
        )
        yield Caution(Code.POPULATION, template, {"share": percent(yearly / options.population)})
