"""Maps, plots and pages for people."""
