"""The Corrector that is trained ahead over many games, and the bandit that is its rival."""
