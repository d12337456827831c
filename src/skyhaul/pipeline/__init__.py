"""Between the config and the stages: which jobs there are, and when each is out of date."""
