# Our copy of the paper ends after the model, so its results are known from the abstract alone.
until: 365

claims:
  - {claim: The number of disease-free states, where: Abstract, measures: {x: equilibria disease-free}, computed: x, published: 1}
  - claim: There are states with one serotype alone
    where: Abstract
    measures: {x: equilibria boundary}
    computed: x
    between: [1, inf]
    note: &example That such a state can exist is shown at the assumed values.
  - {claim: There is a state in which both serotypes coexist, where: Abstract, measures: {x: equilibria endemic}, computed: x, between: [1, inf], note: *example}
  - {claim: The limit of the number of mosquitoes, where: Section 2, set: {c: 0.05}, measures: {x: disease_free U}, computed: x, formula: omega_1 / (c + mu_1)}
  - claim: The rate of change of the number of people
    where: Section 2
    set: &mixed {m: 0.001, c: 0.05, R_1: 1000, R_2: 3000, Y_1: 20, Y_2: 50, V_1: 700, V_2: 200}
    measures: {s: slope S, i1: slope I_1, i2: slope I_2, r1: slope R_1, r2: slope R_2, y1: slope Y_1, y2: slope Y_2, r: slope R}
    computed: s + i1 + i2 + r1 + r2 + y1 + y2 + r
    formula: omega - mu * N - d * (Y_1 + Y_2)
  - claim: The rate of change of the number of mosquitoes
    where: Section 2
    set: *mixed
    measures: {u: slope U, v1: slope V_1, v2: slope V_2}
    computed: u + v1 + v2
    formula: omega_1 - (c + mu_1) * (U + V_1 + V_2)
    note: Equation 1 prints mu_i as the death rate of V_i. This total needs mu_1 for both, which we use.
  - claim: The equation of Y_1
    where: Equation 1
    set: *mixed
    measures: {x: slope Y_1}
    computed: x
    formula: sigma_2 * alpha_2 * V_2 * R_1 - (gamma_1 + d + mu) * Y_1
    cause: As printed, a second infection by one serotype enters the class of the other, against the text and the equation of V_i.
    reading: {formula: sigma_1 * alpha_1 * V_1 * R_2 - (gamma_1 + d + mu) * Y_1}
  - claim: The number of stable states of coexistence
    where: Abstract
    measures: {x: stable endemic}
    computed: x
    assumed: true
    rows: [{set: {sigma_1: 0.8, sigma_2: 0.8}, published: 1}, {set: {sigma_1: 0.02, sigma_2: 0.02}, published: 0}]
  - {claim: Awareness lowers the threshold, where: Abstract, set: {m: level}, over: [0, 1e-4, 1e-3], measures: {x: r0}, computed: x, trend: falls, assumed: true}
  - {claim: Mosquito control lowers the threshold, where: Abstract, set: {c: level}, over: [0, 0.05, 0.2], measures: {x: r0}, computed: x, trend: falls, assumed: true}

figures:
  - name: The three kinds of equilibrium
    caption: As mosquito control rises, coexistence gives way to serotype 1 alone, and then to the disease-free state.
    bifurcation: {c: [0, 0.2]}
  - {name: The threshold of serotype 1, caption: Its elasticities., set: {m: 1e-5, c: 0.02}, tornado: R0}
  - {name: The threshold of serotype 2, caption: Its elasticities., set: {m: 1e-5, c: 0.02, alpha_1: 0}, tornado: R0}
  - {name: The two controls, caption: R0 over awareness and mosquito control., contour: {m: [0, 0.0003], c: [0, 0.2]}}
