"""The synchronous seat stream."""

import queue
import threading
import time
from collections import deque
from collections.abc import Iterator
from typing import Any, Self

import grpc

from ._calls import Methods
from ._errors import EquicastError
from ._forgotten import GRACE_SECONDS
from ._moves import Agent
from ._seats import SeatBook, Turn, answer, stream_ended
from .v1 import equicast_pb2 as pb

# The longest that a move waits for those of the other turns that came with it.
_LINGER_SECONDS = 0.005


class _Outbox:
    """Sends commands in batches, since a message costs far more than a move."""

    def __init__(self) -> None:
        self.commands: queue.SimpleQueue[pb.Command | None] = queue.SimpleQueue()
        # Set while no turn is waiting to be handed out.
        self.idle = threading.Event()
        self.idle.set()

    def batches(self) -> Iterator[pb.PlayRequest]:
        while True:
            batch = [self.commands.get()]
            self.idle.wait(_LINGER_SECONDS)
            batch += [self.commands.get() for _ in range(self.commands.qsize())]
            if any(command is None for command in batch):
                return
            yield pb.PlayRequest(commands=filter(None, batch))


class _Read(threading.Thread):
    """A read that can be waited for with a timeout, and again later."""

    def __init__(self, stream: Any) -> None:
        super().__init__(daemon=True)
        self._stream = stream
        self.outcome: pb.PlayResponse | grpc.RpcError | None = None
        self.start()

    def run(self) -> None:
        try:
            self.outcome = next(self._stream, None)
        except grpc.RpcError as error:
            self.outcome = error


class Seats:
    """The turns of any number of seats on one stream, until their matches end. It reconnects by itself.

    The next turn of a seat comes only after this one is played, or its deadline has passed.
    """

    def __init__(self, methods: Methods) -> None:
        self._methods = methods
        self._book = SeatBook(self._send)
        self._events: deque[pb.Event] = deque()
        self._turns: deque[Turn] = deque()
        self._closed = False
        self._open()

    def _open(self) -> None:
        self._outbox = _Outbox()
        self._stream = self._methods.start("Play", self._outbox.batches())
        self._read: _Read | None = None

    def _send(self, command: pb.Command) -> None:
        self._methods.check_open()
        self._outbox.commands.put(command)

    def _hang_up(self) -> None:
        self._stream.cancel()
        self._outbox.commands.put(None)

    def close(self) -> None:
        """Leaves the seats. Their matches wait, or apply their deadline policy."""
        self._closed = True
        self._hang_up()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def join(self, match_id: str, seat: int | None = None, *, name: str = "", secret: str | None = None) -> Self:
        """Adds a seat to this stream."""
        self._book.join(match_id, seat, name, secret)
        return self._settle()

    def run(self, agent: Agent) -> None:
        """Plays every turn with a function or an object. With several seats, each gets a copy of its own."""
        fresh = not self._book.is_single
        for turn in self:
            answer(turn, agent, fresh)

    def _settle(self) -> Self:
        while not self._book.settled:
            self._step()
        return self

    def _receive(self) -> pb.PlayResponse | None:
        self._outbox.idle.set()
        if self._read is None and not self._book.is_stuck:
            batch: pb.PlayResponse | None = next(self._stream, None)
            return batch
        read = self._read = self._read or _Read(self._stream)
        read.join(GRACE_SECONDS)
        while read.is_alive():
            self._book.check_unforgotten()
            read.join(GRACE_SECONDS)
        self._read = None
        if isinstance(read.outcome, grpc.RpcError):
            raise read.outcome
        return read.outcome

    def _step(self) -> None:
        try:
            if not self._events:
                batch = self._receive()
                if batch is None:
                    raise stream_ended()
                self._events.extend(batch.events)
                if len(self._events) > 1:
                    self._outbox.idle.clear()
            elif turn := self._book.handle(self._events.popleft()):
                self._turns.append(turn)
        except (grpc.RpcError, EquicastError) as error:
            self._methods.check_open()
            if self._closed:
                raise EquicastError("these seats were closed; join again", grpc.StatusCode.CANCELLED) from None
            if not self._book.active:
                self._hang_up()
            time.sleep(self._book.patience.pause_after(error))
            self._hang_up()
            self._events.clear()
            self._open()
            self._book.resume()

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Turn:
        while not self._turns:
            if not self._book.active:
                self._hang_up()
                raise StopIteration
            self._step()
        return self._turns.popleft()
