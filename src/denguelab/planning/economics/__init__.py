"""Which scenarios are worth their cost."""
