"""Whether a plan holds: what it serves in other states of the world."""
