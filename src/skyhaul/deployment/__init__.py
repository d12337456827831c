"""Where the sites and hubs of each trial are, and what the sites demand."""
