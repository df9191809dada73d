"""Judges a plan from the raw input, with none of the solver's geometry or models."""
