until: 200
outcomes:
  burden_but_severe: E_h + A_h + I_hc
define:
  n1: tau_h + mu_h
  n2: alpha_1 + mu_h
  n3: alpha_2 + mu_h
  n4: alpha_3 + delta_h + mu_h
  n5: tau_n + mu_n
  n6: tau_w + mu_w
  people: mu_h * (n1 * n3 * n4 * (1 - phi) + phi * alpha_2 * tau_h * (1 - sigma) * n2 + phi * tau_h * n2 * n4)
  below: Pi_h * n1 * n2 * n3 * n4 * n5 * n6 * mu_n^2 * mu_w^2
  A1: a_w^2 * beta_hw * beta_wh * Pi_w * tau_w * n5 * mu_n^2
  A2: a_n^2 * beta_hn * beta_nh * Pi_n * tau_n * n6 * mu_w^2
  stay: mu_h / Pi_h * ((1 - phi) / n2 + phi * alpha_2 * tau_h * (1 - sigma) / (n1 * n3 * n4) + phi * tau_h / (n1 * n3))

claims:
  - claim: R0
    where: Table III
    measures: {x: r0}
    computed: x
    rows:
      - {set: {eta: 0}, published: 2.694}
      - {set: {eta: 0.25}, published: 2.393}
      - {set: {eta: 0.5}, published: 2.049}
      - {set: {eta: 0.75}, published: 1.634}
      - {set: {eta: 1}, published: 1.068}
  - claim: The burden with no Wolbachia mosquitoes, in person-days
    where: Section III-B
    set: &none {S_w: 0, E_w: 0, I_w: 0}
    measures: {x: total burden}
    computed: x
    published: 2.6716e7
  - claim: The burden, in millions of person-days
    where: Table IV
    measures: {x: total burden}
    computed: x / 1e6
    cause: The table leaves I_hs out of the integral that equation 20 defines.
    reading: {measures: {x: total burden_but_severe}}
    rows:
      - {set: {eta: 0}, published: 23.579}
      - {set: {eta: 0.25}, published: 23.466}
      - {set: {eta: 0.5}, published: 22.999}
      - {set: {eta: 0.75}, published: 19.374, cause: &rest "The table leaves I_hs out of the integral. A small difference remains, whose cause is unknown."}
      - {set: {eta: 1}, published: 1.1321, cause: *rest}
  - claim: The efficiency index, in percent
    where: Table IV
    measures: {x: total burden, baseline: {of: total burden, set: *none}}
    computed: 100 * (1 - x / baseline)
    # The indices are worked from totals of five digits.
    within: 0.005
    cause: The totals leave I_hs out while their baseline includes it, which credits zero coverage with 11.7%.
    reading: {measures: {x: total burden_but_severe, baseline: {of: total burden, set: *none}}}
    rows:
      - {set: {eta: 0}, published: 11.7420}
      - {set: {eta: 0.25}, published: 12.1650}
      - {set: {eta: 0.5}, published: 13.9130}
      - {set: {eta: 0.75}, published: 27.4817, cause: &also "The totals leave I_hs out while their baseline includes it. A small difference remains, whose cause is unknown."}
      - {set: {eta: 1}, published: 95.7625, cause: *also}
  - {claim: The initial S_h, where: Section III-A, computed: S_h, published: 3247123}
  - {claim: The initial S_n, where: Section III-A, computed: S_n, published: 32475970}
  - {claim: The initial S_w, where: Section III-A, computed: S_w, published: 12990600}
  - {claim: The formula for the disease-free S_h, where: Equation 10, set: &some {eta: 0.25}, measures: {x: disease_free S_h}, computed: x, formula: Pi_h / mu_h}
  - {claim: The formula for the disease-free S_n, where: Equation 10, set: *some, measures: {x: disease_free S_n}, computed: x, formula: (1 - eta) * Pi_n / mu_n}
  - {claim: The formula for the disease-free S_w, where: Equation 10, set: *some, measures: {x: disease_free S_w}, computed: x, formula: eta * Pi_w / mu_w}
  - claim: The formula for R0 squared as one fraction
    where: Equation 11
    set: *some
    measures: {x: r0}
    computed: x^2
    formula: ((1 - eta) * A2 / mu_w^2 + eta * A1) * people / below
    cause: The first term of the numerator lacks mu_w squared. Equations 12 and 19 and Table III have it.
    reading: {formula: ((1 - eta) * A2 + eta * A1) * people / below}
  - claim: The formula for R0 squared by route
    where: Equation 12
    set: *some
    measures: {x: r0}
    computed: x^2
    formula: >-
      a_n * beta_nh * stay * a_n * beta_hn * tau_n * (1 - eta) * Pi_n / (mu_n^2 * n5)
      + a_w * beta_wh * stay * a_w * beta_hw * tau_w * eta * Pi_w / (mu_w^2 * n6)
  - claim: The derivative of R0 squared in eta
    where: Equation 19
    set: *some
    measures: {x: r0, slope: derivative eta}
    computed: 2 * x * slope
    formula: (A1 - A2) * people / below
  - claim: The number of stable disease-free states
    where: Theorem 3
    measures: {x: stable disease-free}
    computed: x
    rows: [{set: {eta: 1}, published: 0}, {set: {eta: 1, a_n: 0.6}, published: 1}]
  - claim: No endemic state exists below R0 = 1 (the lowest R0 with one, as a_n varies)
    where: Theorem 4
    measures: {x: lowest_endemic_r0 a_n}
    computed: x
    between: [1, inf]
    rows:
      - set: {eta: 0}
      - set: {eta: 0, phi: 1, delta_h: 0.5}
        cause: >-
          The theorem does not hold for all parameters. Deaths from dengue shrink the population, which raises the
          bites on each person, and here the bifurcation is backward. At the paper's values it is forward.
  - claim: Enough coverage eliminates dengue (R0 at full coverage)
    where: Section III-A
    set: {eta: 1}
    measures: {x: r0}
    computed: x
    between: [-inf, 1]
    cause: At the paper's values R0 stays above 1 at every coverage, as its Table III shows.
  - claim: The peak of infected people falls as coverage rises
    where: Figure 1a
    set: {eta: level}
    over: &quarters [0, 0.25, 0.5, 0.75, 1]
    measures: {x: peak E_h + A_h + I_hc + I_hs}
    computed: x
    trend: falls
  - {claim: Wild mosquitoes on day 200 fall as coverage rises, where: Figure 1b, set: {eta: level}, over: *quarters, measures: {x: final S_n + E_n + I_n}, computed: x, trend: falls}
  - {claim: Wolbachia mosquitoes on day 200 rise with coverage, where: Figure 1c, set: {eta: level}, over: *quarters, measures: {x: final S_w + E_w + I_w}, computed: x, trend: rises}
  - claim: The burden falls with the share that turns severe
    where: Figure 2
    set: &severe {eta: 0.25, sigma: 1 - level}
    over: &shares [0.9, 0.8, 0.55, 0.4, 0.1]
    measures: {x: total burden}
    computed: x
    trend: falls

figures:
  - name: Figure 1
    caption: Coverage of Wolbachia.
    set: {eta: level}
    label: eta
    over: *quarters
    panels: {infected people: E_h + A_h + I_hc + I_hs, wild mosquitoes: S_n + E_n + I_n, Wolbachia mosquitoes: S_w + E_w + I_w}
  - name: Figure 2
    caption: The share of clinical cases that turn severe, at eta = 0.25.
    set: *severe
    label: 1 - sigma
    over: *shares
    panels: {infected people: E_h + A_h + I_hc + I_hs}
  - name: The case against Theorem 4
    caption: A backward bifurcation, with phi = 1 and delta_h = 0.5.
    set: {phi: 1, delta_h: 0.5}
    bifurcation: {a_n: [0.21, 0.27]}
