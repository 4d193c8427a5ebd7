"""Measures that a study names, written out as the controls, draws and prices that other blocks know."""

import re
from collections.abc import Iterator
from dataclasses import replace
from difflib import get_close_matches
from pathlib import Path

from denguelab.capability.study import Keys
from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.measures.catalogue import Catalogue, ReadCatalogue, read_catalogue
from denguelab.measures.effects import Use, people_in, with_measures
from denguelab.measures.measure import MOST_COVERAGE, Measure, Programme, read_rounds
from denguelab.measures.programmes import read_programme
from denguelab.model import Model, Quantity
from denguelab.model.document import Node
from denguelab.model.expression import multiply
from denguelab.model.roles import NO_ROUND, round_name
from denguelab.model.structure import DAYS_IN
from denguelab.uncertainty.distributions import Distribution

_DOLLARS = ("US$", "USD", "$")


def _under(keys: Keys, *path: str) -> dict[str, Node]:
    for key in path:
        keys = keys[key].entries() if key in keys else {}
    return dict(keys)


def _with(node: Node | None, entries: Keys) -> Node:
    return replace(node or Node(None), value={**(node.entries() if node else {}), **entries})


class _Expansion:
    """It notes the most rounds that each measure is given anywhere."""

    def __init__(self, model: Model, catalogue: Catalogue, parameters: Keys) -> None:
        self.model, self.catalogue = model, catalogue
        self.taken = {*model.names, *model.families, *parameters}
        self.rounds: dict[str, int] = {}
        self.day = 1 / DAYS_IN[model.time_unit]

    def measure(self, name: str, node: Node | None = None) -> Measure | None:
        """The model's and the study's own names come first. With a `node`, a misspelt measure is refused."""
        if name in self.taken or "_round_" in name:
            return None
        key, known = name.replace("-", "_"), self.catalogue.measures
        if node and not key.startswith(tuple(known)) and get_close_matches(key, known, cutoff=0.8):
            return self.catalogue.named(name, node)
        return known.get(key)

    def note(self, name: str, rounds: int) -> None:
        self.rounds[name] = max(rounds, self.rounds.get(name, 0))

    def time_of(self, node: Node) -> float:
        return self.model.time_at(node.date(), node.location) if node.looks_like_date() else node.number()

    def changes(self, node: Node, key_of_study: str) -> Node:
        """In a scenario that gives the rounds one by one, as a plan does, a measure is its coverage alone."""
        entries, written = node.entries(), {}
        single = [found for key in entries if (found := re.fullmatch(r"(\w+)_round_([1-9]\d?)", key))]
        for found in (each for each in single if self.measure(each[1])):
            self.note(found[1], int(found[2]))
        for key, own in entries.items():
            if (measure := self.measure(key, own)) is None or key in (each[1] for each in single):
                written[key] = own
                continue
            levels = key_of_study == "grids" and isinstance(own.value, list)
            programme = read_programme(measure, Node(None) if levels else own, self.time_of, self.day)
            if programme.starts[0] < 0 and key_of_study != "set":
                message = Fault.OUTSIDE_DATES("a round of '{name}' is before the study starts", name=key)
                raise own.key_error(message, say("Measures that were already taken belong under `set`."))
            self.note(measure.name, len(programme.starts))
            values = {round_name(measure.name, at): each for at, each in enumerate(programme.starts, 1)}
            for name, value in {measure.name: programme.coverage, **values}.items():
                written[name] = replace(own, value=repr(value), key=name)
            written |= {measure.name: own} if levels else {}
        return replace(node, value=written)

    def control(self, name: str, node: Node, shared: Keys) -> tuple[str, Node]:
        """A plan chooses a measure's coverage, and the dates of up to its usual number of rounds."""
        if (measure := self.measure(name, node)) is None:
            return name, node
        own = node.entries()
        for key in own.keys() & {"changes", "for", "separately"}:
            message = Fault.NOT_APPLICABLE("'{key}' does not apply to a measure of the catalogue", key=key)
            raise own[key].key_error(
                message, say("Give `rounds`, `apart`, `from`, `until`, `range` or `level`.")
            )
        given = own.get("rounds") or shared.get("rounds")
        rounds = read_rounds(given) if given and not measure.ages else measure.rounds
        self.note(measure.name, rounds)
        usual: dict[str, object] = {"for": self.day}
        usual |= {} if "apart" in shared else {"apart": measure.every * self.day}
        usual |= {} if "level" in own else {"range": [0, max(MOST_COVERAGE, measure.coverage)]}
        return measure.name, _with(
            node, {**Node.of(usual).entries(), **own, "rounds": replace(given or node, value=str(rounds))}
        )

    def plan(self, block: Node) -> Node:
        shared, controls = block.entries(), []
        for item in shared.get("controls", Node(None)).items():
            own = item.entries() if isinstance(item.value, dict) else {item.name(): replace(item, value=None)}
            if any(map(self.measure, own)):
                item = replace(item, value=dict(self.control(*each, shared) for each in own.items()))
            controls.append(item)
        return _with(block, {"controls": replace(shared["controls"], value=controls)}) if controls else block


def _apart_from_set(scenario: Node, uses: list[Use]) -> Node:
    """A scenario's own rounds of a measure replace all of those under `set`."""
    given = scenario.entries()
    unused = {
        name: Node(repr(NO_ROUND), key=name)
        for use in uses
        if round_name(use.measure.name, 1) in given
        for name in use.settings(Programme(0, ()))
        if name not in given and name != use.measure.name
    }
    return _with(scenario, unused)


def _uncertain(keys: Keys, uses: list[Use]) -> Iterator[tuple[str, Node]]:
    """Whatever the study neither sets nor estimates."""
    taken = {*_under(keys, "set"), *_under(keys, "uncertain"), *_under(keys, "fit", "estimate")}
    for use in uses:
        for name, value in use.measure.parameters.items():
            if isinstance(value.amount, Distribution) and name not in taken:
                yield name, Node(value.text, key=name)


def _priced(model: Model, keys: Keys, uses: list[Use]) -> tuple[Model, Keys]:
    costs, catalogue = _under(keys, "costs"), uses[0].catalogue
    prices, definitions = _under(costs, "controls"), dict(model.definitions)
    uses = [use for use in uses if "cost" in use.measure.values and use.measure.name not in prices]
    if not uses:
        return model, keys
    currency = costs.get("currency", Node(catalogue.currency))
    if currency.text() not in (_DOLLARS if catalogue.currency in _DOLLARS else (catalogue.currency,)):
        raise currency.error(
            Fault.CONFLICT("the prices of the measures are in {currency}", currency=catalogue.currency),
            say("Give the rate of exchange, as in `measures: {{currency: {{name: BRL, per_dollar: 5.4}}}}`."),
        )
    for use in uses:
        name, cost = use.measure.parameter("spending"), use.measure.values["cost"]
        rate = multiply(use.price, people_in(model, use.measure))
        definitions[name] = Quantity(name, rate, about="rate of spending at full coverage")
        origin = {"assumed": cost.assumed} | ({"source": cost.source} if cost.source else {})
        prices[use.measure.name] = Node.of({"per_level": name, **origin}, use.measure.name)
    entries = {"currency": currency, "controls": _with(costs.get("controls"), prices)}
    return replace(model, definitions=definitions), {**keys, "costs": _with(keys.get("costs"), entries)}


def expanded(model: Model, keys: Keys, folder: Path) -> tuple[Model, Keys]:
    catalogue = read_catalogue(keys.get("measures"), folder)
    own, written = _Expansion(model, catalogue, _under(keys, "parameters")), dict(keys)
    if "measures" in keys:
        written["measures"] = ReadCatalogue(**vars(keys["measures"]), catalogue=catalogue)
    if "set" in keys:
        written["set"] = own.changes(keys["set"], "set")
    for key in keys.keys() & {"scenarios", "grids"}:
        entries = {name: own.changes(each, key) for name, each in keys[key].entries().items()}
        written[key] = _with(keys[key], entries)
    if "optimise" in keys:
        written["optimise"] = own.plan(keys["optimise"])
    model = model.set(catalogue.people.settings(model))
    uses = [
        Use(catalogue, each, own.rounds[name], DAYS_IN[model.time_unit])
        for name, each in catalogue.measures.items()
        if name in own.rounds
    ]
    if not uses:
        return model, written
    if scenarios := _under(written, "scenarios"):
        entries = {name: _apart_from_set(each, uses) for name, each in scenarios.items()}
        written["scenarios"] = _with(written["scenarios"], entries)
    if drawn := dict(_uncertain(keys, uses)):
        written["uncertain"] = _with(keys.get("uncertain"), drawn)
    return _priced(with_measures(model, uses), written, uses)
