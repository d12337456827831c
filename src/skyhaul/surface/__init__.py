"""Terrain, buildings and no-fly zones, and the line of sight over them."""
