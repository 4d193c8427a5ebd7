until: 365
define:
  k1: mu_h + gamma_h
  k2: alpha * u_T * sigma_h + (1 - u_T) * sigma_h
  k3: k2 + mu_h
  k4: varphi * u_V + mu_h
  k5: u_V + mu_h
  k7: k1 * k3 * k4 - varphi * u_V * gamma_h * k2
  k8: mu_m + u_A
  k9: gamma_m + mu_m + u_A
  k12: varphi * u_V + u_V + mu_h
  M: mu_b * sigma_A / (k8 * (sigma_A + mu_A + u_L))
  S_h0: k4 * mu_h * N_h / (k4 * k5 - varphi * u_V^2)
  A_m0: (1 - 1 / M) * u_M * K
  Q: (1 - u_P)^2 * b^2 * beta_hm * beta_mh * sigma_A * gamma_h * gamma_m * k4 * u_M * k / (k1 * k3 * k8^2 * k9 * k12)
  Rw2: b^2 * beta_hm * beta_mh * sigma_A * gamma_m * gamma_h * k / (k1 * (sigma_h + mu_h) * mu_m^2 * (gamma_m + mu_m)) * (1 - 1 / M)

claims:
  - {claim: R0 with no control, where: Section IV, measures: {x: r0}, computed: x, published: 1.5315}
  - {claim: The initial S_h, where: Section IV, computed: S_h, published: 479350}
  - claim: The formula for the disease-free S_h
    where: Theorem 1
    set: &all {u_V: 0.01, u_P: 0.1, u_T: 0.2, u_M: 0.8, u_L: 0.3, u_A: 0.02}
    measures: {x: disease_free S_h}
    computed: x
    formula: S_h0
  - {claim: The formula for the disease-free R_h, where: Theorem 1, set: *all, measures: {x: disease_free R_h}, computed: x, formula: S_h0 * u_V / k4}
  - {claim: The formula for the disease-free A_m, where: Theorem 1, set: *all, measures: {x: disease_free A_m}, computed: x, formula: A_m0}
  - claim: The formula for the disease-free S_m
    where: Theorem 1
    set: *all
    measures: {x: disease_free S_m}
    computed: x
    formula: sigma_A / k7 * A_m0
    cause: It has k7 for k8. The proof of Theorem 3 has the right form.
    reading: {formula: sigma_A / k8 * A_m0}
  - claim: The number of equilibria with no infection
    where: Theorem 1
    measures: {trivial: equilibria trivial, other: equilibria disease-free}
    computed: trivial + other
    published: 2
  - claim: The formula for R0 in the disease-free state
    where: Equations 26, 29 and 31
    set: *all
    measures: {x: r0}
    computed: x
    formula: sqrt((1 - u_P)^2 * b^2 * beta_hm * beta_mh * gamma_m * gamma_h * sigma_A / k8 * A_m0 * S_h0 / N_h^2 / (k1 * k3 * k8 * k9))
  - claim: The formula for R0 in the parameters
    where: Equations 27 and 30
    set: *all
    measures: {x: r0}
    computed: x
    formula: sqrt(Q) * (1 - 1 / M)
    cause: In our text copy, which may be at fault, 1 - 1/M stands outside the root.
    reading: {formula: sqrt(Q * (1 - 1 / M))}
  - {claim: The formula for R0 squared with no control, where: Equation 39, measures: {x: r0}, computed: x^2, formula: Rw2}
  - claim: The number of stable disease-free states with mosquitoes
    where: Theorem 2
    measures: {x: stable disease-free}
    computed: x
    rows: [{set: {b: 0.6}, published: 1}, {set: {b: 1}, published: 0}]
  - claim: The Castillo-Chavez condition holds in the region, which needs the disease-free S_m per person to be at least m
    where: Theorem 3
    measures: {x: disease_free S_m}
    computed: x / N_h
    between: [6, inf]
    cause: >-
      The proof needs S_m at or below its disease-free value, but the region allows m N_h, where the runs start.
      This refutes the condition there, and not the theorem.
  - claim: The number of adult mosquitoes per person is constant (its value after a year)
    where: Assumption A3
    measures: {x: final S_m + E_m + I_m}
    computed: x / N_h
    published: 6
    cause: Equation 5 does not conserve it; the population falls to what the larvae can keep up.
  - claim: The number of people is constant (the sum of their equations)
    where: Equation 35
    set: {u_V: 0.25}
    measures: {s: slope S_h, e: slope E_h, i: slope I_h, r: slope R_h}
    computed: (s + e + i + r) / N_h
    formula: u_V * S_h / N_h
    cause: A term u_V S_h arrives in R_h and never leaves S_h. It does no harm there, since that section has u_V = 0.
    reading: {formula: 0}
  - claim: The number of endemic states
    where: Theorem 4
    measures: {x: equilibria endemic}
    computed: x
    rows: [{set: {b: 0.6}, published: 0}, {set: {b: 1}, published: 1}]
  - claim: The formula for the endemic I_h
    where: Equation 41
    measures: {x: endemic I_h}
    computed: x
    formula: k9 * mu_m^2 * mu_h * N_h^2 * (Rw2 - 1) / (mu_m * mu_h * k9 * N_h * b * beta_hm + b^2 * beta_mh * beta_hm * sigma_A * gamma_m * A_m0)
  - claim: u_M = 0 is no control (R0 at its lower bound)
    where: Remark 1 and Section IV
    set: {u_M: 0.001}
    measures: {x: r0}
    computed: x
    published: 1.5315
    cause: u_M is the share of breeding capacity that is left, so no control is 1, as in Figures 8 and 9. Zero divides by zero.
    reading: {set: {u_M: 1}}
  - {claim: The day on which infectious people peak, where: Section IV, measures: {x: peak_time I_h}, computed: x, between: [60, 150]}
  - {claim: The day on which infectious mosquitoes peak, where: Section IV, measures: {x: peak_time I_m}, computed: x, between: [80, 190]}
  - claim: Infectious people and mosquitoes are almost zero after day 50 (the larger, as a share of its peak with no control)
    where: Figures 1, 2 and 6 to 9
    measures: {people: peak_after 50 I_h, vectors: peak_after 50 I_m, people0: {of: peak I_h}, vectors0: {of: peak I_m}}
    computed: max(people / people0, vectors / vectors0)
    between: [-inf, 0.05]
    rows:
      - set: {u_V: 0.25}
      - set: {u_P: 0.75}
      - set: {u_A: 0.25}
      - set: {u_V: 0.05, u_P: 0.05, u_T: 0.05}
      - set: {u_M: 0.95, u_L: 0.05, u_A: 0.05}
      - set: {u_V: 0.05, u_P: 0.05, u_T: 0.05, u_M: 0.95, u_L: 0.05, u_A: 0.05}
  - claim: The peak of infectious people falls at each level of treatment
    where: Figure 3
    set: {u_T: level}
    over: &quarters [0, 0.25, 0.5, 0.75, 1]
    measures: {x: peak I_h}
    computed: x
    trend: falls
    cause: With the printed alpha of 0.3 the treated recover more slowly, so treatment raises R0 and the peak. With 1.3 the claim holds.
    reading: {set: {alpha: 1.3}}
  - claim: The peak of infectious people falls as breeding sites are removed
    where: Figure 4
    set: {u_M: level}
    over: [1, 0.75, 0.5, 0.25, 0.001]
    measures: {x: peak I_h}
    computed: x
    trend: falls
  - {claim: The peak of infectious people falls at each level of larvicide, where: Figure 5, set: {u_L: level}, over: *quarters, measures: {x: peak I_h}, computed: x, trend: falls}
  - claim: The measure is not enough alone at any level (R0)
    where: Sections IV and V
    measures: {x: r0}
    computed: x
    between: [1, inf]
    rows:
      - set: {u_T: 1}
      - set: {u_L: 1}
      - set: {u_M: 0.25}
        cause: R0 is below 1 for u_M under 0.42637. An outbreak still follows, since the runs start with far more mosquitoes than the breeding sites keep up.

figures:
  - {name: Figure 1, caption: Vaccination., set: {u_V: level}, label: u_V, over: *quarters, panels: &both {infectious people: I_h, infectious mosquitoes: I_m}}
  - {name: Figure 2, caption: Personal protection., set: {u_P: level}, label: u_P, over: *quarters, panels: *both}
  - {name: Figure 3, caption: "Treatment, with the printed alpha of 0.3.", set: {u_T: level}, label: u_T, over: *quarters, panels: *both}
  - {name: Figure 3b, caption: "Treatment, with alpha read as 1.3.", set: {u_T: level, alpha: 1.3}, label: u_T, over: *quarters, panels: *both}
  - name: Figure 4
    caption: The share of breeding capacity that is left. The paper's curve for 0 is drawn at 0.001, since 0 divides by zero.
    set: {u_M: level}
    label: u_M
    over: [1, 0.75, 0.5, 0.25, 0.001]
    panels: *both
  - {name: Figure 5, caption: Larvicide., set: {u_L: level}, label: u_L, over: *quarters, panels: *both}
  - {name: Figure 6, caption: Adulticide., set: {u_A: level}, label: u_A, over: *quarters, panels: *both}
  - name: Figure 7
    caption: Vaccination, personal protection and treatment together.
    set: {u_V: level, u_P: level, u_T: level}
    label: each
    over: &small [0, 0.01, 0.05, 0.1, 0.15]
    panels: *both
  - {name: Figure 8, caption: "Removal of breeding sites, larvicide and adulticide together.", set: {u_M: 1 - level, u_L: level, u_A: level}, label: each, over: *small, panels: *both}
  - name: Figure 9
    caption: All six together.
    set: {u_V: level, u_P: level, u_T: level, u_M: 1 - level, u_L: level, u_A: level}
    label: each
    over: *small
    panels: *both
