"""Tournaments on a Dask cluster. Each worker calls the equicast binary, which must be on its PATH."""

import json
import os
import subprocess
import tempfile
from typing import IO, Any

from distributed import Client, as_completed
from google.protobuf import json_format

from ._calls import PathLike, bundle
from ._embedded import find_binary
from ._errors import EquicastError
from ._results import TournamentResults, convert
from .v1 import equicast_pb2 as pb

__all__ = ["run_tournament"]

_DEFAULT_SHARDS = 512


def _run(binary: PathLike | None, arguments: list[str], **source: Any) -> bytes:
    done = subprocess.run([find_binary(binary), *arguments], capture_output=True, check=False, **source)
    if done.returncode != 0:
        raise EquicastError(done.stderr.decode(errors="replace").strip() or f"equicast exited with {done.returncode}")
    return bytes(done.stdout)


def _play_shard(start: int, size: int, plan: bytes, binary: PathLike | None, version: bytes) -> bytes:
    # Another version might play differently, and the standings would mix the two.
    if (own := _run(binary, ["--version"])) != version:
        raise EquicastError(f"a worker has {own.decode().strip()} but the client has {version.decode().strip()}")
    return _run(binary, ["tournament", "shard", "-", f"--from={start}", f"--to={start + size}"], input=plan)


def _gather(futures: list[Any], into: IO[bytes]) -> None:
    for future in as_completed(futures):  # type: ignore[no-untyped-call]
        into.write(future.result())
        future.release()
    into.seek(0)


def run_tournament(
    client: Client,
    path: PathLike,
    *,
    out: PathLike | None = None,
    report: PathLike | None = None,
    shard_size: int | None = None,
    binary: PathLike | None = None,
) -> TournamentResults:
    """Plays the tournament in a TOML file, with the very result of `equicast tournament run`.

    Game files travel with the plan, so the workers need no shared disk. Dask replays the shards of a worker that
    dies. `out` and `report` are those of the command line; `shard_size` is the matches in one task.
    """
    file = os.fspath(path)
    matches = json.loads(_run(binary, ["tournament", "run", "--dry-run", "--json", "--", file]))["matches"]
    text, files = bundle(path)
    plan = json.dumps({"toml": text, "files": {name: content.hex() for name, content in files.items()}}).encode()
    size = shard_size or -(-matches // _DEFAULT_SHARDS)
    # The plan is a task of its own, so that it is sent once and can be made again if its worker dies.
    plan_task = client.submit(bytes, plan, pure=False)
    version = _run(binary, ["--version"])
    shared: dict[str, Any] = {"size": size, "plan": plan_task, "binary": binary, "version": version}
    outputs = [f"--{name}={os.fspath(value)}" for name, value in (("out", out), ("report", report)) if value]
    with tempfile.TemporaryFile() as lines:
        _gather(client.map(_play_shard, range(0, matches, size), pure=False, **shared), lines)
        merged = _run(binary, ["tournament", "merge", "--json", *outputs, "--", file], stdin=lines)
    results: TournamentResults = convert(json_format.Parse(merged, pb.TournamentResults(), ignore_unknown_fields=True))
    return results
