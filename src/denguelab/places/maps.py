"""The page's two maps."""

from collections.abc import Callable, Iterator, Mapping
from itertools import pairwise

import numpy as np

from denguelab.core.messages import say
from denguelab.core.words import number
from denguelab.outlook.status import Level
from denguelab.outlook.words import cases_text
from denguelab.places.charts import Shading, choropleth
from denguelab.places.place import PlaceOutlook
from denguelab.places.result import Overview
from denguelab.report.blocks import Drawing

# They differ in lightness too, for colour-blind readers and for print.
_LEVELS = {
    Level.EPIDEMIC: "#b3261e",
    Level.ALERT: "#f5a93f",
    Level.NORMAL: "#d9ecdf",
    Level.UNKNOWN: "#aab2ba",
}
_BLUES, _NONE = ("#eef5fa", "#c3dcec", "#82b5d6", "#3a82b5", "#0b3f6b"), "#ffffff"
_STEPS = np.array([each * 10.0**power for power in range(-1, 5) for each in (1, 3)]).round(1)


def _map(
    overview: Overview, colour: Callable[[PlaceOutlook], str], legend: Mapping[str, str], caption: str
) -> Iterator[Drawing]:
    country, shadings = overview.country, []
    for at, boundary in enumerate(country.boundaries):
        if place := overview.places.get(country.mapped.get(at, "")):
            title = say(
                "{place}: {level}. Expect about {total} cases.",
                place=place.name,
                level=say(place.level),
                total=cases_text(place.total.median),
            )
            shadings.append(Shading(colour(place), title, place.file))
        else:
            shadings.append(Shading(_NONE, boundary.name))
    if shadings:
        missing = {_NONE: say("no outlook")} if any(each.colour == _NONE for each in shadings) else {}
        yield choropleth(country.boundaries, shadings, {**legend, **missing}, caption)


def levels(overview: Overview) -> Iterator[Drawing]:
    used = (level for level in _LEVELS if level is not Level.UNKNOWN or overview.levels[level])
    legend = {_LEVELS[level]: say(level) for level in used}
    caption = say(
        "The level of each place now. Point at a place for its name, and click for its own outlook."
    )
    return _map(overview, lambda place: _LEVELS[place.level], legend, caption)


def incidence(overview: Overview) -> Iterator[Drawing]:
    def rate(place: PlaceOutlook) -> float:
        return 1e5 * place.total.median / place.population

    high = np.quantile(list(map(rate, overview.places.values())), 0.98)
    last = max(int(np.searchsorted(_STEPS, high)), len(_BLUES) - 1)
    edges = _STEPS[last - len(_BLUES) + 1 : last]
    texts = [
        say("under {high}", high=number(edges[0])),
        *(say("{low} to {high}", low=number(low), high=number(high)) for low, high in pairwise(edges)),
        say("{low} or more", low=number(edges[-1])),
    ]
    caption = say("The cases that are expected over the whole forecast, for each 100,000 people.")
    legend = dict(zip(_BLUES[::-1], texts[::-1], strict=True))
    return _map(overview, lambda place: _BLUES[np.searchsorted(edges, rate(place), "right")], legend, caption)
