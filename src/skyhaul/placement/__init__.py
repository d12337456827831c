"""Hub positions that follow the sites, and how many hubs they need."""
