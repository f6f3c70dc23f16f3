"""The heuristic for turn costs: annealing over cycle covers, and beam search."""
