"""The Filler-Corrector game."""
