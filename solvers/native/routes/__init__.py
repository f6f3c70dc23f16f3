"""One search and one dynamic programme for all rules, on arc, turn and pair costs."""
