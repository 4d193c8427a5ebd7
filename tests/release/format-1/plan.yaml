format: 1
name: A fit and a costed plan
model: model.yaml
start: 2024-01-01
until: 2024-05-27
fit:
  cases: cases.csv
  until: 2024-03-18
  estimate: {density: "uniform(0.5, 8)"}
  reporting: 0.5
  dispersion: 10
  backtest: [2024-03-03]
draws: 64
costs:
  controls: {spray: {per_level: 8000, assumed: true}}
  outcomes: {cases: {cost: 80, dalys: 0.03}}
optimise: {budget: 20000, from: 2024-03-18, changes: never, controls: [spray], draws: 16}
economics: {willingness_to_pay: 3000}
