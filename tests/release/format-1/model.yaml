format: 1
name: My dengue model
time_unit: day

parameters:
  people: {value: 50000, unit: people, about: population, assumed: true}
  density: {value: 2, range: [0, 20], about: female mosquitoes for each person, assumed: true}
  bites: {value: 0.6, range: [0, 3], unit: per day, about: bites by one mosquito, assumed: true}
  beta: {value: 0.35, range: [0, 1], about: chance that a bite passes the virus on, assumed: true}
  gamma: {value: 1/5, unit: per day, about: recovery rate, assumed: true}
  nu: {value: 1/9, unit: per day, about: end of incubation in mosquitoes, assumed: true}
  mu: {value: 1/10, unit: per day, about: death rate of mosquitoes, assumed: true}

controls:
  spray: {value: 0, range: [0, 1], unit: per day, about: extra death rate of mosquitoes}
  nets: {value: 0, range: [0, 0.8], about: share of bites prevented}

compartments:
  S: {value: people - I - R, about: susceptible people}
  I: {value: 10, about: infectious people}
  R: {value: 0, about: immune people}
  S_m: {value: density * people, about: susceptible mosquitoes}
  E_m: {value: 0, about: incubating mosquitoes}
  I_m: {value: 0, about: infectious mosquitoes}

infected: [I, E_m, I_m]

define:
  contact: bites * (1 - nets) * beta / people

flows:
  infection: S -> I; contact * I_m * S
  recovery: I -> R; gamma * I
  emergence: -> S_m; mu * density * people
  uptake: S_m -> E_m; contact * I * S_m
  incubation: E_m -> I_m; nu * E_m
  death_S: S_m ->; (mu + spray) * S_m
  death_E: E_m ->; (mu + spray) * E_m
  death_I: I_m ->; (mu + spray) * I_m

outcomes:
  infections: infection
  cases: 0.25 * infection
