"""`hybrid init`: from a planner's files to a draft of their settings."""
