"""The global smoothing algorithm (Murray and Ng 2010, §5)."""
