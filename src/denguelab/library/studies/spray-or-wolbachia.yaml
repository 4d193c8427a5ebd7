format: 1
name: Insecticide, Wolbachia or both
about: The poster's three strategies. It gives no values, so these results only illustrate the model.
model: spray-wolbachia
until: 365

scenarios:
  "A: both": {eta: 0.02, psi: 0.5}
  "B: insecticide": {eta: 0.05}
  "C: Wolbachia": {psi: 0.5}

grids:
  Insecticide with Wolbachia: {eta: {from: 0, to: 0.06, points: 7}, psi: [0, 0.25, 0.5, 0.75]}

# Assumed ranges.
uncertain:
  b: uniform(0.55, 0.75)
  delta: uniform(0.3, 0.7)
