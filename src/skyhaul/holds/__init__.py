"""What a plan serves in other states of the world."""
