"""Each format gives its tables as `Sheet`s, and knows nothing of where their positions are."""
