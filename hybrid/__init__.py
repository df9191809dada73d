"""Harvest planning with migration corridors."""
