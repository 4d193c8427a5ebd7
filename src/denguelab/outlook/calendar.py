"""A calendar of quick measures that a user has chosen, run on the coming season."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from denguelab.core.messages import say, translated
from denguelab.measures.measure import Horizon, Measure, Programme
from denguelab.outlook.appraisal import Effects, season_effects
from denguelab.outlook.result import Outlook
from denguelab.outlook.season import Mix, Season
from denguelab.outlook.words import amount_text, effect_texts
from denguelab.report.blocks import Figure
from denguelab.report.style import BLUE, GREEN, INK, date_axis, dates_of, label, legend


@dataclass(frozen=True, eq=False)
class Tried:
    """The starts of rounds are ordinals. `fewer` is the share of the cases averted, as [period, draw]."""

    mix: Mix
    effects: Effects
    fewer: np.ndarray


class Calendar:
    def __init__(self, outlook: Outlook) -> None:
        self.outlook, catalogue = outlook, outlook.options.catalogue
        self.measures = {name: catalogue.measures[name] for name in outlook.options.over(Horizon.SEASON)}
        self.first_day = int(outlook.history.ends[-1]) + 1

    @cached_property
    def season(self) -> Season:
        fit = self.outlook.fit
        return Season(
            fit.filtered, fit.options.population, self.outlook.options.catalogue, list(self.measures)
        )

    @property
    def last_day(self) -> int:
        return self.first_day + self.season.days - 1

    def cost(self, name: str, programme: Programme) -> float:
        return float(self.season.cost(name, programme.later(-self.first_day)).mean())

    def tried(self, mix: Mix) -> Tried:
        burden = self.outlook.choices.burden
        ahead = {name: each.later(-self.first_day) for name, each in mix.items()}
        assert burden is not None
        shares = self.season.shares([ahead])
        return Tried(mix, season_effects(self.season, burden, ahead, shares, 0), shares.by_period[:, 0])

    def answer(self, tried: Tried) -> str:
        return say(
            "These measures would avert about {averted} of the {total} cases to be reported this season, and "
            "about {delayed} of those would only be delayed. They would cost {currency} {cost}, "
            "or {mean} on average.",
            mean=amount_text(tried.effects.cost.mean()),
            currency=self.outlook.options.catalogue.currency,
            **effect_texts(tried.effects),
        )

    def figure(self, tried: Tried | None, size: tuple[float, float] = (8.0, 3.3)) -> Figure:
        """The season's cases, with a lane for each measure under them."""
        history, counts, mix = self.outlook.history, self.season.counts, tried.mix if tried else {}
        edges = history.edges_ahead(len(counts))
        ahead, past = dates_of((edges[:-1] + edges[1:]) // 2), slice(-history.periods_in(91), None)

        def draw(figure: Any) -> None:
            panels = figure.subplots(
                1 + bool(mix), sharex=True, squeeze=False, height_ratios=[7, len(mix)][: 1 + bool(mix)]
            )[:, 0]
            axes, whole = panels[0], ~np.isin(np.arange(len(history)), list(self.outlook.fit.nowcast))
            dates = dates_of((history.starts + history.ends + 1) // 2)
            seen = np.where(whole, history.counts, np.nan)[past]
            axes.plot(
                dates[past], seen, "o-", color=INK, markersize=3, linewidth=1, label=say("Reported cases")
            )
            low, median, high = np.quantile(counts, [0.25, 0.5, 0.75], axis=1)
            axes.fill_between(ahead, low, high, color=BLUE, alpha=0.2, linewidth=0, label=say("50% range"))
            axes.plot(ahead, median, color=BLUE, label=say("With nothing new"))
            if tried:
                left = median * (1 - np.median(tried.fewer, axis=1))
                axes.plot(
                    ahead,
                    left,
                    color=GREEN,
                    linestyle=(0, (4, 1)),
                    linewidth=2,
                    label=say("With these measures"),
                )
                _lanes(panels[1], {self.measures[name]: each for name, each in mix.items()})
            axes.set(ylim=(0, None), ylabel=say("cases a {unit}", unit=history.cadence.unit))
            axes.set_xlim(dates[past][0], ahead[-1])
            date_axis(panels[-1])
            legend(figure, axes)

        caption = say(
            "The coming season: the median of the forecast, and the range that holds half of its paths."
        )
        return Figure("season", caption, draw, (size[0], size[1] + 0.27 * len(mix)))


def _lanes(axes: Any, programmes: dict[Measure, Programme]) -> None:
    """A mark for each round, and a bar for as long as it holds."""
    for place, (measure, programme) in enumerate(programmes.items()):
        starts, lane = np.array(programme.starts), [place] * len(programme.starts)
        holds = measure.values["holds"].median if "holds" in measure.values else 1
        axes.hlines(lane, dates_of(starts), dates_of(starts + holds), color=GREEN, alpha=0.3, linewidth=6)
        axes.scatter(dates_of(starts), lane, marker="|", color=GREEN, linewidth=2, s=60)
        first = dates_of(starts)[0], place - 0.25
        axes.annotate(label(translated(measure.title), 60), first, fontsize=7).set_in_layout(False)
    axes.set_yticks([])
    axes.set_ylim(len(programmes) - 0.6, -0.8)
