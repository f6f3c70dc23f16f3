"""A heuristic for graph partitioning: a population of multilevel cuts that are combined."""
