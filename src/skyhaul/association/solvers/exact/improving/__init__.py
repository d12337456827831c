"""Good associations and true bounds, for problems that are too tangled to search."""
