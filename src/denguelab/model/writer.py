"""A model as the text of a model file, with its flows spelt out."""

import datetime
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from denguelab.core.errors import Fault, InputError
from denguelab.core.messages import say
from denguelab.core.yaml_writer import one_line
from denguelab.model.expression import Expr, Name, inline, substitute
from denguelab.model.labels import labels_of
from denguelab.model.model import Model
from denguelab.model.parser import initial_name
from denguelab.model.parts import Event, Flow, Input, Moment, Quantity
from denguelab.model.printing import to_text
from denguelab.model.reader import FORMAT
from denguelab.model.renaming import Spelling


def to_yaml(model: Model) -> str:
    """Strata and functions are written out, so `S[north]` becomes `S_north`. Series are held within."""
    for name in model.schedules:
        raise InputError(
            Fault.UNSUPPORTED("a model file has no place for the schedule of '{name}'", name=name),
            hint=say("Give the schedule in a study's `scenarios`, or write SBML, which keeps it."),
        )
    writer = _Writer(model)
    head = {"format": FORMAT, "name": model.name, "about": model.about, "source": model.source}
    head |= {"time_unit": model.time_unit, "start": model.start}
    blocks = ["\n".join(f"{key}: {one_line(each)}" for key, each in _given(head).items())]
    for title, block in writer.blocks().items():
        if isinstance(block, dict) and (block or title == "flows"):
            entries = (f"  {one_line(key)}: {one_line(each)}" for key, each in block.items())
            blocks.append("\n".join([f"{title}:", *entries]))
        elif block:
            blocks.append(f"{title}: {one_line(block)}")
    return "\n\n".join(blocks) + "\n"


def losses_in_yaml(model: Model) -> Iterator[str]:
    """What `to_yaml` cannot keep."""
    if stratified := [name for name in model.compartments if labels_of(name)]:
        old, new = stratified[0], _Writer(model).names[stratified[0]]
        yield say("strata are written out, so {old} is called {new}", old=old, new=new)
    for name, series in model.inputs.items():
        if series.dated and not series.period and not _has_whole_days(series):
            template = (
                "input '{name}' is written in days from {start}, and will not follow another start date"
            )
            yield say(template, name=name, start=model.start)
    for name, idle in model.idle.items():
        if model.values[name] != idle:
            template = "control '{name}' is written as {value:g}, which a model file takes to mean not used"
            yield say(template, name=name, value=model.values[name])


def _given(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {key: each for key, each in fields.items() if each}


def _short(fields: Mapping[str, Any]) -> Any:
    """An entry's first value alone, if it has no other."""
    given = _given(fields)
    return given if len(given) > 1 else next(iter(given.values()))


def _has_whole_days(series: Input) -> bool:
    return all(float(each).is_integer() for each in series.times)


class _Writer:
    def __init__(self, model: Model) -> None:
        self._model = model
        groups = (model.settings, model.definitions, model.inputs, model.events, model.flows, model.outcomes)
        self.names = Spelling(["t"]).of_all(name for group in groups for name in group)
        self._renamed = {name: Name(new) for name, new in self.names.items()}
        self._renamed |= {
            initial_name(name): Name(initial_name(self.names[name])) for name in model.compartments
        }

    def blocks(self) -> dict[str, Any]:
        model = self._model

        def entries(group: Mapping[str, Any], write: Any) -> dict[str, Any]:
            return {self.names[name]: write(each) for name, each in group.items()}

        return {
            "parameters": entries(model.parameters, self._quantity),
            "controls": entries(model.controls, self._quantity),
            "inputs": entries(model.inputs, self._input),
            "compartments": entries(model.compartments, self._quantity),
            "infected": [self.names[name] for name in model.infected],
            "define": entries(model.definitions, lambda each: self._quantity(replace(each, range=None))),
            "flows": entries(model.flows, self._flow),
            "events": entries(model.events, self._event),
            "outcomes": entries(model.outcomes, self._quantity),
            "roles": {role: [self.names[name] for name in names] for role, names in model.roles.items()},
        }

    def _text(self, moment: Moment | None) -> str:
        if not isinstance(moment, Expr):
            return moment.isoformat() if moment else ""
        return to_text(substitute(inline([moment], self._model.totals), self._renamed)[0])

    def _quantity(self, quantity: Quantity) -> Any:
        keys = ("range", "unit", "about", "source", "assumed", "signed")
        return _short(
            {"value": self._text(quantity.expression), **{key: getattr(quantity, key) for key in keys}}
        )

    def _transfer(self, transfer: Flow | Event, amount: Expr) -> str:
        source, target = (self.names[end] if end else "" for end in (transfer.source, transfer.target))
        return f"{source} -> {target}".strip() + f"; {self._text(amount)}"

    def _flow(self, flow: Flow) -> Any:
        is_new = {True: "true", False: "false", None: ""}[flow.new_infection]
        return _short({"flow": self._transfer(flow, flow.rate), "new_infection": is_new, "about": flow.about})

    def _event(self, event: Event) -> dict[str, Any]:
        times = list(map(self._text, event.times))
        return _given(
            {"move": self._transfer(event, event.amount), "at": times if len(times) > 1 else times[0]}
            | {"every": self._text(event.every), "until": self._text(event.until)}
            | {"inclusive": event.inclusive, "about": event.about}
        )

    def _input(self, series: Input) -> dict[str, Any]:
        form: dict[str, Any]
        if series.dated and _has_whole_days(series):
            dates = [datetime.date.fromordinal(int(each)) for each in series.times]
            form = {"points": dict(zip(dates, series.values, strict=True)), "period": series.period}
        elif series.dated and series.period:
            form = {"monthly": series.values}
        else:
            times, period = self._model.input_times(series.name)
            form = {"points": dict(zip(times.tolist(), series.values, strict=True)), "period": period}
        texts = {key: getattr(series, key) for key in ("range", "unit", "about", "source")}
        return _given(form | {"interpolation": "" if series.linear else "step"} | texts)
