until: 84
define:
  M: -(c * (eta_A + mu_A) + mu_A * mu_m + eta_A * (mu_m - mu_b))

claims:
  - {claim: The least c that brings R0 below 1, where: Proposition 3, measures: {x: threshold c}, computed: x, published: 0.0837}
  - claim: The formula for R0 squared
    where: Proposition 2
    set: {c: 0.05}
    measures: {x: r0}
    computed: x^2
    formula: B^2 * k * beta_hm * beta_mh * eta_m * nu_h * M / (mu_b * (eta_h + mu_h) * (c + mu_m)^2 * (c + eta_m + mu_m) * (mu_h + nu_h))
  - claim: The formula for the disease-free A_m
    where: Proposition 1
    set: {c: 0.084}
    measures: {x: disease_free A_m}
    computed: x
    formula: k * N_h * M / (eta_A * mu_b)
  - claim: The formula for the disease-free S_m
    where: Proposition 1
    set: {c: 0.084}
    measures: {x: disease_free S_m}
    computed: x
    formula: k * N_h * M / (mu_b * mu_m)
    cause: The denominator has mu_m where it needs mu_m + c. Proposition 2 uses the right form; the printed one would put the threshold at 0.157.
    reading: {formula: k * N_h * M / (mu_b * (mu_m + c))}
  - {claim: The number of equilibria with no control, where: Proposition 1, measures: {x: equilibria all}, computed: x, published: 3}
  - claim: The number of equilibria where M is below zero
    where: Proposition 1
    measures: {x: equilibria all}
    computed: x
    rows: [{set: {c: 1.37}, published: 1}]
  - claim: The number of stable disease-free states with mosquitoes
    where: Proposition 2
    measures: {x: stable disease-free}
    computed: x
    rows: [{set: {c: 0.083}, published: 0}, {set: {c: 0.084}, published: 1}]
  - claim: The region is invariant, so the most mosquitoes per person that the larvae can keep up is at most m
    where: Section 3
    computed: eta_A * k / mu_m
    between: [-inf, 6]
  - claim: The initial S_h
    where: Section 4
    computed: S_h
    formula: m * N_h
    cause: It is printed as m N_h, like the initial S_m, which is six times the population.
    reading: {formula: N_h - E_h - I_h - R_h}
  - claim: With control, far fewer people are infected (the peak, as a share of that with none)
    where: Figures 1 and 2
    set: {c: 0.084}
    measures: {x: peak I_h, none: {of: peak I_h}}
    computed: x / none
    between: [-inf, 0.1]
  - claim: With control, infectious mosquitoes stay close to zero (the peak, as a share of all at the start)
    where: Figures 3 and 4
    set: {c: 0.084}
    measures: {x: peak I_m}
    computed: x / (m * N_h)
    between: [-inf, 0.01]

figures:
  - name: Figure 1
    caption: People, with c = 0.084.
    set: {c: 0.084}
    panels: &people {susceptible people: S_h, incubating people: E_h, infectious people: I_h, immune people: R_h}
  - {name: Figure 2, caption: "People, with no control.", panels: *people}
  - name: Figure 3
    caption: Mosquitoes, with c = 0.084.
    set: {c: 0.084}
    panels: &mosquitoes {aquatic stage: A_m, susceptible mosquitoes: S_m, incubating mosquitoes: E_m, infectious mosquitoes: I_m}
  - {name: Figure 4, caption: "Mosquitoes, with no control.", panels: *mosquitoes}
