"""Tournaments: beside Axelrod, on two jobs, and with 100,000 matches."""

import itertools
import sys
import tempfile
import time
from pathlib import Path

import axelrod
from common import peak_megabytes, typical

TURNS = 200
STRATEGIES = {
    "fixed:action=0": axelrod.Cooperator,
    "fixed:action=1": axelrod.Defector,
    "tit-for-tat": axelrod.TitForTat,
    "tit-for-tat:first=1": axelrod.SuspiciousTitForTat,
    "grim": axelrod.Grudger,
    "uniform": axelrod.Random,
}


def dilemma(file: Path, repetitions: int) -> Path:
    file.write_text(
        f'games = ["prisoners-dilemma"]\nentrants = {list(STRATEGIES)}\nrounds = {TURNS}\nrepetitions = {repetitions}'
    )
    return file


def beside_axelrod(file: Path) -> None:
    tournament = axelrod.Tournament(
        [strategy() for strategy in STRATEGIES.values()], turns=TURNS, repetitions=50, seed=1
    )
    started = time.perf_counter()
    scores = tournament.play(progress_bar=False).payoff_matrix
    # It also plays each strategy against itself, and plays a deterministic pair once and copies the result.
    theirs = len(STRATEGIES) * (len(STRATEGIES) + 1) / 2 * 50 * TURNS / (time.perf_counter() - started)
    run = typical("tournament", "run", dilemma(file, 1000), "--jobs", 1)
    ours = run.result["matches"] * TURNS / run.seconds
    found = {(row["agent"], row["opponent"]): 5 * row["mean_payoff"] for row in run.result["head_to_head"]}
    pairs = list(itertools.permutations(enumerate(list(STRATEGIES)[:-1]), 2))
    if any(abs(found[a, b] - scores[i][j]) > 1e-9 for (i, a), (j, b) in pairs):
        sys.exit("a deterministic pair's scores differ from Axelrod's")
    print(f"\nAxelrod {theirs:,.0f} turns/s; equicast, one job, {ours:,.0f}: {ours / theirs:.0f}x (target 100x)")
    print(f"the scores of all {len(pairs)} deterministic seatings are equal")


with tempfile.TemporaryDirectory() as folder:
    file = Path(folder, "tournament.toml")
    beside_axelrod(file)
    sizes = [peak_megabytes("tournament", "run", dilemma(file, repetitions)) for repetitions in (1112, 3334, 10_000)]
    print(f"peak memory at 33,000, 100,000 and 300,000 matches: {', '.join(f'{size:.0f}' for size in sizes)} MB")
    file.write_text(
        'games = ["shapley"]\nentrants = ["calibrated", "hedge", "decision"]\nrounds = 50000\nrepetitions = 40'
    )
    one, two = (typical("tournament", "run", file, "--jobs", jobs).seconds for jobs in (1, 2))
    print(f"two jobs: {one / two:.2f}x the speed of one (target 1.8x)")
