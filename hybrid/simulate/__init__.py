"""Stand growth, schedule generation and synthetic forests."""
