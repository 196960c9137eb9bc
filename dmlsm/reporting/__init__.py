"""One HTML page about a fit, for a reader who is no statistician."""
