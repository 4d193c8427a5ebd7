format: 1
name: How large a Wolbachia release is enough?
about: >-
  Twelve weekly releases in an imagined town of 100,000, where most people have had dengue and a few infected
  travellers arrive each month. A release takes hold only if it lifts the carriers past a threshold.
model: dengue
until: 1825
every: 7
set: {immune: 0.7, imported: 0.02}
outcome: cases

# The size is adults of both sexes for each resident, each week.
scenarios:
  too small: {release: 0.03}
  just enough: {release: 0.08}
  ample: {release: 0.6}
  incompatible males for a year: {male_release: {value: 1, until: 365}}

grids:
  Size of each release: {release: [0.02, 0.03, 0.04, 0.05, 0.06, 0.08, 0.1, 0.15, 0.2]}

# Assumed ranges around the published values.
uncertain:
  mosquitoes: uniform(1.2, 1.8)
  w_death: uniform(1.05, 1.15)
  w_transmission: uniform(0.4, 0.6)
draws: 256
