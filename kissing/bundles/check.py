"""Prove claim.json of points.txt, exactly: `python3 check.py [--controls]`. It needs only numpy.

A number is a dict {r: a} of integers, and means the sum of a sqrt(r). The a may also be arrays of
Python integers. Floats serve for matrix products of whole numbers, which are never rounded: by
Cauchy-Schwarz no partial sum exceeds the larger squared norm, kept below 2^24 or 2^53 to suit.
"""

import hashlib
import json
import re
import sys
from fractions import Fraction
from functools import lru_cache
from itertools import combinations_with_replacement, product
from math import gcd, isqrt
from pathlib import Path

import numpy as np

SCALE, BLOCK = 2**25, 768
TERM = re.compile(r"([+-]?)(?:([0-9]+)|(?:([0-9]+)\*)?sqrt\(([1-9][0-9]*)\))")
HEAD = "Dimension: {dimension}\nNumber of points: {size}\nInner product coefficients: (.+)\nPoints:"

def require(holds, reason):
    if not holds:
        raise ValueError(reason)

@lru_cache(2**16)
def parse(text):  # such as 3-2*sqrt(5)
    x = {}
    for term in re.split(r"(?<=.)(?=[+-])", text):
        require(match := TERM.fullmatch(term), f"{text!r} is not a number")
        r = int(match[4] or 1)
        x[r] = x.get(r, 0) + int(match[1] + (match[2] or match[3] or "1"))
    return x

def matrix(rows):
    roots = {1} | {r for entry in set().union(*rows) for r in parse(entry)}
    return {r: np.array([[parse(e).get(r, 0) for e in row] for row in rows], object) for r in roots}

def times(x, y):
    z = {}
    for (r, a), (s, b) in product(x.items(), y.items()):
        t = r * s // gcd(r, s) ** 2  # sqrt(r) sqrt(s) = gcd(r, s) sqrt(t)
        z[t] = z.get(t, 0) + gcd(r, s) * a * b
    return z

def dots(x, i, y, j):  # the rows i of x times the rows j of y, each as a tuple of pairs (r, a)
    z = times({r: a[i] for r, a in x.items()}, {r: a[j] for r, a in y.items()})
    return [tuple(zip(z, row)) for row in zip(*(a.sum(axis=1) for a in z.values()))]

def estimate(x):  # a fraction within 2^-40 |x| of x, so of the same sign: isqrt is off by under 1
    for bits in (64 << k for k in range(17)):
        total = sum(a * isqrt(r << 2 * bits) for r, a in x.items())
        if abs(total) >= sum(map(abs, x.values())) << 41:
            return Fraction(total, 1 << bits)
    raise ValueError("a sign is undecided")

def signed_square(x):  # x |x|, an increasing function of x
    return times(times(x, x), {1: 1 if estimate(x) > 0 else -1})

@lru_cache(2**16)
def above(p, m, n, top, bottom):  # whether p / sqrt(m n) > top / bottom
    left = signed_square(times(dict(p), {1: bottom}))
    right = times(signed_square(parse(top)), times(dict(m), dict(n)))
    return estimate({r: left.get(r, 0) - right.get(r, 0) for r in {*left, *right}}) > 0

@lru_cache(2**16)
def unit(entry, weight, norm):  # an integer within 2 of SCALE entry sqrt(weight / norm)
    x, w, n = estimate(parse(entry)), estimate(parse(weight)), estimate(dict(norm))
    return isqrt(int(SCALE**2 * x * x * w / n)) * (1 if x > 0 else -1)

def blocks(x, wx, norms):
    """Each row once. A block has integer rows of one squared norm, also as floats, or any rows."""
    parts = [a.any(axis=1) for z in (x, wx) for r, a in z.items() if r != 1]
    groups, rest = {}, []
    for i, norm in enumerate(norms):
        is_whole = dict(norm)[1] < 2**53 and not any(part[i] for part in parts)
        (groups.setdefault(norm, []) if is_whole else rest).append(i)
    for norm, rows in sorted(groups.items(), key=lambda group: len(group[1])):
        kind = np.float32 if dict(norm)[1] < 2**24 else np.float64
        if len(rows) < 16:
            rest += rows
            continue
        for some in np.array_split(rows, len(rows) // BLOCK + 1):
            yield some, norm, x[1][some].astype(kind), wx[1][some].astype(kind)
    for start in range(0, len(rest), BLOCK):
        yield np.array(rest[start : start + BLOCK]), None, None, None

def prove(text, claim):
    """Raise ValueError unless the text has so many points of R^d, and no cosine above the bound."""
    d, top, bottom = claim["dimension"], claim["cosine_numerator"], claim["cosine_denominator"]
    lines = text.splitlines()
    require(head := re.fullmatch(HEAD.format(**claim), "\n".join(lines[:4])), "a wrong header")
    weights, points = head[1].split(","), [line.split(",") for line in lines[4:]]
    require(len(points) == claim["size"], f"there are {len(points)} points")
    require(d < 2**20 and {len(row) for row in [weights, *points]} == {d}, "a wrong row length")
    require(all(estimate(parse(w)) > 0 for w in weights), "the form is not positive definite")
    require(type(bottom) is int and bottom > 0, "the denominator is not a positive integer")
    require(estimate(parse(f"{top}-{bottom}")) < 0, "the bound is not below 1")  # so points differ
    wx = times(matrix([weights]), x := matrix(points))
    norms = dots(x, slice(None), wx, slice(None))
    require(all(estimate(dict(norm)) > 0 for norm in set(norms)), "a point is zero")
    u = np.array([[unit(*e, n) for e in zip(row, weights)] for row, n in zip(points, norms)], float)
    # The u have squared norms below 2^51, and u[i] . u[j] is within 4 SCALE sqrt(d) + 4 d of
    # SCALE^2 times the cosine. So a pair below `safe` is proved, and the others go to `above`.
    safe = int(SCALE**2 * estimate(parse(top)) / bottom) - 6 * SCALE * d
    for (i, m, a, _), (j, n, _, b) in combinations_with_replacement(blocks(x, wx, norms), 2):
        if m and n:  # with one norm on each side, the largest inner product decides
            table = a @ b.T
            if i is j:
                np.fill_diagonal(table, -np.inf)
            if not above(((1, int(table.max())),), m, n, top, bottom):
                continue
        near = (u[i] @ u[j].T >= safe) & ((i is not j) | (i[:, None] < j))
        s, t = (rows[at] for rows, at in zip((i, j), np.nonzero(near)))
        for k, h, p in zip(s.tolist(), t.tolist(), dots(x, s, wx, t)):
            if above(p, norms[k], norms[h], top, bottom):
                raise ValueError(f"the points on lines {k + 5} and {h + 5} are too close")

def controls(text, claim):
    """Each control replaces a line, and must be refused by `prove`, which knows of no hash."""
    for control in claim["controls"]:
        lines = text.splitlines()
        lines[control["line"] - 1] = control["text"]
        try:
            prove("\n".join(lines), claim)
        except ValueError as reason:
            print(f"control refused ({control['name']}): {reason}", flush=True)
        else:
            raise ValueError(f"a control was accepted ({control['name']})")

if __name__ == "__main__":
    getattr(sys, "set_int_max_str_digits", int)(0)  # integers may be long
    try:
        require(sys.argv[1:] in ([], ["--controls"]), "usage: python3 check.py [--controls]")
        claim = json.loads(Path(__file__).with_name("claim.json").read_bytes())
        data = Path(__file__).with_name("points.txt").read_bytes()
        require(hashlib.sha256(data).hexdigest() == claim["sha256"], "points.txt has another hash")
        prove(data.decode("ascii"), claim)
        if sys.argv[1:]:
            controls(data.decode("ascii"), claim)
    except (ValueError, OSError) as reason:
        sys.exit(f"REFUSED: {reason}")
    top, bottom = claim["cosine_numerator"], claim["cosine_denominator"]
    bound = (top if TERM.fullmatch(top) else f"({top})") + f"/{bottom}" * (bottom > 1)
    print(f"PROVED: {claim['size']} points in dimension {claim['dimension']}, cosines <= {bound}")
