"""From users' maps and tables to a `Problem`."""
