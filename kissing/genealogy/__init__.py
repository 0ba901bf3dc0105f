"""The descendants of a code in its subspaces, and the lower bounds that they lead to."""

from kissing.genealogy.fischer import FischerGeometry, FischerTower, Sunflower, fischer_tower
from kissing.genealogy.graph import genealogy
from kissing.genealogy.hunting import BoundHunt, Find, Finds, hunt
from kissing.genealogy.published import Comparison, PublishedBound, compare, published_bounds
from kissing.genealogy.recipe import Recipe

__all__ = [
    "BoundHunt",
    "Comparison",
    "Find",
    "Finds",
    "FischerGeometry",
    "FischerTower",
    "PublishedBound",
    "Recipe",
    "Sunflower",
    "compare",
    "fischer_tower",
    "genealogy",
    "hunt",
    "published_bounds",
]
