"""Running each scenario once, and comparing it with the baseline."""
