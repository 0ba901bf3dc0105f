"""Blocks: the parts of a code, carried to another dimension or cosine, and assembled anew."""
