"""How well the default agent is calibrated after a million rounds, and what it does to a model's skill."""

import itertools
import sys
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
from common import Array, payoffs, timed

ROUNDS = 10**6
FAMILIES = {
    "random:actions=4": 50,
    "random:players=3:actions=2": 50,
    "random:actions=10": 20,
    "zero-sum:actions=10": 10,
    "random:players=3:actions=3": 20,
    "zero-sum:actions=16": 5,
}
BENDS: dict[str, Callable[[Array], Array]] = {
    "true": lambda truth: truth,
    "overconfident": lambda truth: truth**3 / (truth**3 + (1 - truth) ** 3),
    "timid": lambda truth: 0.4 + 0.2 * truth,
    "shifted": lambda truth: np.minimum(truth + 0.2, 1),
    "backwards": lambda truth: 1 - truth,
}


def without_pure_equilibrium(family: str) -> Iterator[str]:
    for seed in range(1000):
        u = payoffs(game := f"{family}:seed={seed}")
        if not np.all([u[seat] == u[seat].max(axis=seat, keepdims=True) for seat in range(len(u))], axis=0).any():
            yield game


def run_all(commands: list[list[object]]) -> list[Any]:
    """Each with a seed of its own."""
    with ThreadPoolExecutor(2) as pool:
        seeded = [[*words, "--seed", seed] for seed, words in enumerate(commands, 1)]
        return list(pool.map(lambda words: timed(*words).result, seeded))


def spread(values: list[float]) -> str:
    return f"{np.median(values):.4f} / {max(values):.4f}"


def show_play(name: str, games: list[str]) -> None:
    results = run_all([["play", game, "--rounds", ROUNDS] for game in games])
    scores = [max(seat["calibration_l1"] for seat in result["players"]) for result in results]
    print(f"| {name} | {len(games)} | {spread(scores)} | {spread([result['relative_gap'] for result in results])} |")


def show_nature(nature: str) -> None:
    cells = []
    for outcomes, forecaster in itertools.product((3, 10), ("adaptive", "doubling")):
        words: list[object] = ["forecast", "--nature", nature, "--outcomes", outcomes, "-f", forecaster, "-n", ROUNDS]
        cells.append(max(result["calibration_l1"] for result in run_all([words] * 2)))
    print(f"| {nature} | " + " | ".join(f"{cell:.3f}" for cell in cells) + " |")


def show_model(name: str, file: Path) -> None:
    excesses = []
    for seed in range(10):
        random = np.random.default_rng(seed)
        truth = 1 / (1 + np.exp(-random.normal(0, 1.2, 20_000)))
        came = random.random(truth.size) < truth
        np.savetxt(file, np.c_[came, BENDS[name](truth)], ["%d", "%.17g"], ",", header="y,p", comments="")
        found = timed("forecast", file, "--column", "y", "--hint-column", "p", "--seed", 1).result["comparison"]
        excesses.append(
            [found[side]["brier_score"] - np.mean((truth - came) ** 2) for side in ("model", "recalibrated")]
        )
    print(f"| {name} | " + " | ".join(f"{excess:.4f}" for excess in np.max(excesses, axis=0)) + " |")


if __name__ == "__main__":
    print("\n| Games | Matches | Worst seat's score: median / worst | Gap: median / worst |\n" + "|---" * 4 + "|")
    show_play("shapley", ["shapley"] * 20)
    for path in sorted(Path(sys.argv[1]).glob("*.nfg")) if sys.argv[1:] else []:
        if timed("play", path, "--rounds", 1).result["players"][0]["agent"] == "adaptive":
            show_play(path.stem, [str(path)] * 10)
    for family, count in FAMILIES.items():
        show_play(family, list(itertools.islice(without_pure_equilibrium(family), count)))
    print("\n| Nature | adaptive, A = 3 | doubling, A = 3 | adaptive, A = 10 | doubling, A = 10 |\n" + "|---" * 5 + "|")
    for nature in ("adversary", "learner", "drift", "switching"):
        show_nature(nature)
    print("\n| Model | Its Brier score over the truth's | Recalibrated |\n" + "|---" * 3 + "|")
    with tempfile.TemporaryDirectory() as folder:
        for name in BENDS:
            show_model(name, Path(folder, "model.csv"))
