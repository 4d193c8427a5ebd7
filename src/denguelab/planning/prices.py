"""What controls and illness cost, as expressions that the engine adds up along a run."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from denguelab.model import Model, Window
from denguelab.model.evaluation import evaluate
from denguelab.model.expression import ONE, TIME, ZERO, Call, Expr, Name, Number, add, multiply, subtract
from denguelab.model.structure import DAYS_IN

# Stand-ins for the sums that are paid once or by the round, which depend on the plan. No file can spell them.
LUMPS_PAID = "lump sums paid"
LUMPS_DISCOUNTED = "lump sums discounted"


@dataclass(frozen=True)
class ControlPrice:
    """`use` is how far the control is from `idle`, its "not used" value; `doses` is a rate."""

    idle: float
    use: Expr
    per_level: Expr = ZERO
    per_dose: Expr = ZERO
    doses: Expr = ZERO
    per_round: Expr = ZERO
    one_off: Expr = ZERO

    @property
    def has_lumps(self) -> bool:
        return self.per_round is not ZERO or self.one_off is not ZERO


@dataclass(frozen=True)
class OutcomePrice:
    cost: Expr = ZERO
    dalys: Expr = ZERO


@dataclass(frozen=True)
class Prices:
    """The discount rates are for a year."""

    controls: Mapping[str, ControlPrice] = field(default_factory=dict)
    outcomes: Mapping[str, OutcomePrice] = field(default_factory=dict)
    currency: str = ""
    cost_discount: float = 0.0
    health_discount: float = 0.0

    @property
    def has_dalys(self) -> bool:
        return any(each.dalys is not ZERO for each in self.outcomes.values())

    @property
    def priced(self) -> list[str]:
        """Those of `spending`, `cost` and `dalys` that have a price behind them."""
        needs = {"spending": self.controls, "cost": self.controls or self.outcomes, "dalys": self.has_dalys}
        return [name for name, given in needs.items() if given]

    def by_the_round(self, control: str) -> bool:
        return control in self.controls and self.controls[control].per_round is not ZERO

    def meanings(self, model: Model) -> dict[str, Expr]:
        """The rates `spending` (on controls, as paid), `cost` (with illness, discounted) and `dalys`."""
        spending = add(
            *(multiply(each.per_level, each.use) for each in self.controls.values()),
            *(multiply(each.per_dose, each.doses) for each in self.controls.values()),
        )
        burdens = [(each, model.outcomes[name].expression) for name, each in self.outcomes.items()]
        illness = add(*(multiply(each.cost, rate) for each, rate in burdens))
        dalys = add(*(multiply(each.dalys, rate) for each, rate in burdens))
        return {
            "spending": spending,
            "cost": multiply(discount_factor(model, self.cost_discount), add(spending, illness)),
            "dalys": multiply(discount_factor(model, self.health_discount), dalys),
        }

    def lump_sums(self, model: Model, horizon: float) -> dict[str, Expr]:
        """What the model's schedules cost once and by the round. A one-off cost is paid at time 0."""
        payments: list[tuple[Expr, Expr]] = []
        for name, price in self.controls.items():
            if price.has_lumps and (starts := list(_round_starts(model, name, price.idle, horizon))):
                payments += [(price.one_off, ZERO), *((price.per_round, each) for each in starts)]
        factors = [discount_factor(model, self.cost_discount, time) for _, time in payments]
        amounts = [amount for amount, _ in payments]
        return {LUMPS_PAID: add(*amounts), LUMPS_DISCOUNTED: add(*map(multiply, amounts, factors))}


def use_of(name: str, idle: float, low: float, high: float) -> Expr:
    """The distance from the "not used" value, without a kink where that is an end of the range."""
    above = subtract(Name(name), Number(idle))
    if idle <= low:
        return above
    return subtract(Number(idle), Name(name)) if idle >= high else Call("abs", [above])


def discount_factor(model: Model, yearly: float, time: Expr = TIME) -> Expr:
    """(1 + yearly) to the power of minus the time in years."""
    rate = math.log1p(yearly) * DAYS_IN[model.time_unit] / DAYS_IN["year"]
    return Call("exp", [multiply(Number(-rate), time)]) if rate else ONE


def _round_starts(model: Model, name: str, idle: float, horizon: float) -> Iterator[Expr]:
    """Each window in which a control is used is a round, and so is each repeat. Steady use is one round."""
    if model.values[name] != idle:
        yield ZERO
    windows = model.schedules.get(name, ())
    unused = [evaluate(each.value, model.values) == idle for each in windows]
    for at, window in enumerate(windows):
        later = zip(windows[at + 1 :], unused[at + 1 :], strict=True)
        pauses = [_times(model, each) for each, is_pause in later if is_pause and not each.every]
        for time, start in () if unused[at] else _repeats(model, window, horizon):
            if not any(first <= time < min(until, first + length) for first, until, _, length in pauses):
                yield start


def _times(model: Model, window: Window) -> list[float]:
    parts = (window.start, window.until, window.every, window.duration)
    return [math.inf if each is None else model.time_at(each) for each in parts]


def _repeats(model: Model, window: Window, horizon: float) -> Iterator[tuple[float, Expr]]:
    """When each round of a window starts: as things are, and as an expression."""
    first, until, every, length = _times(model, window)
    last = min(until, horizon) - 1e-9 * horizon
    count = math.ceil((last - first) / every) if window.every else int(first < last)
    for index in range(count):
        delay = index * every if index else 0.0
        if min(first + delay + length, until) > 0:
            yield first + delay, Call("max", [ZERO, add(model.time_of(window.start), Number(delay))])
