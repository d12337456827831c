"""The tables, GeoJSON and map that answer a planner."""
