"""Solves a linear bilevel problem by the usual recipe: KKT conditions with big-M switches, by HiGHS.

Each line of the file holds one problem as JSON. The leader minimizes c·x + d·y, and the follower f·y
with Ax + By ≤ b; all variables lie in [0, top]. It prints each optimum, and the seconds of HiGHS.
"""
import json
import sys
import time

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

LARGEST_MULTIPLIER = 1e4  # a guess, as it is for the recipe's users


def solve(top, c, d, f, A, B, b):
    size = len(c)
    unit, zero = np.eye(size), np.zeros((size, size))
    rows = np.block([[A, B], [zero, unit], [zero, -unit]])
    limits = np.concatenate([b, np.full(size, top), np.zeros(size)])
    largest_slack = limits - top * rows.clip(max=0).sum(axis=1)
    pairs = len(limits)
    each, none = np.eye(pairs), np.zeros((pairs, pairs))
    # The unknowns are x and y, the multipliers, and a switch that is 1 where a row is tight.
    constraints = [
        LinearConstraint(np.hstack([rows, none, none]), ub=limits),
        LinearConstraint(np.hstack([zero, zero, rows[:, size:].T, none[:size]]), -f, -f),
        LinearConstraint(np.hstack([0 * rows, each, -LARGEST_MULTIPLIER * each]), ub=0),
        LinearConstraint(np.hstack([-rows, none, np.diag(largest_slack)]), ub=largest_slack - limits),
    ]
    counts = [2 * size, pairs, pairs]
    began = time.perf_counter()
    found = milp(np.concatenate([c, d, np.zeros(2 * pairs)]), constraints=constraints,
                 integrality=np.repeat([0, 0, 1], counts),
                 bounds=Bounds(0, np.repeat([top, LARGEST_MULTIPLIER, 1], counts)),
                 options={"mip_rel_gap": 1e-6})
    return found.fun, time.perf_counter() - began


with open(sys.argv[1], encoding="utf-8") as problems:
    for line in problems:
        print(*solve(**{name: np.array(values) for name, values in json.loads(line).items()}))
