"""Which of the equally good associations a plan takes: the fewest re-aims, then the most margin."""
