"""Runs in whole individuals, in which each flow happens at random."""
