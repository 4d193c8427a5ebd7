"""Fitting a model to counts and serosurveys, judging the fit, and projecting from it."""
