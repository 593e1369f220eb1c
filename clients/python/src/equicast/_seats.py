"""The seat stream's bookkeeping, without I/O: what to send, what an event means, and how to resume."""

import itertools
import secrets
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import SupportsIndex

import grpc
import numpy as np
from numpy.typing import ArrayLike

from ._calls import log
from ._errors import EquicastError, Patience, from_refusal
from ._forgotten import is_forgotten
from ._games import Game, from_message
from ._moves import Act, Agent, Table, act_of, name_of
from ._results import Floats
from .v1 import equicast_pb2 as pb

_REGISTRATION_TAG = 2**63


@dataclass(frozen=True, eq=False)
class Turn:
    """A request for a seat's move. In process, an agent gets a quicker object with the same attributes.

    `forecast` is over the opponents' joint actions; in a crowd, `game.crowd` says what it is of.
    `last_actions` and `last_payoffs` are by seat; empty in round 1.
    `recommendation` is what the mediator, if there is one, tells this seat alone.
    `seed` is for the agent's own random draws: it comes from the match's, and is the same every round.
    """

    match_id: str
    seat: int
    round: int
    forecast: Floats | None
    best_response: int | None
    last_actions: list[int]
    substitutions: int
    game: Game = field(repr=False)
    _held: "_Held" = field(repr=False)
    recommendation: int | None = None
    # In a crowd, what each of this seat's actions would have paid in the round before.
    last_by_action: list[float] = field(default_factory=list, repr=False)
    _sent_payoffs: Sequence[float] = field(default=(), repr=False)

    @property
    def last_payoffs(self) -> list[float]:
        return list(self._sent_payoffs) if self.game.crowd else self._held.table.payoffs(self.last_actions)

    @property
    def actions(self) -> Sequence[str]:
        """The labels of this seat's actions."""
        return self.game.actions[self.seat]

    @property
    def seed(self) -> int:
        return self._held.seed

    def play(self, action: SupportsIndex | str | None, forecast: ArrayLike | None = None) -> None:
        """Moves, by number or label. Your own `forecast` is scored. An illegal move raises; the turn stays open."""
        number, chances = self._held.table.move(self.seat, action, forecast)
        self._held.send(
            pb.Move(match_id=self.match_id, seat=self.seat, round=self.round, action=number, forecast=chances)
        )


@dataclass
class _Held:
    table: Table
    seed: int
    has_deadline: bool
    send: Callable[[pb.Move], None]
    # What takes the seat back. A tournament's seats come back with its registration.
    rejoin: pb.Join | None = None
    offered: int = 0
    last_move: pb.Move | None = None
    # The turn on offer, until it is played.
    unplayed: list[Turn] = field(default_factory=list)
    act: Act | None = None


def answer(turn: Turn, agent: Agent, fresh: bool) -> None:
    """Has `agent` play the turn; with `fresh`, a copy of it that is this seat's alone."""
    held = turn._held
    try:
        held.act = held.act or act_of(agent, fresh=fresh)
        move = held.act(turn)
        if move is not None or held.last_move is None or held.last_move.round != turn.round:
            turn.play(move)
    except Exception as error:
        error.add_note(
            f"{name_of(agent)} in seat {turn.seat}, round {turn.round} of match {turn.match_id}: it raised this"
        )
        raise


class SeatBook:
    """`send` is given each command for the current stream."""

    def __init__(self, send: Callable[[pb.Command], None]) -> None:
        self._send = send
        self._tags = itertools.count(1)
        self._joining: dict[int, pb.Join] = {}
        self._seats: dict[tuple[str, int], _Held] = {}
        self._registration: pb.Register | None = None
        self._registered = False
        self._unplayed: set[tuple[str, int]] = set()
        self.patience = Patience()
        self.last_end: pb.End | None = None

    @property
    def settled(self) -> bool:
        """Whether every join and registration has been answered."""
        return not self._joining and (self._registration is None or self._registered)

    @property
    def active(self) -> bool:
        return bool(self._seats or self._joining or self._registration)

    @property
    def is_single(self) -> bool:
        """Whether it holds one seat at most, and no tournament will bring more."""
        return len(self._seats) + len(self._joining) <= 1 and self._registration is None

    @property
    def is_stuck(self) -> bool:
        """Whether every match waits, with no deadline, for a turn that this side has not played."""
        if self._joining or self._registration or not self._unplayed:
            return False
        waiting = {key[0] for key, held in self._seats.items() if held.unplayed and not held.has_deadline}
        return all(match_id in waiting for match_id, _ in self._seats)

    def check_unforgotten(self) -> None:
        unplayed = [held.unplayed for held in self._seats.values() if held.unplayed]
        if self.is_stuck and unplayed and all(is_forgotten(holder) for holder in unplayed):
            turn = unplayed[0][0]
            message = f"round {turn.round} of seat {turn.seat} was never played; call turn.play(action) first"
            raise EquicastError(message, grpc.StatusCode.FAILED_PRECONDITION)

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
            if move.round == held.offered:
                held.unplayed = []
                self._unplayed.discard((move.match_id, move.seat))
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
            table = Table(from_message(joined.game), joined.match_id)
            new = _Held(table, joined.seed, joined.HasField("move_seconds"), self._move)
            held = self._seats.setdefault((joined.match_id, joined.seat), new)
            held.rejoin = self._joining.pop(joined.tag, None)
            if held.rejoin:
                held.rejoin.match_id, held.rejoin.seat = joined.match_id, joined.seat
        elif kind == "end":
            self.last_end = event.end
            self._joining.pop(event.end.tag, None)
            self._seats.pop((event.end.match_id, event.end.seat), None)
            self._unplayed.discard((event.end.match_id, event.end.seat))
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
        offer = Turn(
            turn.match_id,
            turn.seat,
            turn.round,
            np.array(turn.forecast[:]) if advised else None,
            turn.best_response if advised else None,
            turn.last_actions[:],
            turn.substitutions,
            held.table.game,
            held,
            turn.recommendation if turn.HasField("recommendation") else None,
            turn.last_by_action[:],
            turn.last_payoffs,
        )
        held.unplayed = [offer]
        self._unplayed.add((turn.match_id, turn.seat))
        return offer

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
