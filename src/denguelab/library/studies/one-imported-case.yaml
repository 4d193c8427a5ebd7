format: 1
name: Will one imported case start an outbreak?
about: One infectious traveller arrives among the people and mosquitoes of the Cape Verde model.
model: cape-verde
until: 365
# Nobody else is infected, and the mosquitoes are near the numbers at which they settle.
set: {E_h: 0, I_h: 1, m: 2.5}

scenarios:
  steady spraying: {c: 0.084}
  a month of spraying from the third week: {c: {value: 0.3, from: 14, for: 30}}
  a fifth fewer bites: {B: 0.8 * B}

# Assumed ranges around the paper's values.
uncertain:
  B: uniform(0.8, 1.2)
  mu_m: uniform(1/14, 1/8)
  eta_m: uniform(1/13, 1/9)

sensitivity: {outputs: [R0]}
chance: {outbreak: 100, replicates: 500}
