"""Running code: the machine, the compiler, the user's own functions, and what code imports."""
