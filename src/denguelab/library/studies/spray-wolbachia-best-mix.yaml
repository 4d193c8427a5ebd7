format: 1
name: How to share a budget between insecticide, Wolbachia and personal protection
about: >-
  The poster's future work. Its model has assumed values, so these results only illustrate the method. The whole
  price of Wolbachia falls in this one year, though its benefit lasts longer.
model: spray-wolbachia
until: 365

parameters:
  people: 3247700

scenarios:
  "A: both": {eta: 0.02, psi: 0.5}
  "B: insecticide": {eta: 0.05}
  "C: Wolbachia": {psi: 0.5}

costs:
  currency: US$
  controls:
    eta:
      per_level: 2.68 * people / 365 / 0.02
      source: Malaysia spent US$2.68 a head on vector control in 2010; that this buys a level of 0.02 is our guess
      assumed: true
    psi:
      per_level: 13.1 * people / 365
      source: US$13.1 a person in Indonesian cities; that this blocks all transmission is our guess
      assumed: true
    u_P: {per_level: 0.06 * people, assumed: true}
  outcomes:
    cases:
      cost: 0.18 * 322 + 0.48 * 53
      dalys: 0.18 * 0.035 + 0.82 * 0.031
      source: Care in Indonesia, Shepard and others 2016; DALYs, Zeng and others 2018

optimise:
  minimise: cases
  budget: 25e6
  controls:
    eta: {range: [0, 0.025], changes: weekly}
    psi: {range: [0, 0.75], changes: never}    # Wolbachia, once established, stays
    u_P: {range: [0, 0.5], changes: weekly}

economics:
  budgets: [0, 5e6, 10e6, 20e6, 25e6, 30e6, 40e6]
