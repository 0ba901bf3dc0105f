"""The best N points in a dimension: basin hopping from random, symmetric and given codes."""
