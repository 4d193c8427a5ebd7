# What an outlook assumes with the model of this name, unless a study says otherwise. All of it is assumed.
estimate:
  at_risk: loguniform(0.03, 1)
  protected: loguniform(1, 20)
  lifespan: uniform(5, 11)
  extrinsic: uniform(6, 14)
measures:
  adulticide: 0.02
  source_reduction: 0.2
  protection: 0.1
