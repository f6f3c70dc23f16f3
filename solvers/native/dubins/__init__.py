"""The heuristic for points with a turn radius."""
