"""matplotlib figures, for widgets and the report alike."""
