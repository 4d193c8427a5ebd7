"""Reading how a measure is used: its coverage, and its rounds or dates."""

from collections.abc import Callable
from dataclasses import replace

from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.measures.measure import MOST_ROUNDS, Measure, Programme, read_rounds
from denguelab.measures.values import read_share
from denguelab.model.document import Node

KEYS = ("coverage", "from", "rounds", "every", "dates")


def read_programme(
    measure: Measure, node: Node, time_of: Callable[[Node], float], day: float = 1.0
) -> Programme:
    """A coverage alone, or a mapping.

    What is not given is as in the catalogue. `day` is a day in units of time.
    """
    if isinstance(node.value, dict):
        fields = node.fields(KEYS)
    elif node.value is None or node.text() in ("", "true"):
        fields = {}
    else:
        fields = {"coverage": replace(node, key=say("coverage of {name}", name=measure.name))}
    coverage = read_share(fields["coverage"]) if "coverage" in fields else measure.coverage
    if "dates" in fields:
        for key in (each for each in ("from", "rounds", "every") if each in fields):
            raise fields[key].key_error(
                Fault.CONFLICT("'dates' and '{key}' both say when the rounds are", key=key),
                say("Remove one."),
            )
        starts = sorted(map(time_of, fields["dates"].items()))
        if not 0 < len(starts) <= MOST_ROUNDS:
            raise fields["dates"].key_error(
                Fault.OUT_OF_RANGE("a measure has from 1 to {most} rounds", most=MOST_ROUNDS)
            )
    else:
        first = time_of(fields["from"]) if "from" in fields else 0.0
        every = fields["every"].positive() if "every" in fields else measure.every * day
        rounds = read_rounds(fields["rounds"]) if "rounds" in fields else measure.rounds
        starts = [first + every * at for at in range(rounds)]
    if measure.ages and len(starts) > 1:
        raise node.key_error(
            Fault.CONFLICT("a vaccination has one start, and goes on from there"),
            say("For more doses, give `doses` under `measures`."),
        )
    return Programme(coverage, tuple(starts))
