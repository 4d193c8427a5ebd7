"""The field trials, simulated by their own designs with the catalogue's measures."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from denguelab.audit.claims import DIFFERS, REPRODUCED, Claim
from denguelab.core.messages import marked, say
from denguelab.library import built_in
from denguelab.measures.catalogue import read_catalogue
from denguelab.measures.effects import Use
from denguelab.measures.field import Field, two_parts
from denguelab.measures.measure import Programme
from denguelab.measures.values import drawn, read_value
from denguelab.model.document import Node
from denguelab.model.rules import text_of
from denguelab.model.yaml_reader import parse_document, read_text
from denguelab.uncertainty.summary import interval_of

MODEL, CALIBRATED = "field", marked("calibrated")
Trial = Mapping[str, Node]


def trials() -> list[Trial]:
    path = built_in("measures")["trials"]
    return [each.entries() for each in parse_document(read_text(path), str(path)).entries()["trials"].items()]


def numbers(node: Node) -> list[float]:
    return [each.number() for each in node.items()]


def efficacies(chosen: Sequence[Trial], draws: int = 48) -> list[tuple[np.ndarray, dict[str, np.ndarray]]]:
    """For each trial, the efficacy in each draw, and the values that were drawn."""
    catalogue, designs = read_catalogue(), [each["design"].entries() for each in chosen]
    rounds = {
        each["measure"].text(): len(design["starts"].items())
        for each, design in zip(chosen, designs, strict=True)
    }
    times = sorted({time for each in designs for time in numbers(each["followed"])})
    runs = []
    for trial, design in zip(chosen, designs, strict=True):
        measure = catalogue.measures[trial["measure"].text()]
        given = {
            measure.parameter(name): each for name, each in trial.get("given", Node(None)).entries().items()
        }
        own = {name: read_value(each) for name, each in (trial["set"].entries() | given).items()}
        values = {key: catalogue.burden[key] for key in ("roaming", "imported")} | measure.parameters | own
        programme = Programme(design["coverage"].number(), tuple(numbers(design["starts"])))
        runs.append((design["treated"].number(), {measure.name: programme}, drawn(values, draws, 1)))
    uses = [Use(catalogue, catalogue.measures[name], count) for name, count in rounds.items()]
    found = []
    for design, run, totals in zip(designs, runs, Field(two_parts(), uses, times).run(runs), strict=True):
        first, last = map(times.index, numbers(design["followed"]))
        treated, rest = np.diff(totals[design["outcome"].text()][:, :, [first, last]])[:, :, 0]
        found.append((1 - treated / rest, run[2]))
    return found


def trial_claims() -> Iterator[Claim]:
    """A trial is reproduced if our median lies within its 95% interval."""
    every = trials()
    for trial, (efficacy, _) in zip(every, efficacies(every), strict=True):
        (middle, low, high), ours = numbers(trial["published"]), interval_of(efficacy)
        template = (
            "We get {median:.0%} ({low:.0%} to {high:.0%}), and the trial {estimate:.1%} ({lower:.1%} to "
            "{upper:.1%})."
        )
        both = say(template, **vars(ours), estimate=middle, lower=low, upper=high)
        agrees, note = low <= ours.median <= high, text_of(trial, "note")
        yield Claim(
            MODEL,
            trial["claim"].text(),
            trial["where"].text(),
            middle,
            round(ours.median, 3),
            REPRODUCED if agrees else DIFFERS,
            "" if agrees else say("Our median is outside the trial's interval."),
            f"{both} {note}".strip(),
            kind=trial["kind"].text(),
        )
