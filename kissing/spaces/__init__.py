"""Extremal configuration spaces: the kinds of a code, how to sample them, and how they grow."""

from kissing.spaces.exploring import Arrival, Exploration, explore
from kissing.spaces.growing import generative_power, grow
from kissing.spaces.kinds import Kind
from kissing.spaces.space import ConfigurationSpace

__all__ = [
    "Arrival",
    "ConfigurationSpace",
    "Exploration",
    "Kind",
    "explore",
    "generative_power",
    "grow",
]
