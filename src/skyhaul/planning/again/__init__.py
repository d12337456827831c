"""Planning again: from an earlier plan and what has happened since, to a new plan's settings."""
