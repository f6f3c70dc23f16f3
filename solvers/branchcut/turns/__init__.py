"""The triple model without Pyomo."""
