"""Which hub serves which site: problem 3 of the paper, its checker and its solvers."""
