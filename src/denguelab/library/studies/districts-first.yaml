format: 1
name: Which districts first?
about: >-
  An imagined city of four districts, whose people spend part of the day in the centre. There is enough
  insecticide to spray for about 30,000 people for two years, so a larger district gets a thinner dose.
model: dengue
until: 730
inputs:
  district: [centre, port, riverside, hills]
  N: {centre: 30000, port: 20000, riverside: 60000, hills: 40000}
  mosquitoes: {centre: 1.5, port: 2.2, riverside: 1.8, hills: 0.8}
  temperature: {centre: 27.5, port: 27.5, riverside: 27, hills: 25}
  visits:
    rows: home
    value:
      - [0.90, 0.04, 0.04, 0.02]
      - [0.15, 0.80, 0.04, 0.01]
      - [0.20, 0.05, 0.74, 0.01]
      - [0.20, 0.02, 0.03, 0.75]
set: {immune: 0.55, I: 0, "imported[port]": 0.05}
outcome: cases

scenarios:
  centre: {"adulticide[centre]": 0.02 * 30000 / N}
  port: {"adulticide[port]": 0.02 * 30000 / N}
  riverside: {"adulticide[riverside]": 0.02 * 30000 / N}
  hills: {"adulticide[hills]": 0.02 * 30000 / N}
  spread evenly: {adulticide: 0.02 * 30000 / 150000}

# Assumed ranges.
uncertain:
  immune: uniform(0.5, 0.6)
  infectious: uniform(3.6, 4.4)
draws: 256
