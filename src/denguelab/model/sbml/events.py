"""SBML events that happen at a set time: steps in parameters, and amounts added to compartments."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from denguelab.core.errors import Fault
from denguelab.core.messages import marked, say
from denguelab.model import expression as ex
from denguelab.model.evaluation import Evaluator
from denguelab.model.expression import ONE, TIME, ZERO, Call, Expr, Name, Number
from denguelab.model.parts import Event
from denguelab.model.sbml.formulas import piecewise
from denguelab.model.sbml.symbols import Symbols

_FLIPPED = {"<=": ">=", "<": ">"}
_HINT = marked("Only an event at a set time, with no delay, that gives constant values can be read.")


@dataclass(frozen=True)
class Step:
    """One assignment of an event. It does not `happen` if its trigger is true from before the start."""

    element: Any
    label: str
    time: Expr
    happens: Expr
    value: Expr
    # The trigger is true at its very time, and not only after it.
    inclusive: bool


def read_steps(symbols: Symbols, constants: Mapping[str, float]) -> dict[str, list[Step]]:
    """The steps of each symbol, in order of time. `constants` has the value of each constant."""
    source = symbols.source
    steps: dict[str, list[Step]] = defaultdict(list)
    for place, event in enumerate(source.model.getListOfEvents(), 1):
        label = event.getId() or f"event_{place}"
        if event.isSetDelay():
            message = Fault.UNSUPPORTED("the delay of event '{event}' is not supported", event=label)
            raise source.error(event, message, say(_HINT))
        time, happens, inclusive = _moment(symbols, event, label, constants)
        for assignment in event.getListOfEventAssignments():
            name = symbols.find(assignment.getVariable(), assignment)
            formula = symbols.formulas.read(assignment, say("event '{name}'", name=label))
            [value] = ex.substitute([formula], {"t": time})
            for used in ex.names_in([value]):
                if used != name and used not in constants:
                    template = "event '{event}', which sets '{name}' from '{used}', is not supported"
                    message = Fault.UNSUPPORTED(template, event=label, name=name, used=used)
                    raise source.error(event, message, say(_HINT))
            steps[name].append(Step(event, label, time, happens, value, inclusive))
    return {name: _in_order(symbols, name, own, constants) for name, own in steps.items()}


def _moment(symbols: Symbols, event: Any, label: str, constants: Collection[str]) -> tuple[Expr, Expr, bool]:
    owner = say("the trigger of event '{name}'", name=label)
    trigger = symbols.formulas.read(event.getTrigger() or event.createTrigger(), owner)
    if isinstance(trigger, Call) and trigger.operator in _FLIPPED:
        trigger = Call(_FLIPPED[trigger.operator], trigger.arguments[::-1])
    if isinstance(trigger, Call) and trigger.operator in (">=", ">") and trigger.arguments[0] is TIME:
        time, inclusive = trigger.arguments[1], trigger.operator == ">="
        if all(name in constants for name in ex.names_in([time])):
            if event.getLevel() > 2 and not event.getTrigger().getInitialValue():
                return _simplest(Call("max", [time, ZERO])), ONE, inclusive
            return time, _simplest(Call(">" if inclusive else ">=", [time, ZERO])), inclusive
    message = Fault.UNSUPPORTED("the trigger of event '{event}' is not supported", event=label)
    raise symbols.source.error(event, message, say(_HINT))


def _simplest(expression: Expr) -> Expr:
    return expression if ex.names_in([expression]) else Number(Evaluator([expression])({})[0])


def _in_order(symbols: Symbols, name: str, steps: list[Step], constants: Mapping[str, float]) -> list[Step]:
    steps = [step for step in steps if step.happens is not ZERO]
    times = Evaluator([step.time for step in steps])(constants)
    by_time: dict[float, Step] = {}
    for time, step in zip(times, steps, strict=True):
        if (other := by_time.setdefault(time, step)) is not step:
            template = (
                "setting '{name}' in both event '{other}' and event '{event}', at one time, is not supported"
            )
            message = Fault.UNSUPPORTED(template, name=name, other=other.label, event=step.label)
            raise symbols.source.error(step.element, message)
    return [by_time[time] for time in sorted(by_time)]


def stepped(symbols: Symbols, name: str, first: Expr, steps: Sequence[Step]) -> Expr:
    """A parameter as a function of time, which stays right if the events' times are set to others."""
    pieces: list[Expr] = [first]
    value = first
    movable = not all(isinstance(step.time, Number) for step in steps)
    for place, step in enumerate(steps):
        if movable and len(steps) > 1 and name in ex.names_in([step.value]):
            template = (
                "event '{event}', which sets '{name}' from itself at a time that is a "
                "parameter, is not supported"
            )
            raise symbols.source.error(step.element, Fault.UNSUPPORTED(template, event=step.label, name=name))
        [value] = ex.substitute([step.value], {name: value})
        tests = [Call(">=", [TIME, step.time]), *([] if step.happens is ONE else [step.happens])]
        for earlier in steps[:place] if movable else ():
            tests.append(Call("or", [Call("<=", [earlier.time, step.time]), Call("<", [TIME, earlier.time])]))
        pieces[:0] = [value, ex.joined("and", tests)]
    return piecewise(pieces)


def as_events(symbols: Symbols, name: str, steps: Sequence[Step]) -> Iterator[Event]:
    """Each step of a compartment, as the amount that brings it to its new value."""
    for step in steps:
        change = ex.subtract(step.value, Name(name))
        amount = change if step.happens is ONE else ex.choose(step.happens, change, ZERO)
        location = symbols.source.location(step.element)
        label = symbols.fresh(f"{step.label}_{name}")
        yield Event(label, None, name, amount, (step.time,), inclusive=step.inclusive, location=location)
