"""A classroom tournament on one machine: python examples/classroom.py

In a real class the teacher runs `equicast serve` and `equicast tournament create examples/classroom.toml`, and each
student calls `enter` from their own machine with the id that this prints.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import equicast


def copycat(turn: equicast.Turn) -> int:
    return turn.last_actions[1 - turn.seat] if turn.last_actions else 0


def advised(turn: equicast.Turn) -> int | None:
    return turn.best_response


def enter(address: str, tournament_id: str, strategy: Callable[[equicast.Turn], int | None]) -> None:
    with equicast.connect(address) as client:
        client.tournament(tournament_id).enter(strategy.__name__).run(strategy)


with equicast.embedded() as teacher, ThreadPoolExecutor() as students:
    tournament = teacher.create_tournament(Path(__file__).with_suffix(".toml"))
    for student in [
        students.submit(enter, teacher.address, tournament.id, strategy) for strategy in (copycat, advised)
    ]:
        student.result()
    print(tournament.wait().standings_frame()[["agent", "mean_payoff", "ci_low", "ci_high", "substitutions"]])
