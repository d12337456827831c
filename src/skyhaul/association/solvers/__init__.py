"""One file per solver. Each has `solve(problem, goal) -> Answer`."""
