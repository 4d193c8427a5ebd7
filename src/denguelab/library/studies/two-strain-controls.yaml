format: 1
name: Awareness and mosquito control against two strains
about: The model of Zheng and Nie (2018). Its values are assumed, so these results only illustrate the model.
model: two-strain
until: 365

scenarios:
  mosquito control: {c: 0.05}
  strong mosquito control: {c: 0.15}
  awareness: {m: 0.01}
  both: {c: 0.05, m: 0.01}

grids:
  Mosquito control with awareness: {c: {from: 0, to: 0.15, points: 7}, m: [0, 0.005, 0.02]}

# Assumed ranges.
uncertain:
  mu_1: uniform(1/14, 1/8)
  sigma_1: uniform(0.6, 1)
  sigma_2: uniform(0.6, 1)
