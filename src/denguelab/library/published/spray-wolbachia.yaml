until: 365
define:
  g1: sigma_h + mu_h
  g2: gamma_Ah + mu_h
  g3: gamma_Ih + mu_h
  g4: sigma_v + mu_v + eta
  g5: eta + mu_v
  S_h0: Lambda_h / mu_h
  S_v0: Lambda_v * (1 - eta) / (eta + mu_v)
  Q: b^2 * beta_h * sigma_h * (g3 * nu * delta + (1 - nu) * g2) * beta_v * (1 - psi) * sigma_v * S_v0 / (g1 * g2 * g3 * g4 * g5 * S_h0)

claims:
  - {claim: The formula for the disease-free S_h, where: Qualitative analysis, set: &A {eta: 0.02, psi: 0.5}, measures: {x: disease_free S_h}, computed: x, formula: S_h0}
  - {claim: The formula for the disease-free S_v, where: Qualitative analysis, set: *A, measures: {x: disease_free S_v}, computed: x, formula: S_v0}
  - claim: The formula for R0
    where: Qualitative analysis
    set: *A
    measures: {x: r0}
    computed: x
    formula: sqrt(Q / (mu_v + eta))
    cause: The denominator has one factor mu_v + eta too many; g5 and S_v already supply the two that it needs.
    reading: {formula: sqrt(Q)}
  - claim: The number of stable disease-free states
    where: Lemma 1
    measures: {x: stable disease-free}
    computed: x
    rows: [{set: {eta: 0.05}, published: 0}, {set: {eta: 0.06}, published: 1}]
  - claim: The number of endemic states where R0 is below 1
    where: Theorem 2
    measures: {x: equilibria endemic}
    computed: x
    note: The theorem implies this. One setting is a test of it, and not a proof.
    rows: [{set: {eta: 0.06}, published: 0}]
  - claim: The biting rate raises R0 most (its elasticity, less the highest)
    where: Conclusion
    measures: {own: elasticity b, top: top_elasticity}
    computed: own - top
    published: 0.000
  - claim: The biting rate matters most (its elasticity, against the largest in size)
    where: Conclusion
    measures: {x: largest_elasticity}
    computed: x
    published: 1.000
    cause: >-
      Biting has the largest positive elasticity, +1. That of mosquito death is negative and, with no spraying,
      larger in size whatever the values.
  - {claim: More biting raises the peak of infected people, where: Figure 2, set: {b: level * b}, over: [1, 1.1], measures: &peak {x: peak E_h + A_h + I_h}, computed: x, trend: rises, assumed: true}
  - {claim: Faster mosquito death lowers the peak of infected people, where: Figure 2, set: {mu_v: level * mu_v}, over: [1, 1.1], measures: *peak, computed: x, trend: falls, assumed: true}
  - claim: The strategy cuts the peak of infected people by much (as a share of that with none)
    where: Figures 3 to 5
    measures: {x: peak E_h + A_h + I_h, none: {of: peak E_h + A_h + I_h}}
    computed: x / none
    between: [-inf, 0.5]
    assumed: true
    rows: [{set: *A}, {set: {eta: 0.05}}, {set: {psi: 0.5}}]
  - claim: Wolbachia lessens the insecticide that brings R0 to 1
    where: Figure 6
    set: {psi: level}
    over: [0, 0.25, 0.5]
    measures: {x: threshold eta}
    computed: x
    trend: falls
    assumed: true

figures:
  - name: Figure 2
    caption: A tenth more biting, or a tenth faster mosquito death.
    runs: {as assumed: {}, b up 10%: {b: 1.1 * b}, mu_v up 10%: {mu_v: 1.1 * mu_v}}
    panels: {infected people: E_h + A_h + I_h}
  - {name: Sensitivity indices, caption: "The elasticities of R0, with no control.", tornado: R0}
  - name: Figure 3
    caption: Strategy A, insecticide and Wolbachia.
    runs: {no control: {}, "eta = 0.02, psi = 0.5": *A}
    panels: &both {infected people: E_h + A_h + I_h, infectious mosquitoes: I_v}
  - {name: Figure 4, caption: "Strategy B, insecticide alone.", runs: {no control: {}, eta = 0.05: {eta: 0.05}}, panels: *both}
  - {name: Figure 5, caption: "Strategy C, Wolbachia alone.", runs: {no control: {}, psi = 0.5: {psi: 0.5}}, panels: *both}
  - {name: Figure 6, caption: R0 over the two controls., contour: {eta: [0, 0.15], psi: [0, 1]}}
  - name: Figure 7
    caption: With R0 below 1 (eta = 0.06, psi = 0.5), runs from different starts all lose the infection.
    set: {eta: 0.06, psi: 0.5, E_h: 420 * level, A_h: 120 * level, I_h: 30 * level, E_v: 700 * level, I_v: 330 * level}
    label: multiple of the initial infection
    over: [1, 5, 10, 20]
    panels: {incubating people: E_h, infectious people without symptoms: A_h, infectious people with symptoms: I_h, infectious mosquitoes: I_v}
