"""Exact search for tours with costs on pairs of arcs: branch and bound on the level-1 RLT bound."""
