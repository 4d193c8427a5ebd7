"""R0, thresholds, equilibria, bifurcation and sensitivity, for any model."""
