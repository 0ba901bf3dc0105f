"""Finite polar spaces, binary codes, and the dictionary between them and spherical codes."""

from kissing.geometry.barnes_wall import BarnesWallDictionary, spin_map
from kissing.geometry.binary import (
    golay_code,
    linear_code,
    nordstrom_robinson_code,
    octads,
    punctured,
    reed_muller_code,
    shortened,
    weight_distribution,
)
from kissing.geometry.cubes import CubeDictionary
from kissing.geometry.finite_geometry import FiniteGeometry
from kissing.geometry.leech import leech_vectors
from kissing.geometry.leech_subsets import SubsetDecomposition, leech_subset_decompositions
from kissing.geometry.ovoids import disjoint_ovoids
from kissing.geometry.root_lines import E6Decompositions, E7Dictionary

__all__ = [
    "BarnesWallDictionary",
    "CubeDictionary",
    "E6Decompositions",
    "E7Dictionary",
    "FiniteGeometry",
    "SubsetDecomposition",
    "disjoint_ovoids",
    "golay_code",
    "leech_subset_decompositions",
    "leech_vectors",
    "linear_code",
    "nordstrom_robinson_code",
    "octads",
    "punctured",
    "reed_muller_code",
    "shortened",
    "spin_map",
    "weight_distribution",
]
