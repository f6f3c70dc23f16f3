"""The geometry of a vehicle that cannot turn on the spot."""
