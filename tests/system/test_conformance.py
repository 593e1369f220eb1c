"""One suite for the Rust, Python, asyncio and Node clients.

Each has a driver, run as DRIVER ADDR SCENARIO SUBJECT SECRET, which prints a line for each step:

    create    Starts ten rounds of Shapley's game with the seed SUBJECT, and prints the id.
    summary   Prints "ready", waits for a line, and prints the seed of match SUBJECT.
    advice    Takes a seat in match SUBJECT, or in any if that is empty, prints each round and follows the advice.
    mistakes  The same, but first tries a wrong action and a wrong forecast, and prints "refused true" for each.
    late      The same, but waits for a line before its second move.
"""

import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

import equicast
from harness import ROOT, Relay, ask, until

HERE = Path(__file__).with_name("conformance")
DRIVERS = {
    "rust": [ROOT / "target/release/examples/conformance"],
    "python": [sys.executable, HERE / "driver.py", "sync"],
    "asyncio": [sys.executable, HERE / "driver.py", "asyncio"],
    "node": ["node", HERE / "driver.mjs"],
}
SECRET = "sixteen or more bytes"
SEATS = ["remote", "calibrated"]


@pytest.fixture(params=DRIVERS)
def drive(request):
    started = []

    def start(link, scenario, subject, **variables):
        command = [*DRIVERS[request.param], link.address, scenario, str(subject), SECRET]
        pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
        started.append(subprocess.Popen(command, text=True, env=os.environ | variables, **pipes))
        return started[-1]

    yield start
    for driver in started:
        driver.kill()
        driver.wait()


@pytest.fixture
def server(serve, tmp_path):
    return serve("--data", tmp_path)


def finish(driver, seconds=60):
    """Lets it go on, and gives the lines that it has left to say."""
    printed, errors = driver.communicate("\n", timeout=seconds)
    assert driver.returncode == 0, errors
    return printed.splitlines()


def wait_for(driver, line):
    assert f"{line}\n" in iter(driver.stdout.readline, ""), driver.stderr.read()


def is_the_hosted_match(match):
    summary = match.wait()
    hosted = ask("play", "shapley", "-n", summary.rounds, "--seed", summary.seed)
    return match.info().state == "finished" and summary.joint.tolist() == hosted["joint"]


@pytest.mark.parametrize("seed", [0, 2**53 + 1, 2**64 - 1])
def test_every_seed_arrives_and_comes_back_exactly(drive, server, client, seed):
    [id] = finish(drive(server, "create", seed))
    assert finish(drive(server, "advice", id)) == [str(round) for round in range(1, 11)]
    assert client.match(id).info().seed == seed and finish(drive(server, "summary", id)) == ["ready", str(seed)]


def test_a_refused_move_leaves_the_turn_open(drive, server, client):
    match = client.create_match("shapley", SEATS, 5)
    assert finish(drive(server, "mistakes", match.id)).count("refused true") == 10 and is_the_hosted_match(match)


def test_a_late_move_ends_nothing(drive, server, client):
    match = client.create_match("shapley", SEATS, 10, move_seconds=1)
    wait_for(driver := drive(server, "late", match.id), 2)
    until(lambda: match.info().rounds >= 2)
    assert finish(driver)[-1] == "10" and match.summary().players[0].substitutions > 0


@pytest.mark.parametrize("lobby", [False, True])
def test_a_seat_outlasts_a_restart_and_its_own_crash(drive, server, client, lobby):
    match, other = (client.create_match("shapley", SEATS, 20) for _ in range(2))
    wait_for(crashing := drive(server, "late", "" if lobby else match.id), 2)
    crashing.kill()
    wait_for(driver := drive(server, "late", "" if lobby else match.id), 2)
    server.restart()
    assert finish(driver)[-1] == "20" and is_the_hosted_match(match) and other.info().seats[0].open


def test_a_link_that_goes_silent_is_noticed_and_replaced(drive, server, client):
    match = client.create_match("shapley", SEATS, 20)
    with Relay(server) as relay:
        wait_for(driver := drive(relay, "late", match.id), 2)
        relay.mute()
        assert finish(driver, 45)[-1] == "20" and is_the_hosted_match(match)


def test_a_call_waits_for_a_server_that_is_away(drive, server, client):
    (match := client.create_match("shapley", seed=7)).wait()
    wait_for(driver := drive(server, "summary", match.id), "ready")
    server.kill()
    print(file=driver.stdin, flush=True)
    time.sleep(1)
    server.start()
    assert finish(driver) == ["7"]


def test_loopback_goes_through_no_proxy(drive, server, client, serve):
    (no_proxy := serve()).kill()
    variables = dict.fromkeys(("http_proxy", "https_proxy", "grpc_proxy"), f"http://{no_proxy.address}")
    [id] = finish(drive(server, "create", 3, no_proxy="", no_grpc_proxy="", **variables), 20)
    assert client.match(id).info().state == "waiting"


def test_a_key_takes_its_seat_and_a_revoked_one_fails_at_once(drive, serve):
    with equicast.connect((server := serve("--token", "owner")).address, token="owner") as client:
        match = client.create_match("shapley", SEATS, 20)
        wait_for(revoked := drive(server, "late", "", EQUICAST_TOKEN=match.invite()[0].key), 2)
        key = match.invite()[0].key
        assert "key" in revoked.communicate("\n", timeout=20)[1] and revoked.returncode != 0
        assert finish(drive(server, "advice", "", EQUICAST_TOKEN=key))[-1] == "20" and is_the_hosted_match(match)
