"""`method=paper`: the published flow model, as a baseline."""
