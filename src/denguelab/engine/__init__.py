"""Compiling a model and integrating it, for one run or a million."""
