format: 1
name: The best mix of awareness and mosquito control against two strains
about: >-
  Optimal control of the model of Zheng and Nie (2018). The model's values and the weights below are assumed, so
  these results only illustrate the method.
model: two-strain
until: 365

parameters:
  awareness_weight: 2e6
  spraying_weight: 5e4

optimise:
  minimise: I_1 + I_2 + Y_1 + Y_2 + awareness_weight * m^2 + spraying_weight * c^2
  controls: [m, c]
  changes: daily
