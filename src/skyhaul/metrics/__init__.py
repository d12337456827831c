"""What a study measures in each trial, and the statistics over trials."""
