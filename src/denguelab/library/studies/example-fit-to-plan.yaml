format: 1
name: From seven weeks of counts to a costed plan
about: >-
  The counts are simulated, and describe no real place. A town sees its cases climb, and asks on
  18 March how to spend US$150,000 on the rest of the outbreak.
model: weather-outbreak
start: 2024-01-01
until: 2024-09-30
set: {N: 50000}

fit:
  cases: example-fit-simulated.csv
  until: 2024-03-18
  outcome: cases
  estimate:
    mosquitoes: uniform(0.1, 10)
    I: loguniform(0.1, 1000)
  # Early counts cannot show what share is reported, so this stands for other evidence.
  reporting: uniform(0.15, 0.25)
  dispersion: loguniform(2, 200)

outcome: cases

costs:
  currency: US$
  controls:
    adulticide: {per_level: 8000, assumed: true}
    protection: {per_level: 3000, one_off: 10000, assumed: true}
  outcomes:
    cases:
      # The model's cases are all who become infectious; about a quarter are taken to fall ill.
      cost: 0.25 * (0.18 * 343 + 0.48 * 56)
      dalys: 0.25 * (0.18 * 0.035 + 0.82 * 0.031)
      source: Care in Cape Verde, Shepard and others 2016; DALYs, Zeng and others 2018; the quarter is our guess
      assumed: true

optimise:
  budget: 150000
  from: 2024-03-18
  changes: weekly
  controls:
    adulticide: {range: [0, 0.2]}
    protection: {range: [0, 0.4]}

economics:
  willingness_to_pay: 3000    # for a DALY; assumed
