"""The symmetries of spherical codes: groups, canonical forms, isometries and patterns."""

from kissing.groups.approximate import approximate_symmetries
from kissing.groups.canonical import CanonicalForm, Isometry, canonical_form, isometry
from kissing.groups.comparison import CodeComparison, Difference, compare_codes
from kissing.groups.conway import conway_generators, mathieu_generators
from kissing.groups.dictionaries import EuclideanDictionary, euclidean_dictionary
from kissing.groups.fischer import fischer_generators
from kissing.groups.gram_graph import OutOfReach
from kissing.groups.sporadic import conway_group, fischer_group, mathieu_group
from kissing.groups.symmetry_group import SymmetryGroup, automorphism_group

__all__ = [
    "CanonicalForm",
    "CodeComparison",
    "Difference",
    "EuclideanDictionary",
    "Isometry",
    "OutOfReach",
    "SymmetryGroup",
    "approximate_symmetries",
    "automorphism_group",
    "canonical_form",
    "compare_codes",
    "conway_generators",
    "conway_group",
    "euclidean_dictionary",
    "fischer_generators",
    "fischer_group",
    "isometry",
    "mathieu_generators",
    "mathieu_group",
]
