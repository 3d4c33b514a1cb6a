"""The published model: posterior odds of a smooth effect (Nalborczyk & Bürkner, 2025)."""
