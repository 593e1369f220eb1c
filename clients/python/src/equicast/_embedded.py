"""Running the equicast binary."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from typing import Any

import grpc

from ._calls import PathLike
from ._client import Client, connect
from ._errors import EquicastError

_DRAIN_SECONDS = 10


def find_binary(binary: PathLike | None) -> str:
    wanted = os.fspath(binary or os.environ.get("EQUICAST_BIN") or "equicast")
    found = shutil.which(wanted)
    if found is None:
        advice = "install it with `cargo install --path .` in its source tree, or set EQUICAST_BIN"
        raise EquicastError(f"cannot find the program {wanted}; {advice}", grpc.StatusCode.NOT_FOUND)
    return found


@contextlib.contextmanager
def embedded(*, data: PathLike | None = None, binary: PathLike | None = None) -> Iterator[Client]:
    """Starts a server on a free loopback port, gives a client of it, and stops it afterwards.

    With `data`, its matches are kept in that folder. The dashboard is at `client.address`.
    """
    command = [find_binary(binary), "serve", "--listen", "127.0.0.1:0", *(["--data", os.fspath(data)] if data else [])]
    # In a session of its own, the server is out of Ctrl-C's reach. It ends when its input does, so with this process.
    apart: dict[str, Any] = {
        "start_new_session": True,
        "stdin": subprocess.PIPE,
        "env": os.environ | {"EQUICAST_ENDS_WITH_INPUT": "1"},
    }
    with (
        tempfile.TemporaryFile("w+") as log,
        subprocess.Popen(command, stdout=subprocess.PIPE, stderr=log, text=True, **apart) as server,
    ):
        try:
            first_line = next(iter(server.stdout or ()), "")
            if not first_line.startswith("listening on "):
                server.wait()
                log.seek(0)
                raise EquicastError(f"the server did not start: {log.read().strip()}", grpc.StatusCode.UNAVAILABLE)
            with connect(first_line.split()[-1]) as client:
                yield client
        finally:
            server.terminate()
            try:
                server.wait(_DRAIN_SECONDS)
            except subprocess.TimeoutExpired:
                server.kill()
