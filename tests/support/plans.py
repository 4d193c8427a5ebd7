"""Small problems that planning tests share."""

import denguelab as dl

CAPE_VERDE = {"minimise": "I_h + 50000 * c^2", "controls": {"c": {"range": [0, 1]}}}
UNIT_PRICE = {"controls": {"c": 1}}

LOCKDOWN = """
    format: 1
    controls:
      u: {value: 0, range: [0, 0.5]}
    compartments: {S: 0.99, I: 0.01}
    infected: [I]
    flows:
      infection: S -> I; 0.5 * (1 - u) * S * I
      recovery: I ->; 0.25 * I
    outcomes: {infections: infection}
    """

# Cases arrive at a steady rate that each control cuts, so that every total has a closed form.
STEADY = """
    format: 1
    parameters: {rate: 100}
    controls:
      a: {value: 0, range: [0, 1]}
      left: {value: 1, range: [0.1, 1]}
      v: {value: 0, range: [0, 1]}
    compartments: {X: 0, S: 1000}
    flows:
      falling_ill: -> X; rate * (1 - a) * left
      jab: S ->; v * S
    outcomes: {cases: falling_ill}
    """


def best(model, until, **options):
    return dl.optimise(model, until, threads=1, **options).plan.optimum
