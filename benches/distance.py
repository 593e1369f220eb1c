"""The distance to the equilibria of 30x30 games: all of `equicast check`, beside the solve alone in scipy's HiGHS."""

import json
import tempfile
import time

import numpy as np
from common import Array, own_first, payoffs, timed
from scipy import sparse
from scipy.optimize import linprog


def highs(u: Array, joint: Array) -> tuple[float, float]:
    """The distance and the seconds. The variables are the mass added to, and taken from, each profile."""
    size, rows = joint.size, []
    for seat in range(len(u)):
        own, cells = own_first(u[seat], seat), own_first(np.arange(float(size)).reshape(u.shape[1:]), seat).astype(int)
        for told, instead in np.argwhere(1 - np.eye(len(own))):
            rows.append(np.zeros(size))
            rows[-1][cells[told]] = (own[instead] - own[told]) / np.abs(own[instead] - own[told]).max()
    gains = sparse.csr_matrix(np.array(rows))
    constraints, bounds = sparse.hstack([gains, -gains]), [(0, None)] * size + [(0, mass) for mass in joint]
    started = time.perf_counter()
    solved = linprog(np.ones(2 * size), constraints, -gains @ joint, [[1] * size + [-1] * size], [0], bounds)
    return solved.fun, time.perf_counter() - started


print("\n| 30x30 game | Distribution | equicast, s | HiGHS, s | Ratio (target 3) | Difference |\n" + "|---" * 6 + "|")
for game in ("random:actions=30", "covariant:actions=30:r=-0.8", "zero-sum:actions=30"):
    played = np.array(timed("play", game, "--seed", 1).result["joint"], dtype=np.float64)
    for name, joint in (("1e5 rounds", played / played.sum()), ("uniform", np.full(900, 1 / 900))):
        with tempfile.NamedTemporaryFile("w") as file:
            json.dump(joint.tolist(), file)
            file.flush()
            ours = timed("check", game, file.name)
        distance, seconds = highs(payoffs(game), joint)
        difference = abs(ours.result["ce_distance"] - distance)
        ratio = ours.seconds / seconds
        print(f"| {game} | {name} | {ours.seconds:.2f} | {seconds:.2f} | {ratio:.1f} | {difference:.0e} |")
