# yaml-language-server: $schema=study.schema.json
# Run this file with `denguelab run study.yaml`.
format: 1
name: My first study
model: model.yaml               # or a built-in name: see `denguelab models`
start: 2025-01-06               # the date of time 0; with it, any time may be a date
until: 365

# Values that hold in every scenario.
set:
  people: 80000

# Each is compared with the baseline, which always runs.
scenarios:
  nets for all: {nets: 0.4}
  weekly spraying: {spray: {value: 0.7, from: 2025-02-03, every: 7, for: 1}}

# One run for each level.
grids:
  steady spraying: {spray: [0, 0.02, 0.04, 0.06, 0.08]}

# What is not known exactly. The report then gives intervals.
uncertain:
  bites: uniform(0.5, 0.7)
  mu: uniform(1/12, 1/8)

# To fit the model to your own counts, remove the # signs and the `uncertain` entry of what you estimate:
# fit:
#   cases: cases.csv
#   outcome: cases
#   estimate: {density: "uniform(0.5, 10)", I: "loguniform(0.1, 100)"}
#   reporting: uniform(0, 1)
#   dispersion: loguniform(0.5, 200)
