"""Tabu search with annealing between its runs, for binary quadratic problems."""
