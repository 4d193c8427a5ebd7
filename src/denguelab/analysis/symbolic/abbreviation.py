"""Names for the sums that recur in formulas: k1, k2 and so on, as papers have them."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from itertools import count

from denguelab.analysis.symbolic.symbols import is_curve
from denguelab.model.expression import ONE, Call, Expr, Name, Number, arguments_of, fold, walk

# A part with more symbols than this gets a name even if it occurs once.
_LONGEST = 24


def abbreviated(
    formulas: Sequence[Expr], varying: Collection[str], taken: Collection[str], own: Mapping[Expr, str]
) -> tuple[dict[Expr, Expr], dict[str, Expr]]:
    """Each formula's short form, and what each new name stands for. Parts that use `varying` names get none.

    The model's `own` name for a sum is used where it has one.
    """
    nodes = walk(formulas)
    uses = Counter(part for node in nodes if isinstance(node, Call) for part in set(node.arguments))
    uses.update(formulas)
    letter = next((each for each in "kqncz" if not clashes(each, taken)), "sum_")
    names = (name for index in count(1) if (name := f"{letter}{index}") not in taken)
    meanings: dict[str, Expr] = {}
    whole = set(formulas)

    def leaf(node: Number | Name) -> tuple[Expr, int, bool]:
        return node, 1, not (isinstance(node, Name) and node.name in varying)

    def combine(node: Call, parts: list[tuple[Expr, int, bool]]) -> tuple[Expr, int, bool]:
        arguments = [each[0] for each in parts]
        short = Call(node.operator, _in_order(arguments, [*meanings]) if node.operator == "*" else arguments)
        size, constant = sum(each[1] for each in parts), all(each[2] for each in parts)
        long = size > _LONGEST and node not in whole and node.operator == "+"
        if node in own or (
            constant and (long or is_curve(node) or (uses[node] > 1 and _worth_a_name(node, size)))
        ):
            name = own.get(node) or next(names)
            meanings[name] = short
            return Name(name), 1, True
        return short, size, constant

    shortened = fold(formulas, leaf, combine)
    return {each: short[0] for each, short in zip(formulas, shortened, strict=True)}, meanings


def _in_order(factors: Sequence[Expr], names: Sequence[str]) -> list[Expr]:
    """Factors with the abbreviations among them in the order of their numbers, in the places they had."""
    ranks: dict[Expr, int] = {Name(name): at for at, name in enumerate(names)}
    found = {each: ranks[base] for each in factors if (base := (*arguments_of(each, "^"), each)[0]) in ranks}
    ordered = iter(sorted((each for each in factors if each in found), key=found.__getitem__))
    return [next(ordered) if each in found else each for each in factors]


def clashes(letter: str, taken: Collection[str]) -> bool:
    """Whether a name of the model would print as the letter with a number below it."""
    return any(name.startswith(letter) and name[1:].lstrip("_").isdigit() for name in taken)


def _worth_a_name(node: Call, size: int) -> bool:
    """A sum is, but papers leave a share such as 1 - u as it is."""
    share = size <= 3 and any(each is ONE or ONE in arguments_of(each, "neg") for each in node.arguments)
    return node.operator == "+" and not share
