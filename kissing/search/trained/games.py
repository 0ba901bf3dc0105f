"""The games that `kissing train` plays by default, and those that it must never see."""

from __future__ import annotations

from kissing.core import Problem

_TRAINING = {
    "-1/2 -1/8 1/4": (14, 16, 17, 18),
    "-1 -1/3 0 1/3": (12, 13, 14, 15, 16),
    "-1 -1/2 -1/4 0 1/4 1/2": (9, 10, 11),
    "-1 -1/5 1/5": (18, 19, 20, 21, 22, 23),
    "-1 -1/4 0 1/4": (13, 14),
    "-1 -1/5 0 1/5": (15, 18),
    "-1 -1/7 1/7": (21, 25),
    "-1 -2/5 -1/5 0 1/5 2/5": (10, 12),
    "-1 -3/7 -1/7 1/7 3/7": (9, 11),
    "-3/5 -1/5 1/5": (15, 17, 19),
    "-2/3 -1/3 0 1/3": (11, 14),
    "-1/2 -1/5 1/10 2/5": (11, 13, 15),
    "-1/2 -1/4 0 1/4": (12,),
    "-2/5 -1/20 3/10": (16,),
    "-1/3 -1/15 1/5": (15,),
    "-3/7 -1/7 1/7": (14,),
    "-1/4 1/6": (19,),
    "-2/7 1/7": (18,),
    "-5/7 -2/7 1/7 4/7": (9,),
}

HELD_OUT = {
    "13d1146": "-1 -1/2 -1/4 0 1/4 1/2",
    "14d1932": "-1 -1/2 -1/4 0 1/4 1/2",
    "18d704": "-1 -1/3 0 1/3",
    "20d405": "-1/2 -1/8 1/4",
    "21d567": "-1/2 -1/8 1/4",
    "22d891": "-1/2 -1/8 1/4",
    "22d275": "-1/4 1/6",
    "21d162": "-2/7 1/7",
    "21d336": "-3/5 -1/5 1/5",
    "20d170": "-2/3 -1/4 1/6",
    "21d112": "-1/3 1/9",
    "22d100": "-4/11 1/11",
    "16d288": "-1 -1/4 0 1/4",
}
"""Dimension, known size and cosines. A game also plays the rank above its dimension, so the
training games with these cosines stay two dimensions below."""


def training_games() -> list[Problem]:
    return [
        Problem(dimension, cosines=cosines.split())
        for cosines, dimensions in _TRAINING.items()
        for dimension in dimensions
    ]
