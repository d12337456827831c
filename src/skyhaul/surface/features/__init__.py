"""The one reader of features, for zones and for footprints: from a file to shapes in the plan."""
