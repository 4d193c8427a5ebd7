"""The ages of a place's people, and how much dengue they have met."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from denguelab.core.errors import Fault, InputError, Location, suggest
from denguelab.core.messages import marked, say
from denguelab.measures.measure import OLDEST
from denguelab.measures.values import Value, read_share, read_value
from denguelab.model import Model
from denguelab.model.document import Node
from denguelab.surveillance.words import folded, is_total

# The first age, and the first that is no longer included.
Band = tuple[float, float]
HIGHEST_FORCE = 0.25
# The world in 2020, from the UN World Population Prospects, read at second hand.
_WORLD: dict[Band, float] = {
    (0, 5): 0.087,
    (5, 10): 0.085,
    (10, 15): 0.082,
    (15, 20): 0.079,
    (20, 40): 0.301,
    (40, 60): 0.232,
    (60, OLDEST): 0.134,
}


@dataclass(frozen=True)
class Serosurvey:
    """So many of those `tested`, at a mean `age`, had met any serotype."""

    age: float
    positive: float
    tested: float

    def force(self, model: Model, shares: np.ndarray) -> np.ndarray:
        """Quantiles of each of four serotypes' yearly force of infection, under uneven exposure."""
        from scipy.special import betaincinv

        high, bites = model.values["much_bitten"], model.values["their_bites"]
        forces = np.linspace(0, HIGHEST_FORCE, 2001)
        spared = sum(
            people * np.exp(-4 * forces * self.age * own / people)
            for people, own in ((high, bites), (1 - high, 1 - bites))
        )
        return np.interp(
            betaincinv(self.positive + 0.5, self.tested - self.positive + 0.5, shares), 1 - spared, forces
        )


@dataclass(frozen=True)
class People:
    ages: Mapping[Band, float]
    # Where the ages come from; empty for the world's.
    ages_from: str = ""
    force: Value | None = None
    serosurvey: Serosurvey | None = None
    files: tuple[str, ...] = ()

    def share(self, band: Band) -> float:
        """Of the people, taken as spread evenly within each of the table's groups."""
        return sum(
            each * max(0, min(band[1], last) - max(band[0], first)) / (last - first)
            for (first, last), each in self.ages.items()
        )

    def forces(self, model: Model, shares: np.ndarray) -> np.ndarray | None:
        """Quantiles of the force of infection, if the user has said anything of it."""
        if self.serosurvey:
            return self.serosurvey.force(model, shares)
        return self.force.at(shares) if self.force else None

    def settings(self, model: Model) -> dict[str, float]:
        """What a model with `age_share` and `force_of_infection`, such as `field`, takes from this."""
        names = model.families.get("age_share", ()) if self.ages_from else ()
        shares = {
            name: max(self.share(band), 1e-4) for name in names if (band := band_of(name.partition("[")[2]))
        }
        known = model.matching("force_of_infection", model.parameters) and (
            self.force or "much_bitten" in model.parameters
        )
        force = self.forces(model, np.array(0.5)) if known else None
        return shares | ({} if force is None else {"force_of_infection": float(force)})


def band_of(text: str) -> Band | None:
    """The ages of a group such as '5-9', 'under 1', '60+' or '7'."""
    ages, said = [int(each) for each in re.findall(r"\d+", text)], folded(text)
    if len(ages) not in (1, 2) or max(ages) > 130 or ages != sorted(ages):
        return None
    if len(ages) == 1 and re.search("<|under|menor|less", said):
        return 0, ages[0]
    is_open = len(ages) == 1 and re.search(r"[+>]|up|over|plus|mas|mais|more", said)
    return min(ages[0], OLDEST - 1), OLDEST if is_open else min(ages[-1] + 1, OLDEST)


def read_people(fields: Mapping[str, Node], folder: Path) -> People:
    if "serosurvey" in fields and "force_of_infection" in fields:
        message = Fault.CONFLICT(
            "a serosurvey and a force of infection both say how much dengue there has been"
        )
        raise fields["serosurvey"].key_error(message, say("Give one of them."))
    given = fields.get("force_of_infection")
    force = read_value(given, 1e-5, HIGHEST_FORCE) if given else None
    survey = _serosurvey(fields["serosurvey"]) if "serosurvey" in fields else None
    if "ages" not in fields:
        return People(_WORLD, "", force, survey)
    node = fields["ages"]
    own = node.entries() if isinstance(node.value, dict) else {"file": node}
    if "file" not in own:
        written = [(key, each.number()) for key, each in own.items()]
        return People(_shares(written, node.key_location), marked("the study"), force, survey)
    own = node.fields(("file", "place", "column")) if len(own) > 1 else own
    path = own["file"].path(folder)
    chosen = own.get("place") or own.get("column")
    groups = _groups_in(path, chosen.text() if chosen else None)
    return People(_shares(groups, Location(str(path))), path.name, force, survey, (str(path),))


def _serosurvey(node: Node) -> Serosurvey:
    fields = node.fields(("age", "positive", "tested"), ["age", "positive"])
    if "tested" not in fields:
        # A share alone is taken to come from a survey of this size. Assumed.
        return Serosurvey(fields["age"].positive(), 200 * read_share(fields["positive"]), 200)
    if fields["positive"].integer() > fields["tested"].integer(1):
        raise fields["positive"].error(Fault.OUT_OF_RANGE("more people are positive than were tested"))
    return Serosurvey(fields["age"].positive(), fields["positive"].integer(), fields["tested"].integer())


def _groups_in(path: Path, chosen: str | None) -> list[tuple[str, object]]:
    """Each group of ages with its people. The groups may run down the table or across it."""
    from denguelab.surveillance.tables import read_people_table

    table = read_people_table(path)
    texts, cells = np.array([table.header, *table.texts]), np.array([table.header, *table.rows], dtype=object)
    if sum(band_of(each) is not None for each in table.header) < 3:
        texts, cells = texts.T, cells.T
    named = np.array(
        [[band_of(cell) is not None and not cell.isdecimal() for cell in row] for row in texts]
    ).sum(axis=1)
    top = int(named.argmax())
    columns = [
        at
        for at, each in enumerate(texts[top])
        if band_of(each) and any(isinstance(cell, float) for cell in np.delete(cells[:, at], top))
    ]
    rows = [
        at
        for at in range(len(texts))
        if at != top and all(isinstance(cells[at, each], float) for each in columns)
    ]
    names = {
        at: [cell for column, cell in enumerate(texts[at]) if column not in columns and cell] for at in rows
    }
    if chosen:
        rows = [at for at in rows if folded(chosen) in map(folded, names[at][:3])]
    elif len(rows) > 1:
        rows = [at for at in rows if any(map(is_total, names[at][:1]))] or rows
    if len(rows) != 1 or not columns:
        known = [str(each[0]) for each in names.values() if each]
        if not columns or not known:
            raise InputError(
                Fault.BAD_DATA("no groups of ages with their people were found"),
                Location(str(path)),
                say("Write groups as 0-4, 5-9 and 80+, with a number for each."),
            )
        template = (
            "the table has no '{name}'"
            if chosen and not rows
            else "the table has the ages of several places or groups"
        )
        hints = say("Choose one with --ages-of NAME (in a study, place: NAME)."), suggest(chosen or "", known)
        raise InputError(Fault.AMBIGUOUS(template, name=chosen), Location(str(path)), " ".join(hints))
    return [(str(texts[top, at]), cells[rows[0], at]) for at in columns]


def _shares(groups: Sequence[tuple[str, Any]], location: Location | None) -> dict[Band, float]:
    people: dict[Band, float] = {}
    for text, size in groups:
        if (band := band_of(text)) is None or size < 0:
            raise InputError(
                Fault.BAD_DATA("'{text}' is not a group of ages with its people", text=text), location
            )
        if band in people and band[0] < OLDEST - 1:
            raise InputError(
                Fault.DUPLICATE("the ages '{text}' are given twice", text=text),
                location,
                say("Keep one place and one year."),
            )
        people[band] = people.get(band, 0) + size
    bands = sorted(each for each in people if each[0] < OLDEST - 1)
    ends = [0, *(each[1] for each in bands)]
    if [each[0] for each in bands] != ends[:-1] or ends[-1] < 40 or not sum(people.values()):
        message = Fault.BAD_DATA(
            "the groups of ages must follow one another from birth to old age, with no gap or overlap"
        )
        raise InputError(message, location, say("Write the last as, for example, 65+."))
    return {band: each / sum(people.values()) for band, each in people.items()}
