"""Files of sites and hubs, read into positions on a local metric frame."""
