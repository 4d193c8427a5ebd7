format: 1
name: A fit to simulated counts
about: >-
  The counts and the serosurvey are simulated, and describe no real place. A town began to spray ten weeks
  into its counts; the study asks how well that worked, and what an earlier start would have averted.
model: weather-outbreak
start: 2024-01-01

# The simulation had mosquitoes 2.5, I 20, kill 0.15, reporting 0.2 and dispersion 30.
# By chance, these counts put the true kill at the lower end of its 95% interval.
parameters:
  kill: 0.1                     # the extra death rate of mosquitoes while spraying
  spraying: 2024-04-08
set:
  N: 50000
  adulticide: {value: kill, from: spraying}

fit:
  cases: example-fit-simulated.csv
  outcome: cases
  estimate:
    mosquitoes: uniform(0.1, 10)
    I: loguniform(0.1, 1000)
    kill: uniform(0, 0.6)
  reporting: uniform(0, 1)
  dispersion: loguniform(0.5, 200)
  serosurveys:
    - {date: 2024-07-15, tested: 400, positive: 187, compartments: [R]}

outcome: cases
scenarios:
  four weeks earlier: {spraying: 2024-03-11}
  two weeks earlier: {spraying: 2024-03-25}
