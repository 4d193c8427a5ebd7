"""SBML as other programs write it, against libRoadRunner."""

import libsbml
import numpy as np
import pytest
from support.roadrunner_runs import largest_gap, roadrunner_run

import denguelab as dl

TIMES = np.append(0, np.arange(1, 10) + 0.3)


def made(element, **values):
    for key, value in values.items():
        getattr(element, "set" + key)(libsbml.parseL3Formula(value) if key == "Math" else value)
    return element


def sbml(*events, size=1.0, count=1, law="k * A * cell", delay=None):
    """A turns into `count` of B. Each event is a trigger, a symbol and its new value."""
    document = libsbml.SBMLDocument(3, 1)
    model = document.createModel()
    made(model.createCompartment(), Id="cell", Size=size, Constant=True)
    for name, amount in (("A", 100), ("B", 0)):
        flags = dict.fromkeys(("Constant", "BoundaryCondition", "HasOnlySubstanceUnits"), False)
        made(model.createSpecies(), Id=name, Compartment="cell", InitialAmount=amount, **flags)
    made(model.createParameter(), Id="k", Value=0.2, Constant=False)
    made(model.createParameter(), Id="when", Value=4, Constant=True)
    reaction = made(model.createReaction(), Id="turning", Reversible=False, Fast=False)
    made(reaction.createReactant(), Species="A", Stoichiometry=1, Constant=True)
    made(reaction.createProduct(), Species="B", Stoichiometry=count, Constant=True)
    made(made(reaction.createKineticLaw(), Math=law).createLocalParameter(), Id="own", Value=0.5)
    for trigger, name, value in events:
        event = made(model.createEvent(), UseValuesFromTriggerTime=True)
        made(event.createTrigger(), Math=trigger, InitialValue=True, Persistent=True)
        made(event.createEventAssignment(), Variable=name, Math=value)
        if delay:
            made(event.createDelay(), Math=delay)
    return libsbml.writeSBMLToString(document)


@pytest.mark.parametrize(
    "text",
    [
        sbml(("time >= 3", "k", "0.6"), ("6 < time", "k", "k / 4")),
        sbml(("time >= when", "k", "0.6"), ("time >= 2", "k", "0.05")),
        sbml(("time >= 3", "A", "A + 50"), ("time > when", "B", "0")),
        sbml(("time >= 0", "k", "5")),
        sbml(size=2.5, count=3),
        sbml(law="own * A / (1 + A) * root(3, 8) * log(10, 100) * piecewise(1, A > 98, 2)"),
    ],
    ids=["steps", "movable steps", "additions", "true from the start", "stoichiometry", "local parameter"],
)
def test_a_file_runs_as_in_roadrunner(write, text):
    ours = dl.simulate(write(text, "model.xml"), times=TIMES)
    assert largest_gap(ours.states, roadrunner_run(text, TIMES, ["A", "B"])) < 1e-6


@pytest.mark.parametrize("trigger", ["time >= when", "time > when"])
def test_an_event_at_the_final_time_is_as_in_roadrunner_and_stays_so_when_converted(write, trigger):
    text, times = sbml((trigger, "A", "A + 50")), np.arange(5.0)
    path, theirs = write(text, "model.xml"), roadrunner_run(text, times, ["A", "B"])
    dl.convert(path, path.with_name("own.yaml"))
    dl.convert(path.with_name("own.yaml"), path.with_name("again.xml"))
    for name in ("model.xml", "own.yaml", "again.xml"):
        assert largest_gap(dl.simulate(path.with_name(name), times=times).states, theirs) < 1e-6


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (sbml(("A < 50", "k", "0")), "the trigger of event"),
        (sbml(("time >= 3", "k", "0"), delay="2"), "the delay of event"),
        (sbml(("time >= 3", "k", "B")), "sets 'k' from 'B'"),
        (sbml(("time >= 4", "k", "1"), ("time >= when", "k", "2")), "at one time"),
    ],
    ids=["trigger", "delay", "from a species", "at one time"],
)
def test_an_event_that_cannot_be_read_is_named(write, text, words):
    with pytest.raises(dl.InputError, match=words):
        dl.load(write(text, "model.xml"))


def edited(change, **options):
    document = libsbml.readSBMLFromString(sbml(**options))
    change(document.getModel())
    return libsbml.writeSBMLToString(document)


def second_container(size):
    def change(model):
        made(model.createCompartment(), Id="other", Size=size, Constant=True)
        model.getSpecies("B").setCompartment("other")

    return change


def growing_container(model):
    model.getCompartment("cell").setConstant(False)
    made(model.createRateRule(), Variable="cell", Math="0.1 * cell")


def conversion_factor(model):
    model.getSpecies("B").setConversionFactor("when")


def parameter_named_t(model):
    made(model.createParameter(), Id="t", Value=0.3, Constant=True)


def computed_stoichiometry(model):
    model.getReaction(0).getProduct(0).setId("count")
    made(model.createInitialAssignment(), Symbol="count", Math="when / 2")


@pytest.mark.parametrize(
    "text",
    [
        edited(second_container(0.25)),
        edited(second_container(4)),
        edited(growing_container),
        edited(conversion_factor),
        edited(computed_stoichiometry),
        edited(parameter_named_t, law="t * A"),
        edited(lambda model: model.getSpecies("A").setBoundaryCondition(True)),
        sbml(law="k * A * piecewise(2, xor(A > 80, B > 10), 1)"),
        sbml(law=f"A * piecewise({', '.join(f'{step / 20}, time < {step}' for step in range(1, 10))}, 0)"),
    ],
    ids=[
        "smaller",
        "larger",
        "dilution",
        "conversion",
        "stoichiometry",
        "t",
        "boundary",
        "xor",
        "long table",
    ],
)
def test_containers_factors_and_logic_are_as_in_roadrunner(write, text):
    ours = dl.simulate(write(text, "model.xml"), times=TIMES).states
    assert "B" in ours
    assert largest_gap(ours, roadrunner_run(text, TIMES, sorted({"A", "B"} & set(ours)))) < 1e-6


def calling_itself(model):
    made(model.createFunctionDefinition(), Id="f", Math="lambda(x, f(x))")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (edited(lambda model: model.getReaction(0).setFast(True)), "the fast reaction 'turning'"),
        (edited(lambda model: model.getReaction(0).unsetKineticLaw()), "'turning' has no kinetic law"),
        (edited(lambda model: model.getSpecies("A").setConstant(True)), "changes 'A', which is constant"),
        (edited(lambda model: model.getParameter("k").unsetValue()), "parameter 'k' has no value"),
        (edited(calling_itself, law="f(A)"), "function 'f' calls itself"),
        (edited(calling_itself, law="f(A, B)"), "'f' takes 1 value"),
        (sbml(law="g(A)"), "unknown function 'g'"),
        (sbml(law="kk * A"), "unknown name 'kk' in reaction 'turning'"),
        (sbml(law="INF * A"), "the number inf in reaction 'turning'"),
    ],
    ids=["fast", "no law", "constant", "no value", "circle", "count", "function", "name", "infinite"],
)
def test_what_cannot_be_read_is_named(write, text, words):
    with pytest.raises(dl.InputError, match=words):
        dl.load(write(text, "model.xml"))
