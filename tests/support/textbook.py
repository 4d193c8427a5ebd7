"""Small models whose equilibria are known in closed form."""

from denguelab.model.reader import read_model

MODELS = {
    "sirs": """
parameters: {beta: 0.3, gamma: 0.1, xi: 0.01, N: 1000}
compartments: {S: N - I, I: 10, R: 0}
infected: [I]
flows:
  infection: S -> I; beta * S * I / (S + I + R)
  recovery: I -> R; gamma * I
  waning: R -> S; xi * R
outcomes: {infections: infection}
""",
    "closed": """
parameters: {beta: 0.3, gamma: 0.1, N: 1000}
controls: {cut: {value: 0, range: [0, 1]}}
compartments: {S: N - I, I: 10, R: 0}
infected: [I]
flows:
  infection: S -> I; (1 - cut) * beta * S * I / N
  recovery: I -> R; gamma * I
outcomes: {infections: infection}
""",
    "births": """
parameters: {beta: 0.3, gamma: 0.1, mu: 1e-4, N: 1e6, imported: 0}
compartments: {S: N - I, I: 10, R: 0, D: 0}
infected: [I]
flows:
  birth: -> S; mu * N
  infection: S -> I; beta * S * I / N
  arrival: {flow: S -> I; imported * S, new_infection: false}
  recovery: I -> R; gamma * I
  death_S: S -> D; mu * S
  death_I: I -> D; mu * I
  death_R: R -> D; mu * R
""",
    "ross": """
parameters: {a: 0.3, b: 0.5, c: 0.5, m: 2, r: 0.05, g: 0.1}
compartments: {x: 0.01, z: 0}
infected: [x, z]
flows:
  infection: -> x; m * a * b * z * (1 - x)
  recovery: x ->; r * x
  uptake: -> z; a * c * x * (1 - z)
  death: z ->; g * z
""",
    # Treatment that saturates, or that has a capacity, turns the bifurcation backward.
    "saturating": """
parameters: {beta: 1, gamma: 1, care: 1, h: 10}
compartments: {S: 0.99, I: 0.01}
infected: [I]
flows:
  infection: S -> I; beta * S * I
  recovery: I -> S; gamma * I + care * I / (1 + h * I)
""",
    "capacity": """
parameters: {beta: 1, gamma: 1, care: 1, beds: 0.02}
compartments: {S: 0.99, I: 0.01}
infected: [I]
flows:
  infection: S -> I; beta * S * I
  recovery: I -> S; gamma * I + care * min(I, beds)
""",
    "predator": """
parameters: {K: 2, m: 0.5}
compartments: {x: 1, y: 1}
flows:
  growth: -> x; x * (1 - x / K)
  predation: x -> y; x * y / (1 + x)
  death: y ->; m * y
""",
    "circle": """
parameters: {p: 0}
compartments: {x: 1}
equations:
  x: 1 - (x - 3)^2 - p^2
""",
    "rivals": """
strata: {strain: [a, b]}
parameters:
  beta[strain]: [0.3, 0.2]
  gamma: 0.1
compartments:
  S: 1 - I
  I[strain]: 0.01
infected: [I]
flows:
  infection[strain]: S -> I; beta * S * I
  recovery[strain]: I -> S; gamma * I
""",
    "towns": """
strata: {town: [a, b, c]}
parameters:
  beta[town]: 0.3
  N[town]: [1000, 2000, 4000]
  gamma: 0.1
compartments:
  S[town]: N - I
  I[town]: 1
infected: [I]
define:
  prevalence: sum(I[j] for j in town) / sum(N[j] for j in town)
flows:
  infection[town]: S -> I; beta * S * prevalence
  recovery[town]: I -> S; gamma * I
outcomes:
  infections[town]: infection
""",
}


def textbook(name, **changes):
    return read_model("format: 1" + MODELS[name], f"{name}.yaml").set(changes)
