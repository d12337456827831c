"""Hubs chosen among places whose links have been worked out, for any channel and surface."""
