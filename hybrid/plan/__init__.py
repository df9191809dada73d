"""Plans, their files and the independent verifier."""
