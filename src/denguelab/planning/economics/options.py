"""The key `economics` of a study."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations

from denguelab.capability.study import Changes, Study
from denguelab.core.errors import Fault
from denguelab.core.messages import say
from denguelab.model.document import Node
from denguelab.planning.costs import named
from denguelab.planning.problem import Setting
from denguelab.planning.request import read_amount

KEYS = ("effect", "willingness_to_pay", "combinations", "budgets")
DALYS = "DALYs"
_MOST_COMBINED, _MOST_BUDGETS = 10, 40


@dataclass(frozen=True)
class Options:
    """`effect` is an outcome or DALYS; None if the model has neither."""

    effect: str | None
    willingness: float | None
    combinations: Mapping[str, Changes]
    budgets: tuple[float, ...]


def read(study: Study, setting: Setting) -> Options:
    block = study.blocks.get("economics", Node(None))
    fields, prices = block.fields(KEYS), setting.prices
    if "economics" in study.blocks and not (prices.controls or prices.outcomes):
        raise block.key_error(Fault.MISSING("'economics' needs prices"), say("Give them under `costs`."))
    effect = DALYS if prices.has_dalys else study.outcome
    if node := fields.get("effect"):
        known = [*setting.model.outcomes, *["dalys"] * prices.has_dalys]
        effect = (
            DALYS if prices.has_dalys and node.name().lower() == "dalys" else node.choice(known, "effect")
        )
    budgets = tuple(sorted({read_amount(each) for each in fields.get("budgets", Node(None)).items()}))
    if budgets and "optimise" not in study.blocks:
        raise fields["budgets"].key_error(
            Fault.MISSING("'budgets' needs a plan to find"), say("Add `optimise: {{}}`.")
        )
    if len(budgets) > _MOST_BUDGETS:
        raise fields["budgets"].error(
            Fault.TOO_LARGE("a study takes at most {most_budgets} budgets", most_budgets=_MOST_BUDGETS)
        )
    if effect is None and set(fields) - {"budgets"}:
        raise block.key_error(
            Fault.NOT_APPLICABLE("the model has no outcome to weigh costs against"),
            say("Add one under `outcomes`."),
        )
    mixes = _combinations(study, fields.get("combinations", Node(None)))
    if "economics" in study.blocks and not (mixes or len(study.scenarios) > 1 or "optimise" in study.blocks):
        raise block.key_error(
            Fault.MISSING("there is nothing to compare"),
            say("Add `scenarios`, `combinations` or `optimise`."),
        )
    willingness = read_amount(fields["willingness_to_pay"]) if "willingness_to_pay" in fields else None
    return Options(effect, willingness, mixes, budgets)


def _combinations(study: Study, block: Node) -> dict[str, Changes]:
    levels = block.entries()
    if len(levels) > _MOST_COMBINED:
        template = "at most {limit} controls can be combined, which is 1,023 ways"
        raise block.key_error(Fault.TOO_LARGE(template, limit=_MOST_COMBINED))
    for name, node in levels.items():
        named(study.model, node, name, "control")
        study.model.set({name: node})
    chosen = (names for size in range(len(levels)) for names in combinations(levels, size + 1))
    mixes: dict[str, Changes] = {
        " + ".join(names): {each: levels[each] for each in names} for names in chosen
    }
    if taken := [name for name in mixes if name in study.scenarios]:
        raise block.key_error(
            Fault.DUPLICATE("a scenario has the name of the combination '{name}'", name=taken[0]),
            say("Rename the scenario."),
        )
    return mixes
