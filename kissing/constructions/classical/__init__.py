"""Regular polytopes, root systems and lattice shells."""
