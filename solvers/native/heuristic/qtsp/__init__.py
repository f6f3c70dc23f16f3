"""Local search for the general QTSP: a population of tours, each improved by a tabu walk."""
