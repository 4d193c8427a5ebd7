format: 1
name: Wolbachia coverage and the burden of dengue
about: The levels of coverage in Table IV of Abidemi and others (2022), with severe illness counted throughout.
model: wolbachia-severe
until: 200
outcomes: {days_of_infection: burden}
outcome: days_of_infection

scenarios:
  25% coverage: {eta: 0.25}
  50% coverage: {eta: 0.5}
  75% coverage: {eta: 0.75}
  full coverage: {eta: 1}

grids:
  Coverage: {eta: {from: 0, to: 1, points: 11}}

# Assumed ranges around the paper's values.
uncertain:
  a_n: uniform(0.55, 0.75)
  mu_n: uniform(1/14, 1/10)
