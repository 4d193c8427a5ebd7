format: 1
name: Which of the 63 mixes of six measures is worth its cost?
about: Each measure of Abidemi and others (2019) at 5%, or not at all. The prices of the measures are assumed.
model: six-controls
until: 365

costs:
  currency: US$
  discount: 0.03
  controls:
    u_V: {per_dose: 40, doses: vaccination, one_off: 200000, assumed: true}
    u_P: {per_level: 0.06 * N_h, assumed: true}
    u_T: {per_level: 20 * I_h, assumed: true}
    u_M: {per_level: 0.02 * N_h, assumed: true}    # counted down from 1, its "not used" value
    u_L: {per_level: 0.03 * N_h, assumed: true}
    u_A: {per_level: 0.35 * N_h, one_off: 100000, assumed: true}
  outcomes:
    cases:
      cost: 0.18 * 343 + 0.48 * 56
      dalys: 0.18 * 0.035 + 0.82 * 0.031
      source: Care in Cape Verde, Shepard and others 2016; DALYs, Zeng and others 2018

economics:
  combinations: {u_V: 0.05, u_P: 0.05, u_T: 0.05, u_M: 0.95, u_L: 0.05, u_A: 0.05}
  willingness_to_pay: 3000    # for a DALY; assumed

# Assumed ranges around the paper's values.
uncertain:
  b: uniform(0.8, 1.2)
  mu_m: uniform(1/18, 1/12)
draws: 256
