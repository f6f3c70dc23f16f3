"""The best route for a binary problem: enumeration if it is tiny, else GSA and then search."""
