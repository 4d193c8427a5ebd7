"""What is kept of one place's outlook. It is small, since there may be thousands."""

import json
import re
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from denguelab.core.cautions import Caution
from denguelab.core.messages import Severity, say
from denguelab.core.serial import plain_data
from denguelab.filtering.result import ends_of
from denguelab.outlook import measures_section, section
from denguelab.outlook.result import Outlook
from denguelab.outlook.status import Level
from denguelab.places.allocation import Offer
from denguelab.places.cautions import Code
from denguelab.places.charts import EpidemicCurve, chart
from denguelab.places.country import Place
from denguelab.places.state import Revision, digest
from denguelab.report.blocks import Block, Figure, File, Page, Shown, Table, Text
from denguelab.report.html import page_html
from denguelab.surveillance.words import folded
from denguelab.uncertainty.summary import Interval, interval_of

FOLDER = "places"
_URGENCY = (Level.EPIDEMIC, Level.ALERT, Level.UNKNOWN, Level.NORMAL)


@dataclass(frozen=True, eq=False, repr=False)
class PlaceOutlook:
    name: str
    region: str
    population: float
    level: Level
    # The count of the period that was judged, and its threshold.
    cases: float
    threshold: float
    r: Interval | None
    # Over the whole forecast: the cases, and those beyond the usual number, if that is known.
    total: Interval
    excess: Interval | None
    chance_of_epidemic: float
    track_record: Mapping[str, Any]
    cautions: tuple[Caution, ...]
    curve: EpidemicCurve
    # As [level of LEVELS, horizon].
    quantiles: np.ndarray
    revision: Revision | None
    # The periods that the stored state spared the filter.
    resumed: int
    # Its JSON and its page, compressed.
    packed: tuple[bytes, bytes]
    offers: Sequence[Offer] = ()

    @property
    def rank(self) -> tuple[float, ...]:
        return _URGENCY.index(self.level), -(self.excess.median if self.excess else 0), -self.total.median

    @property
    def doubtful(self) -> bool:
        return any(each.severity is Severity.SERIOUS for each in self.cautions)

    @property
    def file(self) -> str:
        """The name of its page. It is safe on any system, and is the same every week."""
        stem = re.sub(r"[^a-z\d]+", "-", folded(self.name)).strip("-")[:40]
        return f"{FOLDER}/{stem or 'place'}-{digest(self.name)[:8]}.html"

    @property
    def link(self) -> Shown:
        return Shown(self.name, self.name, self.file)

    @property
    def html(self) -> str:
        return zlib.decompress(self.packed[1]).decode()

    def to_dict(self) -> dict[str, Any]:
        return {**json.loads(zlib.decompress(self.packed[0])), "page": self.file}

    def __repr__(self) -> str:
        return f"<Outlook for {self.name}: {self.level}>"


def _alone(blocks: Iterable[Block]) -> list[Block]:
    """Without what needs a file beside the page, or takes long to draw."""
    kept = (each for each in blocks if not isinstance(each, Figure | File))
    return [
        replace(each, name="") if isinstance(each, Table) else each
        for each in kept
        if not isinstance(each, Table) or each.shown
    ]


def _page(outlook: Outlook, curve: EpidemicCurve, stale: bool) -> Page:
    headline = say("No alert level: the latest counts are missing.") if stale else section.headline(outlook)
    answer: list[Block] = [
        Text(headline, strong=True),
        chart(curve),
        Text(section.now(outlook)),
        Text(section.next_months(outlook)),
    ]
    lead = section.lead(
        outlook.cautions, answer, measures_section.answer(outlook) if outlook.measures else ()
    )
    lead.append(File("../report.html", "", say("all the places, and the plan for a budget")))
    sections = [replace(each, blocks=_alone(each.blocks)) for each in section.part(outlook).sections]
    title = say("Dengue outlook: {place}", place=outlook.options.location)
    return Page(title, section.subtitle(outlook.history, outlook.fit.options.population), lead, sections)


def summarised(outlook: Outlook, place: Place, revision: Revision | None, resumed: int) -> PlaceOutlook:
    history, made, status = outlook.history, outlook.forecast, outlook.status
    thresholds = np.append(outlook.channel.threshold, outlook.channel_ahead.threshold)
    curve = EpidemicCurve.of(history, history.counts, made.quantiles, thresholds)
    usual = outlook.channel_ahead.median.sum()
    excess = interval_of((made.counts.sum(axis=0) - usual).clip(0)) if np.isfinite(usual) else None
    entries = {key: each for key, each in outlook.to_dict().items() if key != "channel"}
    entries |= {"region": place.region or None, "population": place.population, "excess": ends_of(excess)}
    stale = any(each.code == Code.STALE for each in outlook.cautions)
    texts = json.dumps(plain_data(entries)), page_html(_page(outlook, curve, stale), {})
    data, page = (zlib.compress(each.encode(errors="replace")) for each in texts)
    return PlaceOutlook(
        name=place.name,
        region=place.region,
        population=place.population,
        level=status.level,
        cases=np.nan if stale else float(status.cases),
        threshold=np.nan if stale else float(status.threshold),
        r=status.r.interval if status.r else None,
        total=outlook.total,
        excess=excess,
        chance_of_epidemic=float(outlook.chances.epidemic[-1]),
        track_record=entries["track_record"],
        cautions=tuple(each for each in outlook.cautions if each.severity > Severity.NOTE),
        curve=curve,
        quantiles=made.quantiles.T,
        revision=revision,
        resumed=resumed,
        packed=(data, page),
    )
