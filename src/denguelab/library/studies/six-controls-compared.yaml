format: 1
name: Six measures against dengue, alone and together
about: The settings that Abidemi and others (2019) compare.
model: six-controls
until: 365

scenarios:
  vaccination: {u_V: 0.25}
  personal protection: {u_P: 0.75}
  # With the printed alpha the treated recover more slowly than the untreated.
  treatment: {u_T: 1}
  treatment that speeds recovery: {u_T: 1, alpha: 1.3}
  fewer breeding sites: {u_M: 0.25}
  larvicide: {u_L: 1}
  adulticide: {u_A: 0.25}
  human measures at 5%: {u_V: 0.05, u_P: 0.05, u_T: 0.05}
  mosquito measures at 5%: {u_M: 0.95, u_L: 0.05, u_A: 0.05}
  all six at 5%: {u_V: 0.05, u_P: 0.05, u_T: 0.05, u_M: 0.95, u_L: 0.05, u_A: 0.05}

grids:
  Personal protection: {u_P: [0, 0.25, 0.5, 0.75, 1]}
  Breeding sites left: {u_M: [0.001, 0.25, 0.5, 0.75, 1]}
  Larvicide: {u_L: [0, 0.25, 0.5, 0.75, 1]}

# Assumed ranges around the paper's values.
uncertain:
  b: uniform(0.8, 1.2)
  mu_m: uniform(1/18, 1/12)
