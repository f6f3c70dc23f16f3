"""Pyomo components for constraints that a solver adds on demand."""
