"""The fast lazy path for the plain TSP: no Pyomo, and a proof that holds for the full graph."""
