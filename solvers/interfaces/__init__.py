"""`solvers.solve` behind Pyomo's two solver interfaces.

These modules are imported while Pyomo is, perhaps by a module that a solve needs. So they import
the solvers only when a solve begins.
"""
