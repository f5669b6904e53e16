"""Ruin for claims that depend on the state of a Markov chain."""
