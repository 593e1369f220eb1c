"""Running the binary, and speaking the protocol without the client's safeguards."""

import contextlib
import json
import queue
import subprocess
import time
from pathlib import Path

import grpc
import pytest

import equicast
from equicast._calls import Methods
from equicast.v1 import equicast_pb2 as pb

ROOT = Path(__file__).resolve().parents[2]
BINARY = ROOT / "target/release/equicast"
Code = grpc.StatusCode


def run(*words, **options):
    return subprocess.run([BINARY, *map(str, words)], capture_output=True, text=True, timeout=200, **options)


def spawn(*words):
    return subprocess.Popen([BINARY, *map(str, words)], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def ask(*words, **options):
    done = run(*words, "--json", **options)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def complaint(*words):
    done = run(*words)
    assert done.returncode in (1, 2) and "panicked" not in done.stderr, done
    return done.stderr


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.02)
    return found


@contextlib.contextmanager
def refused(code, cause=""):
    with pytest.raises((equicast.EquicastError, grpc.RpcError)) as caught:
        yield
    error = caught.value
    assert (error.code() if callable(error.code) else error.code) == code and cause in str(error), error


class Server:
    def __init__(self, *flags):
        self.flags, self.address = list(map(str, flags)), "127.0.0.1:0"
        self.start()

    def start(self):
        command = [BINARY, "serve", "--listen", self.address, *self.flags]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        line = self.process.stdout.readline()
        assert line.startswith("listening on 127.0.0.1:"), line
        self.address = line.split()[-1]

    def kill(self):
        self.process.kill()
        self.process.wait()
        self.process.stdout.close()

    def restart(self):
        self.kill()
        self.start()

    def methods(self):
        return Methods(grpc, self.address, None, None)


class Wire:
    """A bare seat stream."""

    def __init__(self, server):
        self.methods, self.requests, self.unread, self.seen = server.methods(), queue.SimpleQueue(), [], []
        self.stream = self.methods.start("Play", iter(self.requests.get, None), timeout=100)

    def send(self, *commands):
        named = [pb.Command(**{command.DESCRIPTOR.name.lower(): command}) for command in commands]
        self.requests.put(pb.PlayRequest(commands=named))

    def expect(self, kind):
        self.unread = self.unread or list(next(self.stream).events)
        self.seen.append(self.unread.pop(0))
        assert self.seen[-1].WhichOneof("event") == kind, self.seen[-1]
        return getattr(self.seen[-1], kind)

    def join(self, match, seat, secret=""):
        self.send(pb.Join(match_id=match.id, seat=seat, secret=secret))
        return self.expect("joined"), self.expect("turn")

    def refusal(self, command):
        self.send(command)
        code = self.expect("refusal").code
        return next(status for status in Code if status.value[0] == code)

    def close(self):
        self.stream.cancel()
        self.requests.put(None)


def move(turn, action=None, **changes):
    fields = {"match_id": turn.match_id, "seat": turn.seat, "round": turn.round}
    return pb.Move(action=turn.best_response if action is None else action, **fields | changes)


def take_advice(seats):
    for turn in seats:
        turn.play(turn.best_response)


def exported(server, match_id):
    lines = run("match", "export", match_id, "--server", server.address).stdout.splitlines()
    return [json.loads(line) for line in lines]
