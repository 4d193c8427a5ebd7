format: 1
name: Scenarios, draws and stochastic runs
model: model.yaml
start: 2025-01-06
until: 120
set: {people: 2000, I: 2}
scenarios:
  nets for all: {nets: 0.4}
  weekly spraying: {spray: {value: 0.7, from: 2025-02-03, every: 7, for: 1}}
grids:
  steady spraying: {spray: [0, 0.04, 0.08]}
uncertain:
  bites: uniform(0.5, 0.7)
  mu: uniform(1/12, 1/8)
draws: 64
sensitivity: {samples: 64}
chance: {replicates: 50}
