"""Outside solvers: models and starts for them, and their solutions read back."""
