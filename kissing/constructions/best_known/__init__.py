"""The best known kissing configurations in dimensions 9 to 21 that no other family gives."""
