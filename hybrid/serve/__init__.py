"""The page for the meeting: its state, its files, and the server on the user's own machine."""
