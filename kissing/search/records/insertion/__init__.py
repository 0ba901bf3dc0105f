"""Inserting points into a large code, by moving only those round a hole."""

from kissing.search.records.insertion.job import Insertion, insert_points

__all__ = ["Insertion", "insert_points"]
