format: 1
name: Insecticide in the Cape Verde outbreak of 2009
about: What killing adult mosquitoes would have done, with the values of Rodrigues and others (2010).
model: cape-verde
until: 84

scenarios:
  # The paper's level, just above the one that brings R0 to 1.
  steady spraying: {c: 0.084}
  # About the same amount of insecticide, on one day of each week.
  weekly rounds: {c: {value: 0.6, every: 7, for: 1}}
  steady from day 28: {c: {value: 0.084, from: 28}}
  half strength: {c: 0.042}

grids:
  Level of spraying: {c: [0, 0.02, 0.04, 0.06, 0.084, 0.12, 0.2]}

# Assumed ranges around the paper's values.
uncertain:
  B: uniform(0.8, 1.2)
  mu_m: uniform(1/14, 1/8)
  eta_m: uniform(1/13, 1/9)
