"""Choosing what to do: optimal control, plans of rounds, costs and cost-effectiveness."""
