format: 1
name: In which month should we spray?
about: >-
  One month of spraying in an imagined town with a warm season from June to October. The temperatures are
  illustrative; give your own under `inputs`.
model: dengue
start: 2027-01-01
until: 2028-04-01
inputs:
  temperature: {monthly: [23, 23, 24, 25.5, 27, 28, 28.5, 28.5, 28, 27, 25.5, 24]}
parameters: {first_day: 0}
set: {immune: 0.55, imported: 0.02, mosquitoes: 2}
outcome: cases

scenarios:
  February: {adulticide: {value: 0.1, from: 2027-02-01, for: 30}}
  May: {adulticide: {value: 0.1, from: 2027-05-01, for: 30}}
  August: {adulticide: {value: 0.1, from: 2027-08-01, for: 30}}
  November: {adulticide: {value: 0.1, from: 2027-11-01, for: 30}}

grids:
  First day of spraying:
    adulticide: {value: 0.1, from: first_day, for: 30}
    first_day: [2027-01-01, 2027-02-01, 2027-03-01, 2027-04-01, 2027-05-01, 2027-06-01,
                2027-07-01, 2027-08-01, 2027-09-01, 2027-10-01, 2027-11-01, 2027-12-01]

# Assumed ranges.
uncertain:
  mosquitoes: uniform(1.7, 2.3)
  imported: uniform(0.01, 0.03)
draws: 256
