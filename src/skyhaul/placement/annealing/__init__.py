"""Hubs moved freely in three dimensions, where a link's loss is a matter of angle and range."""
