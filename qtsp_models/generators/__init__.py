"""Seeded random instances."""

from qtsp_models.generators.catalog import GENERATORS, generate

__all__ = ["GENERATORS", "generate"]
