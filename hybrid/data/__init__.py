"""Problems, settings, plans and results: frozen data that all other packages share."""
