"""What an agent may be, and what it may play. In process and on a server the rules are these."""

import copy
import functools
import operator
import re
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._errors import EquicastError
from ._games import Game

# A function of the turn, an object with `act(turn)` or `__call__`, or the class of such objects.
Agent: TypeAlias = Any
Act: TypeAlias = Callable[[Any], Any]


def floats(values: ArrayLike | None) -> list[float]:
    return [] if values is None else np.asarray(values, dtype=np.float64).ravel().tolist()


def is_distribution(chances: list[float], size: int) -> bool:
    return len(chances) == size and min(chances) >= 0 and abs(sum(chances) - 1) <= 1e-6


@dataclass(frozen=True)
class Advised:
    """An agent of your own, whose turns carry this forecaster's advice. With None they carry none, which is quicker."""

    agent: Agent
    forecaster: str | None

    def __post_init__(self) -> None:
        act_of(self.agent, check_only=True)


def seat_text(agent: Agent) -> str:
    """The seat as the engine knows it."""
    if isinstance(agent, str):
        return agent
    if isinstance(agent, Advised):
        return f"remote:forecaster={agent.forecaster or 'none'}"
    act_of(agent, check_only=True)
    return "remote"


def name_of(agent: Agent) -> str:
    if isinstance(agent, Advised):
        return name_of(agent.agent)
    if isinstance(agent, functools.partial):
        return name_of(agent.func)
    name = getattr(agent, "name", None)
    return name if isinstance(name, str) else str(getattr(agent, "__name__", type(agent).__name__)).strip("<>")


def act_of(agent: Agent, *, fresh: bool = False, check_only: bool = False) -> Act:
    """The function that plays one seat. With `fresh`, an object is left as it is, and a deep copy of it plays."""
    if isinstance(agent, Advised):
        agent = agent.agent
    if not callable(getattr(agent, "act", agent)):
        raise EquicastError(f"a seat is a name, a function of the turn, or an object with act(turn); not {agent!r}")
    if not check_only and isinstance(agent, type):
        return act_of(agent())
    player = copy.deepcopy(agent) if fresh else agent
    act: Act = getattr(player, "act", player)
    return act


def _counted(agent: Agent) -> tuple[Agent, int | None]:
    """The agent without its `count`, and that: None for `rest`."""
    found = re.search(r":\s*count=(rest|\d{1,6})\s*(?=:|$)", agent) if isinstance(agent, str) else None
    if not found:
        return agent, 1
    return agent[: found.start()] + agent[found.end() :], None if found[1] == "rest" else int(found[1])


def filled(agents: Sequence[Agent], count: int) -> list[Agent]:
    """With `name:count=N` written out, so that each agent's place is its seat."""
    counted = [_counted(agent) for agent in agents]
    if sum(times is None for _, times in counted) > 1:
        raise EquicastError("only one agent can have count=rest")
    rest = count - sum(times or 0 for _, times in counted)
    return [agent for agent, times in counted for _ in range(rest if times is None else times)]


def spread(seats: Agent | Sequence[Agent], count: int) -> tuple[list[Agent], bool]:
    """The agents as a list, and whether one agent of the caller's fills all `count` seats, and so must be copied."""
    agents = list(seats) if isinstance(seats, list | tuple) else [seats]
    is_shared = len(agents) == 1 < count and not isinstance(agents[0], str)
    if all(isinstance(agent, str) for agent in agents):
        return agents, False
    return agents * count if is_shared else filled(agents, count), is_shared


class Table:
    """What the turns of one match share."""

    array = staticmethod(np.frombuffer)

    def __init__(self, game: Game, match_id: str | None = None) -> None:
        self.game, self.shape = game, game.shape
        self.match_id = match_id or f"local-{secrets.token_hex(6)}"

    def action(self, seat: int, move: Any) -> int:
        """The number of an action, given that or its label."""
        if isinstance(move, str):
            return self._labelled(seat, move)
        try:
            action = operator.index(bool(move) if isinstance(move, np.bool_) else move)
        except TypeError:
            action = -1
        if not 0 <= action < self.shape[seat]:
            advice = "; return a move, or call turn.play" if move is None else ""
            last = self.shape[seat] - 1
            raise EquicastError(f"seat {seat} has no action {move}; its actions run from 0 to {last}{advice}")
        return action

    def _labelled(self, seat: int, move: str) -> int:
        labels = self.game.actions[seat]
        found = [action for action, label in enumerate(labels) if label == move]
        found = found or [action for action, label in enumerate(labels) if label.casefold() == move.strip().casefold()]
        if len(found) != 1:
            known = ", ".join(map(repr, labels[:12])) + (" and more" if len(labels) > 12 else "")
            raise EquicastError(
                f"seat {seat} has {'several actions' if found else 'no action'} {move!r}; it has {known}"
            )
        return found[0]

    def move(self, seat: int, move: Any, forecast: ArrayLike | None) -> tuple[int, list[float] | None]:
        action = self.action(seat, move)
        if forecast is None:
            return action, None
        if self.game.forecasts_payoffs:
            raise EquicastError("in this crowd seats forecast payoffs, and only probabilities are scored")
        chances, outcomes = floats(forecast), self.game.outcomes(seat)
        if not is_distribution(chances, outcomes):
            raise EquicastError(f"a forecast is {outcomes} probabilities that sum to 1")
        return action, chances

    def payoffs(self, actions: Sequence[int]) -> list[float]:
        return [float(tensor[tuple(actions)]) for tensor in self.game.payoffs] if actions else []
