"""Liftings of the Leech shell to dimensions 25 to 31: along subsets, and by mirror pairs."""
