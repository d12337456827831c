"""Why one site has its hub, or has none, and what might serve it."""
