"""plan.html: the plan as one page for a crew, which works offline. Its files are in `static`."""
