"""The seat stream's bookkeeping, without I/O: what to send, what an event means, and how to resume."""

import itertools
import operator
import secrets
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import SupportsIndex

import grpc
import numpy as np
from numpy.typing import ArrayLike

from ._calls import floats, is_distribution, log
from ._errors import EquicastError, Patience, from_refusal
from ._games import Game, from_message
from ._results import Floats
from .v1 import equicast_pb2 as pb

_REGISTRATION_TAG = 2**63


@dataclass
class _Held:
    game: Game
    # What takes the seat back. A tournament's seats come back with its registration.
    rejoin: pb.Join | None = None
    offered: int = 0
    last_move: pb.Move | None = None


@dataclass(frozen=True, eq=False)
class Turn:
    """A request for a seat's move. `forecast` is over the opponents' joint actions; `last_actions` is by seat."""

    match_id: str
    seat: int
    round: int
    forecast: Floats | None
    best_response: int | None
    last_actions: list[int]
    substitutions: int
    game: Game = field(repr=False)
    _send: Callable[[pb.Move], None] = field(repr=False)

    def play(self, action: SupportsIndex | None, forecast: ArrayLike | None = None) -> None:
        """Moves. A `forecast` of your own is scored. An illegal move raises here, and the turn stays open."""
        actions = self.game.shape[self.seat]
        if action is None or not 0 <= operator.index(action) < actions:
            raise EquicastError(f"seat {self.seat} has no action {action}; its actions run from 0 to {actions - 1}")
        chances, outcomes = floats(forecast), self.game.payoffs[0].size // actions
        if forecast is not None and not is_distribution(chances, outcomes):
            raise EquicastError(f"a forecast is {outcomes} probabilities that sum to 1")
        self._send(
            pb.Move(
                match_id=self.match_id,
                seat=self.seat,
                round=self.round,
                action=operator.index(action),
                forecast=chances,
            )
        )


class SeatBook:
    """`send` is given each command for the current stream."""

    def __init__(self, send: Callable[[pb.Command], None]) -> None:
        self._send = send
        self._tags = itertools.count(1)
        self._joining: dict[int, pb.Join] = {}
        self._seats: dict[tuple[str, int], _Held] = {}
        self._registration: pb.Register | None = None
        self._registered = False
        self.patience = Patience()
        self.last_end: pb.End | None = None

    @property
    def settled(self) -> bool:
        """Whether every join and registration has been answered."""
        return not self._joining and (self._registration is None or self._registered)

    @property
    def active(self) -> bool:
        return bool(self._seats or self._joining or self._registration)

    def join(self, match_id: str, seat: int | None, name: str, secret: str | None) -> None:
        self._ask(pb.Join(match_id=match_id, seat=seat, name=name, secret=secret or secrets.token_hex(16)))

    def _ask(self, join: pb.Join) -> None:
        join.tag = next(self._tags)
        self._joining[join.tag] = join
        self._send(pb.Command(join=join))

    def register(self, tournament_id: str, name: str, secret: str | None) -> None:
        secret = secret or secrets.token_hex(16)
        self._registration = pb.Register(tournament_id=tournament_id, name=name, secret=secret, tag=_REGISTRATION_TAG)
        self._send(pb.Command(register=self._registration))

    def resume(self) -> None:
        """Sends what takes everything back on a new stream."""
        if self._registration:
            self._send(pb.Command(register=self._registration))
        joins = [*self._joining.values(), *(held.rejoin for held in self._seats.values() if held.rejoin)]
        self._joining.clear()
        for held in self._seats.values():
            held.rejoin = None
        for join in joins:
            self._ask(join)

    def _move(self, move: pb.Move) -> None:
        if held := self._seats.get((move.match_id, move.seat)):
            if held.last_move and held.last_move.round == move.round and held.last_move.action != move.action:
                raise EquicastError(
                    f"seat {move.seat} has already moved in round {move.round}", grpc.StatusCode.FAILED_PRECONDITION
                )
            held.last_move = move
            self._send(pb.Command(move=move))

    def handle(self, event: pb.Event) -> Turn | None:
        kind = event.WhichOneof("event")
        if kind == "refusal":
            self._refused(event.refusal)
            return None
        self.patience.reset()
        if kind == "turn":
            return self._offer(event.turn)
        if kind == "joined":
            joined = event.joined
            held = self._seats.setdefault((joined.match_id, joined.seat), _Held(from_message(joined.game)))
            held.rejoin = self._joining.pop(joined.tag, None)
            if held.rejoin:
                held.rejoin.match_id, held.rejoin.seat = joined.match_id, joined.seat
        elif kind == "end":
            self.last_end = event.end
            self._joining.pop(event.end.tag, None)
            self._seats.pop((event.end.match_id, event.end.seat), None)
        elif kind == "registered":
            self._registered = True
        elif kind == "tournament_end":
            self._registration = None
            self._seats = {
                key: held
                for key, held in self._seats.items()
                if not key[0].startswith(event.tournament_end.tournament_id)
            }
        return None

    def _offer(self, turn: pb.Turn) -> Turn | None:
        held = self._seats.get((turn.match_id, turn.seat))
        if held is None:
            return None
        if turn.round == held.offered:
            if held.last_move and held.last_move.round == turn.round:
                self._send(pb.Command(move=held.last_move))
            return None
        held.offered = turn.round
        advised = turn.HasField("best_response")
        forecast, best_response = (np.array(turn.forecast), turn.best_response) if advised else (None, None)
        last_actions = list(turn.last_actions)
        return Turn(
            turn.match_id,
            turn.seat,
            turn.round,
            forecast,
            best_response,
            last_actions,
            turn.substitutions,
            held.game,
            self._move,
        )

    def _refused(self, refusal: pb.Refusal) -> None:
        error = from_refusal(refusal.code, refusal.message)
        if error.code == grpc.StatusCode.FAILED_PRECONDITION and refusal.round:
            # A late move: the server has moved for the seat, and its next turn is on the way.
            log.warning("%s", error)
            return
        if error.code != grpc.StatusCode.UNAVAILABLE:
            self._joining.pop(refusal.tag, None)
            if refusal.tag == _REGISTRATION_TAG:
                self._registration = None
            held = self._seats.get((refusal.match_id, refusal.seat))
            # A join that was refused the seat does not unseat this stream's own hold on it.
            if held and (not refusal.tag or held.rejoin is None):
                del self._seats[refusal.match_id, refusal.seat]
        raise error


def stream_ended() -> EquicastError:
    return EquicastError("the server ended the stream", grpc.StatusCode.UNAVAILABLE)
