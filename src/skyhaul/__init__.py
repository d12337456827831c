"""Wireless backhaul from the air."""
