"""The learned Corrector, and what else needs torch."""
