format: 1
name: The best way to spray in Cape Verde
about: >-
  Spraying that may change each day, set against the paper's steady level. The weight of 50,000 is ours: it says
  how many days of illness a day of spraying at level 1 is worth.
model: cape-verde
until: 84

scenarios:
  the paper's level: {c: 0.084}

optimise:
  minimise: I_h + 50000 * c^2
  controls: {c: {range: [0, 1]}}
  changes: daily
