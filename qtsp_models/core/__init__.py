"""Plain data that models and solvers exchange. Nothing here imports Pyomo."""
