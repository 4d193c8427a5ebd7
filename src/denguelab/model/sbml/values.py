"""Sorting an SBML file's symbols into compartments, parameters, controls, definitions and outcomes."""

from collections.abc import Sequence
from dataclasses import replace

from denguelab.core.graphs import adjacency, reached
from denguelab.model.expression import ZERO, Expr, Name, names_in
from denguelab.model.model import Model
from denguelab.model.parser import initial_name
from denguelab.model.parts import Event, Quantity, substituted
from denguelab.model.sbml.events import as_events, read_steps, stepped
from denguelab.model.sbml.reactions import Reaction
from denguelab.model.sbml.source import marks
from denguelab.model.sbml.symbols import Symbols
from denguelab.model.validation import check_count, check_settings


class Values:
    """Everything in a file that has a value. `model` holds it all, and has no flows yet."""

    def __init__(self, symbols: Symbols, reactions: Sequence[Reaction]) -> None:
        self._symbols = symbols
        self._laws = {each.name: each.law for each in reactions if each.name not in symbols.elements}
        rules = (symbols.assigned, symbols.rates, symbols.starts)
        formulas = [each.expression for group in rules for each in group.values()]
        formulas += [each.law.expression for each in reactions]
        formulas += [change.scale for each in reactions for change in each.changes]
        # Every name that some formula uses.
        self.used = set(names_in(formulas))
        totals = [name for name in symbols.rates if self._is_outcome(name)]
        self._states = dict.fromkeys(
            name for name in symbols.elements if name not in totals and self._is_state(name)
        )
        check_count(len(self._states), symbols.source.location(symbols.source.model))
        self.varying = self._varying(totals)
        self._constants = {name: each for reaction in reactions for name, each in reaction.parameters.items()}
        # For what varies, the constant that holds its value at time 0.
        self._starts: dict[str, Expr] = {name: Name(initial_name(name)) for name in self._states}
        self._starts["t"] = ZERO
        self._definitions: dict[str, Quantity] = {}
        compartments = self._sorted()
        controls = {
            name: each
            for name, each in self._constants.items()
            if name in symbols.elements and symbols.role(name) == "control"
        }
        self.model = Model(
            name="",
            compartments=compartments,
            flows={},
            parameters={name: each for name, each in self._constants.items() if name not in controls},
            controls=controls,
            outcomes={each.name: each for each in map(self._outcome, totals)},
        )
        signed = {name: replace(each, signed=True) for name, each in compartments.items()}
        check_settings(replace(self.model, compartments=signed))
        events = self._events()
        below_zero = {name: each for name, each in signed.items() if self.model.values[name] < -1e-14}
        self.model = replace(
            self.model, compartments=compartments | below_zero, events=events, definitions=self._definitions
        )

    def _is_outcome(self, name: str) -> bool:
        """One of our running totals, unless another program has since put it to use."""
        symbols = self._symbols
        untouched = name not in self.used and name not in symbols.starts and name not in symbols.reset
        return symbols.role(name) == "outcome" and untouched and symbols.start(name).expression is ZERO

    def _outcome(self, name: str) -> Quantity:
        own = marks(self._symbols.elements[name]).get("name", name)
        return replace(self._symbols.described(name, self._symbols.rates[name].expression), name=own)

    def _is_state(self, name: str) -> bool:
        symbols, element = self._symbols, self._symbols.elements[name]
        if name in symbols.rates or name in symbols.assigned or not symbols.is_species(name):
            return name in symbols.rates
        if element.getConstant():
            return False
        # The concentration of a fixed amount falls as its container grows.
        diluted = any(size in symbols.rates for size in names_in([symbols.per(element)]))
        return diluted or name in symbols.reset or not element.getBoundaryCondition()

    def _varying(self, totals: Sequence[str]) -> set[str]:
        symbols = self._symbols
        uses = (
            (name, used) for name, rule in symbols.assigned.items() for used in names_in([rule.expression])
        )
        _, users = adjacency(uses)
        defined = (name for name in symbols.assigned if symbols.role(name) == "definition")
        return reached(["t", *self._states, *totals, *self._laws, *symbols.reset, *defined], users)

    def _sorted(self) -> dict[str, Quantity]:
        """Fill in the constants and definitions, and give the compartments."""
        symbols = self._symbols
        for name in symbols.elements:
            if name in symbols.assigned:
                group = self._definitions if name in self.varying else self._constants
                rule = symbols.assigned[name]
                group[name] = replace(symbols.described(name, rule.expression), location=rule.location)
            elif name not in self.varying:
                self._constants[name] = symbols.start(name)
        compartments = {name: symbols.start(name) for name in self._states}
        settings = [each for group in (self._constants, compartments) for each in group.values()]
        pending = [*(each.expression for each in settings), *map(Name, sorted(symbols.reset))]
        # A constant cannot name a definition, so each one that is needed gets a twin that holds at time 0.
        while pending:
            for name in names_in([pending.pop()]):
                if name in self.varying and name not in self._starts:
                    first = self._definitions.get(name) or self._laws.get(name) or symbols.start(name)
                    twin = symbols.fresh(f"{name}_at_start")
                    self._starts[name] = Name(twin)
                    self._constants[twin] = replace(first, name=twin)
                    pending.append(first.expression)
        self._constants = substituted(self._constants, self._starts)
        return substituted(
            compartments, {name: each for name, each in self._starts.items() if name not in compartments}
        )

    def _events(self) -> dict[str, Event]:
        symbols = self._symbols
        events: dict[str, Event] = {}
        constants = {name: self.model.values[name] for name in self._constants}
        for name, steps in read_steps(symbols, constants).items():
            if name in self._states:
                events |= {each.name: each for each in as_events(symbols, name, steps)}
            else:
                self._definitions[name] = symbols.described(
                    name, stepped(symbols, name, self._starts[name], steps)
                )
        return events
