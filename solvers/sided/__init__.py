"""The heuristic for a tour with side rows."""
