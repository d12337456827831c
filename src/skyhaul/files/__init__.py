"""Plain files: writing them whole, sparing the user's own, their text and their digests."""
