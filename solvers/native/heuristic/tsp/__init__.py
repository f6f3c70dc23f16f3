"""The heuristic for the plain TSP: a greedy tour, then iterated Lin–Kernighan search."""
