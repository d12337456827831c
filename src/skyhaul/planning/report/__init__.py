"""A plan in sentences, for plan.txt and the page: a file for each subject."""
