"""A match as a PettingZoo parallel environment."""

from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np
from gymnasium import spaces
from numpy.typing import NDArray
from pettingzoo import ParallelEnv

from ._client import Client, Match, Seats
from ._errors import EquicastError
from ._games import GameLike
from ._seats import Turn

__all__ = ["parallel_env"]

Observations = dict[str, NDArray[np.float32]]
Infos = dict[str, dict[str, Any]]


class MatchEnv(ParallelEnv):  # type: ignore[misc]
    """Each remote seat is an agent, `player_SEAT`. It observes its calibrated forecast of the others' joint action,
    and its info holds the `best_response` and the `last_actions`. An episode is one match, which is `env.match`.
    """

    metadata: ClassVar[dict[str, Any]] = {"name": "equicast_v0", "render_modes": []}
    render_mode = None

    def __init__(self, client: Client, game: GameLike, seats: Sequence[str] | None, rounds: int) -> None:
        self._client, self._game, self._rounds = client, client.game(game), rounds
        shape = self._game.shape
        self._agents_by_seat = list(seats or ["remote"] * len(shape))
        self._seat_of = {
            f"player_{seat}": seat for seat, agent in enumerate(self._agents_by_seat) if agent.split(":")[0] == "remote"
        }
        if len(self._agents_by_seat) != len(shape) or not self._seat_of:
            raise EquicastError(f"name an agent for each of the {len(shape)} seats, at least one of them remote")
        self.possible_agents = list(self._seat_of)
        self.agents: list[str] = []
        self.action_spaces = {agent: spaces.Discrete(shape[seat]) for agent, seat in self._seat_of.items()}
        self.observation_spaces = {
            agent: spaces.Box(0, 1, (self._game.payoffs[0].size // shape[seat],), np.float32)
            for agent, seat in self._seat_of.items()
        }
        self.match: Match | None = None
        self._seats: Seats | None = None
        self._turns: dict[str, Turn] = {}
        self._seeds = np.random.default_rng()

    def action_space(self, agent: str) -> "spaces.Space[Any]":
        return self.action_spaces[agent]

    def observation_space(self, agent: str) -> "spaces.Space[Any]":
        return self.observation_spaces[agent]

    def reset(self, seed: int | None = None, options: dict[str, Any] | None = None) -> tuple[Observations, Infos]:
        self.close()
        if seed is None:
            seed = int(self._seeds.integers(2**53))
        else:
            self._seeds = np.random.default_rng(seed)
        self.match = self._client.create_match(self._game, self._agents_by_seat, self._rounds, seed=seed)
        first, *others = self._seat_of.values()
        self._seats = self.match.join(first)
        for seat in others:
            self._seats.join(self.match.id, seat)
        self.agents = list(self.possible_agents)
        return self._observe(self._advance(self._seats))

    def _advance(self, seats: Seats) -> list[int]:
        """Takes every agent's next turn, or ends the episode. Returns the last round's actions."""
        turns = {f"player_{turn.seat}": turn for _, turn in zip(self.agents, seats, strict=False)}
        if len(turns) == len(self.agents):
            self._turns = turns
            return turns[self.agents[0]].last_actions
        end, self.agents = seats._book.last_end, []
        if end is None or end.state != "finished":
            raise EquicastError(f"the match was {end.state if end else 'lost'}")
        return list(end.last_actions)

    def _observe(self, last_actions: list[int]) -> tuple[Observations, Infos]:
        def forecast(agent: str, turn: Turn) -> NDArray[np.float32]:
            size = self.observation_spaces[agent].shape[0]
            return np.full(size, 1 / size, np.float32) if turn.forecast is None else turn.forecast.astype(np.float32)

        infos = {
            agent: {"best_response": turn.best_response, "last_actions": last_actions}
            for agent, turn in self._turns.items()
        }
        return {agent: forecast(agent, turn) for agent, turn in self._turns.items()}, infos

    def step(
        self, actions: dict[str, int]
    ) -> tuple[Observations, dict[str, float], dict[str, bool], dict[str, bool], Infos]:
        if self._seats is None or not self.agents:
            raise EquicastError("the episode is over; call reset")
        if missing := set(self.agents) - set(actions):
            raise EquicastError(f"no action was given for {sorted(missing)}")
        for agent in self.agents:
            self._turns[agent].play(actions[agent])
        played = self._advance(self._seats)
        observations, infos = self._observe(played)
        rewards = {agent: float(self._game.payoffs[seat][tuple(played)]) for agent, seat in self._seat_of.items()}
        return observations, rewards, dict.fromkeys(rewards, False), dict.fromkeys(rewards, not self.agents), infos

    def close(self) -> None:
        """Cancels the match if it is unfinished."""
        if self._seats and self.match and self.agents:
            self._seats.close()
            self.match.cancel()
        self.agents = []


def parallel_env(client: Client, game: GameLike, seats: Sequence[str] | None = None, rounds: int = 100) -> MatchEnv:
    """`seats` names an agent for each seat, and the "remote" ones are yours; by default all are."""
    return MatchEnv(client, game, seats, rounds)
