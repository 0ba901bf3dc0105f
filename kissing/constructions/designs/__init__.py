"""Codes on the blocks of a small design. Each block has a free choice, so each is many kinds."""
