"""The paper's outer loop: short games, each seeded by what earlier games have left."""
