"""Who holds which vertices, and who talks to whom."""
