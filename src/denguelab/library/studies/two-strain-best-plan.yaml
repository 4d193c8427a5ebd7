format: 1
name: The best mix of awareness and mosquito control against two strains
about: >-
  Optimal control of the model of Zheng and Nie (2018). The model's values and the weights below are assumed, so
  these results only illustrate the method.
model: two-strain
until: 365

parameters:     # the weights of awareness and of spraying, in days of illness
  w_m: 2e6
  w_c: 5e4

optimise:
  minimise: I_1 + I_2 + Y_1 + Y_2 + w_m * m^2 + w_c * c^2
  controls: [m, c]
  changes: daily
