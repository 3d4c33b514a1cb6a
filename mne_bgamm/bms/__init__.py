"""Bayesian model selection in a group."""
