"""All of `equicast solve` and `check`, beside the same linear programs alone in scipy's HiGHS."""

import json
import sys
import tempfile
import time
from typing import Any

import numpy as np
from common import Array, own_first, payoffs, timed
from scipy import sparse
from scipy.optimize import linprog

TIME_LIMIT = 60
GAMES = ["random:actions=30", "covariant:actions=30:r=-0.8", "zero-sum:actions=30"]
GAMES += ["random:actions=100", "zero-sum:actions=100"]


def gains(u: Array) -> Any:
    """A row for each swap, scaled by its largest entry."""
    blocks = []
    for seat in range(len(u)):
        own, cells = own_first(u[seat], seat), own_first(np.arange(float(u[0].size)).reshape(u.shape[1:]), seat)
        for told in range(len(own)):
            rows = np.delete(own - own[told], told, axis=0)
            entries = (rows / np.abs(rows).max(axis=1, keepdims=True)).ravel()
            columns, starts = np.tile(cells[told].astype(int), len(rows)), np.arange(len(rows) + 1) * rows.shape[1]
            blocks.append(sparse.csr_matrix((entries, columns, starts), shape=(len(rows), u[0].size)))
    return sparse.vstack(blocks)


def compare(game: str, task: str, ours: float, our_seconds: float, *program: Any) -> None:
    started = time.perf_counter()
    solved = linprog(*program, options={"time_limit": TIME_LIMIT})
    seconds = time.perf_counter() - started
    theirs = f"{seconds:.2f} | {our_seconds / seconds:.2g} | {abs(ours - solved.fun):.0e}" if solved.success else None
    print(f"| {game} | {task} | {our_seconds:.2f} | {theirs or f'unsolved after {seconds:.0f} | |'} |", flush=True)


print("\n| Game | Task | equicast, s | HiGHS, s | Ratio (target 2) | Difference |\n" + "|---" * 6 + "|")
for game in sys.argv[1:] or GAMES:
    u = payoffs(game)
    size, rows = u[0].size, gains(u)
    if size > 2500:  # In a smaller game `solve` finds the ranges of payoffs too.
        best = timed("solve", game)
        program = (-u.sum(axis=0).ravel(), rows, np.zeros(rows.shape[0]), [[1] * size], [1])
        compare(game, "most welfare", -best.result["welfare"], best.seconds, *program)
    played = np.array(timed("play", game, "--seed", 1).result["joint"], dtype=np.float64)
    for name, joint in (
        ("distance of 1e5 rounds", played / played.sum()),
        ("of uniform play", np.full(size, 1 / size)),
    ):
        with tempfile.NamedTemporaryFile("w") as file:
            json.dump(joint.tolist(), file)
            file.flush()
            check = timed("check", game, file.name)
        # The variables are the mass added to, and taken from, each profile.
        bounds = [(0, None)] * size + [(0, mass) for mass in joint]
        moves = (
            np.ones(2 * size),
            sparse.hstack([rows, -rows]),
            -rows @ joint,
            [[1] * size + [-1] * size],
            [0],
            bounds,
        )
        compare(game, name, check.result["ce_distance"], check.seconds, *moves)
