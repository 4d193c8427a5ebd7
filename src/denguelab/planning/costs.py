"""The key `costs` of a study: what controls and illness cost."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from denguelab.core.errors import Fault, InputError, suggest
from denguelab.core.messages import say
from denguelab.model import Model
from denguelab.model.document import Node, needs
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import ZERO, Expr, Name, names_in
from denguelab.model.labels import family_of
from denguelab.model.parser import initial_name
from denguelab.model.validation import bounds
from denguelab.planning.prices import ControlPrice, OutcomePrice, Prices, use_of

_CONTROL_PRICES = ("per_level", "per_dose", "per_round", "one_off")
_OUTCOME_PRICES = ("cost", "dalys")
_ORIGIN = ("source", "assumed")


@dataclass(frozen=True)
class Quote:
    """One price as it was written, with its value if that is the same for all strata and at all times."""

    name: str
    kind: str
    text: str
    value: float | None
    source: str
    assumed: bool


@dataclass(frozen=True)
class Costs:
    prices: Prices
    quotes: tuple[Quote, ...]


def named(model: Model, node: Node, name: str, kind: str) -> list[str]:
    """The model's controls or outcomes that a name stands for."""
    among = model.controls if kind == "control" else model.outcomes
    if found := model.matching(name, among):
        return found
    hint = suggest(name, dict.fromkeys(map(family_of, among))) or say("The model has no {kind}s.", kind=kind)
    if kind == "control" and model.matching(name, model.parameters):
        hint = say("It is a parameter. Move it to `controls` in the model file, and give it a range.")
    refuse = node.key_error if node.key == name else node.error
    template = (
        "'{name}' is not a control of the model"
        if kind == "control"
        else "'{name}' is not an outcome of the model"
    )
    raise refuse(Fault.UNKNOWN_NAME(template, name=name, kind=kind), hint)


def for_member(model: Model, node: Node, member: str) -> Expr:
    """The expression written here, in which each family takes the labels of `member`."""
    expression = node.expression(model.known)
    try:
        return model.for_member(expression, member)
    except InputError as error:
        raise node.error(error.message, error.hint) from None


def read_costs(block: Node, model: Model) -> Costs:
    fields = block.fields(("currency", "discount", "controls", "outcomes"))
    controls: dict[str, ControlPrice] = {}
    outcomes: dict[str, OutcomePrice] = {}
    quotes: list[Quote] = []
    for name, node in fields.get("controls", Node(None)).entries().items():
        members, entry = named(model, node, name, "control"), _entry(node, (*_CONTROL_PRICES, "doses"))
        if twice := [each for each in members if each in controls]:
            raise node.key_error(Fault.DUPLICATE("'{name}' has a price already", name=twice[0]))
        controls |= _control_prices(model, members, entry)
        quotes += _quotes(model, name, members, entry)
    for name, node in fields.get("outcomes", Node(None)).entries().items():
        members, entry = named(model, node, name, "outcome"), _entry(node, _OUTCOME_PRICES)
        for member in members:
            if member in outcomes or family_of(member) in outcomes or member in map(family_of, outcomes):
                raise node.key_error(
                    Fault.DUPLICATE("'{member}' has a price already, or a part of it has", member=member)
                )
            outcomes[member] = OutcomePrice(*(_price(model, entry, key, member) for key in _OUTCOME_PRICES))
        quotes += _quotes(model, name, members, entry)
    currency = fields["currency"].text() if "currency" in fields else ""
    return Costs(Prices(controls, outcomes, currency, *_discounts(fields.get("discount"))), tuple(quotes))


def _entry(node: Node, keys: tuple[str, ...]) -> Mapping[str, Node]:
    """A number alone is the first kind of price."""
    entry = node.fields((*keys, *_ORIGIN)) if isinstance(node.value, dict) else {keys[0]: node}
    if not set(entry).intersection(keys):
        raise node.key_error(
            Fault.MISSING("{label} has no price", label=node.label),
            say("Give one of {keys}.", keys=", ".join(keys)),
        )
    needs(
        entry,
        "per_dose",
        "doses",
        say("Name the flow or outcome that counts them, as in `doses: vaccination`."),
    )
    needs(entry, "doses", "per_dose", say("Say what one dose costs."))
    return entry


def _value(model: Model, price: Expr) -> float | None:
    """A price as a number, unless it changes along a run."""
    constants = {*model.parameters, *map(initial_name, model.compartments)} - set(model.schedules)
    return float(evaluate(price, model.values)) if constants.issuperset(names_in([price])) else None


def _price(model: Model, entry: Mapping[str, Node], key: str, member: str) -> Expr:
    if key not in entry:
        return ZERO
    price = for_member(model, entry[key], member)
    value = _value(model, price)
    if value is None and key in ("per_round", "one_off"):
        raise entry[key].error(
            Fault.WRONG_TYPE("'{key}' is a fixed sum, so it can name parameters alone", key=key)
        )
    if value is not None and not 0 <= value < float("inf"):
        template = "a price must be a finite number that is not negative, but this is {value:g}"
        raise entry[key].error(Fault.OUT_OF_RANGE(template, value=value))
    return price


def _control_prices(model: Model, members: list[str], entry: Mapping[str, Node]) -> dict[str, ControlPrice]:
    prices: dict[str, ControlPrice] = {}
    counted: dict[Expr, Expr] = {}
    for member in members:
        parts = {key: _price(model, entry, key, member) for key in _CONTROL_PRICES}
        doses = for_member(model, entry["doses"], member) if "doses" in entry else ZERO
        if doses is Name(member) or counted.get(doses, parts["per_dose"]) is not parts["per_dose"]:
            template = "'{text}' does not count the doses of '{member}'"
            raise entry["doses"].error(
                Fault.CONFLICT(template, text=entry["doses"].text(), member=member),
                say("Name a flow or an outcome, with a stratum for each price."),
            )
        # Strata that share one count of doses pay for it once.
        own = ZERO if doses in counted else doses
        counted[doses] = parts["per_dose"]
        idle = model.idle[member]
        prices[member] = ControlPrice(idle, use_of(member, idle, *bounds(model, member)), doses=own, **parts)
    return prices


def _quotes(model: Model, name: str, members: list[str], entry: Mapping[str, Node]) -> Iterator[Quote]:
    source = entry["source"].text() if "source" in entry else ""
    assumed = "assumed" in entry and entry["assumed"].flag()
    for key in (*_CONTROL_PRICES, *_OUTCOME_PRICES):
        if key in entry:
            values = {_value(model, _price(model, entry, key, member)) for member in members}
            value = values.pop() if len(values) == 1 else None
            yield Quote(name, key, entry[key].text(), value, source, assumed)


def _discounts(node: Node | None) -> tuple[float, float]:
    if node is None:
        return 0.0, 0.0
    both = ("costs", "health")
    rates = node.fields(both, both) if isinstance(node.value, dict) else dict.fromkeys(both, node)
    for rate in rates.values():
        if not 0 <= rate.number() < 1:
            raise rate.error(
                Fault.OUT_OF_RANGE("a discount rate cannot be {text}", text=rate.text()),
                say("Write 3% a year as 0.03."),
            )
    return rates["costs"].number(), rates["health"].number()
