"""Spherical codes, their Gram matrices, lattices, and the exact verifier."""

from kissing.core.code import SphericalCode
from kissing.core.gram import GramMatrix
from kissing.core.lattices import Lattice, lattice_shell, minimal_vectors
from kissing.core.strategy import Problem, Strategy
from kissing.core.verifier import Verdict, certified, first_violation, verify

__all__ = [
    "GramMatrix",
    "Lattice",
    "Problem",
    "SphericalCode",
    "Strategy",
    "Verdict",
    "certified",
    "first_violation",
    "lattice_shell",
    "minimal_vectors",
    "verify",
]
