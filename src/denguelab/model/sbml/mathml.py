"""From our expressions to MathML."""

from xml.etree.ElementTree import Element, SubElement

from denguelab.model import expression as ex
from denguelab.model.expression import COMPARISONS, ONE, TIME, ZERO, Call, Expr, Name, Number
from denguelab.model.printing import number_text
from denguelab.model.sbml.formulas import RELATIONS

_TAGS = {"+": "plus", "neg": "minus", "^": "power", "log": "ln", "sqrt": "root"} | {
    sign: tag for tag, sign in RELATIONS.items()
}
_LOGICAL = ("and", "or", "not")


def mathml(expression: Expr, *, condition: bool = False) -> Element:
    """A formula. Most readers of SBML keep numbers and conditions apart, so each is turned into the other."""
    [content] = ex.fold([expression], _leaf, _combine)
    math = Element("math", xmlns="http://www.w3.org/1998/Math/MathML")
    math.append((_condition if condition else _number)(expression, content))
    return math


def _holding(tag: str, *children: Element) -> Element:
    element = Element(tag)
    element.extend(children)
    return element


def _apply(operator: str, *arguments: Element) -> Element:
    return _holding("apply", Element(operator), *arguments)


def _leaf(node: Number | Name) -> Element:
    if node is TIME:
        element = Element("csymbol", encoding="text", definitionURL="http://www.sbml.org/sbml/symbols/time")
        element.text = "time"
    elif isinstance(node, Name):
        element = Element("ci")
        element.text = node.name
    else:
        element = Element("cn")
        element.text, _, exponent = number_text(node.value).partition("e")
        if exponent:
            element.set("type", "e-notation")
            SubElement(element, "sep").tail = str(int(exponent))
    return element


def _is_condition(node: Expr) -> bool:
    return isinstance(node, Call) and node.operator in (*COMPARISONS, *_LOGICAL)


def _piecewise(condition: Element, yes: Element, no: Element) -> Element:
    return _holding("piecewise", _holding("piece", yes, condition), _holding("otherwise", no))


def _number(node: Expr, element: Element) -> Element:
    return _piecewise(element, _leaf(ONE), _leaf(ZERO)) if _is_condition(node) else element


def _condition(node: Expr, element: Element) -> Element:
    return element if _is_condition(node) else _apply("neq", element, _leaf(ZERO))


def _combine(node: Call, parts: list[Element]) -> Element:
    if node.operator in _LOGICAL:
        return _apply(node.operator, *map(_condition, node.arguments, parts))
    numbers = list(map(_number, node.arguments, parts))
    match node.operator:
        case "if":
            return _piecewise(_condition(node.arguments[0], parts[0]), *numbers[1:])
        case "inv":
            return _apply("divide", _leaf(ONE), *numbers)
        case "*":
            return _product(node, numbers)
    return _apply(_TAGS.get(node.operator, node.operator), *numbers)


def _product(node: Call, numbers: list[Element]) -> Element:
    above: list[Element] = []
    for argument, element in zip(node.arguments, numbers, strict=True):
        if above and ex.arguments_of(argument, "inv"):
            above = [_apply("divide", _times(above), element[-1])]
        else:
            above.append(element)
    return _times(above)


def _times(factors: list[Element]) -> Element:
    return _apply("times", *factors) if len(factors) > 1 else factors[0]
