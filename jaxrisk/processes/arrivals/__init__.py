"""Claims whose arrival depends on the state of a Markov chain."""
