"""Games, and turning what users have into one."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from ._errors import EquicastError
from .v1 import equicast_pb2 as pb

# A built-in name, a path, a Game, a Reading, payoff arrays (one for each player), or a Nashpy, OpenSpiel or
# QuantEcon game.
GameLike: TypeAlias = Any
PathLike: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True, eq=False)
class Game:
    """`payoffs[i][a0, a1, ...]` is what player i gets when each player j plays aj."""

    payoffs: NDArray[np.float64]
    title: str = ""
    players: Sequence[str] = field(default_factory=list)
    actions: Sequence[Sequence[str]] = field(default_factory=list)

    @property
    def shape(self) -> tuple[int, ...]:
        """Each player's number of actions."""
        return tuple(np.shape(self.payoffs)[1:])

    def outcomes(self, seat: int) -> int:
        """The length of that seat's forecasts."""
        return math.prod(self.shape) // self.shape[seat]


@dataclass(frozen=True, eq=False)
class Reading:
    """A file or one matrix, with what the command line's flags would say of it.

    `as_` is "zero-sum", "symmetric" or "common". The others are for files. A matrix may be a pandas frame.
    """

    source: Any
    as_: str | None = None
    format: str | None = None
    encoding: str | None = None
    player_axis: str | int | None = None
    sheet: str | None = None
    labels: str | None = None
    decimal: str | None = None


def from_message(game: pb.Game) -> Game:
    payoffs = np.array([tensor.values for tensor in game.payoffs], dtype=np.float64).reshape(-1, *game.shape)
    return Game(payoffs, game.title, list(game.players), [list(labels.values) for labels in game.actions])


def _from_open_spiel(game: Any) -> Game:
    import pyspiel

    title = game.get_type().long_name
    if hasattr(game, "row_utilities"):
        rows = [game.row_action_name(row) for row in range(game.num_rows())]
        columns = [game.col_action_name(column) for column in range(game.num_cols())]
        return Game(np.array([game.row_utilities(), game.col_utilities()]), title, actions=[rows, columns])
    if hasattr(game, "player_utilities"):
        return Game(np.array([game.player_utilities(seat) for seat in range(game.num_players())]), title)
    if game.get_type().information != pyspiel.GameType.Information.ONE_SHOT:
        raise EquicastError(f"{title} is not a one-shot game; convert it with pyspiel.extensive_to_tensor_game")
    start = game.new_initial_state()
    legal = [start.legal_actions(seat) for seat in range(game.num_players())]
    payoffs = np.empty((len(legal), *map(len, legal)))
    for profile in np.ndindex(*payoffs.shape[1:]):
        state = start.clone()
        state.apply_actions([actions[index] for actions, index in zip(legal, profile, strict=True)])
        payoffs[:, *profile] = state.returns()
    labels = [[start.action_to_string(seat, action) for action in actions] for seat, actions in enumerate(legal)]
    return Game(payoffs, title, actions=labels)


def _numbers(payoffs: Any) -> NDArray[np.float64]:
    try:
        return np.asarray(payoffs, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise EquicastError(f"the payoffs are ragged or not numbers: {error}") from None


def _from_reading(reading: Reading) -> pb.GameSource:
    given = {name: str(value) for name, value in vars(reading).items() if value is not None and name != "source"}
    kind, matrix = given.pop("as_", ""), reading.source
    if isinstance(matrix, str | os.PathLike):
        file = pb.GameFile(name=Path(matrix).name, content=Path(matrix).read_bytes(), options=given)
        return pb.GameSource(file=file, matrix_as=kind)
    payoffs = _numbers(matrix)
    if given or not kind or payoffs.ndim != 2:
        raise EquicastError("a Reading is of a file, or of one matrix with as_ alone")
    edges = (matrix.index, matrix.columns) if hasattr(matrix, "columns") else ()
    actions = [pb.Labels(values=map(str, edge)) for edge in edges]
    game = pb.Game(shape=payoffs.shape, payoffs=[pb.Doubles(values=payoffs.ravel().tolist())], actions=actions)
    return pb.GameSource(game=game, matrix_as=kind)


def to_message(game: Game) -> pb.Game:
    payoffs = _numbers(game.payoffs)
    if payoffs.ndim < 2 or payoffs.shape[0] != payoffs.ndim - 1:
        raise EquicastError(
            f"payoffs of shape {payoffs.shape} are no game: give one array for each player, "
            "each with one axis for each player, or one matrix as equicast.Reading(matrix, as_=...)"
        )
    return pb.Game(
        shape=payoffs.shape[1:],
        payoffs=[pb.Doubles(values=tensor.ravel().tolist()) for tensor in payoffs],
        title=game.title,
        players=game.players,
        actions=[pb.Labels(values=labels) for labels in game.actions],
    )


def to_source(game: GameLike) -> pb.GameSource:
    """A file is read here and its content sent; the server opens no path."""
    if isinstance(game, str) and not any(mark in game.split(":")[0] for mark in "./\\") and ":\\" not in game:
        return pb.GameSource(name=game)
    if isinstance(game, str | os.PathLike):
        return pb.GameSource(file=pb.GameFile(name=Path(game).name, content=Path(game).read_bytes()))
    if isinstance(game, Reading):
        return _from_reading(game)
    if hasattr(game, "payoff_profile_array"):
        game = Game(np.moveaxis(game.payoff_profile_array, -1, 0))
    elif hasattr(game, "payoff_matrices"):
        game = Game(game.payoff_matrices)
    elif hasattr(game, "new_initial_state"):
        game = _from_open_spiel(game)
    return pb.GameSource(game=to_message(game if isinstance(game, Game) else Game(game)))
