"""Builds the instance, runs the phases of the method, and states the result."""
