import csv
import json
import signal
import subprocess

import numpy as np
import pytest

import equicast
from harness import BINARY, ask, complaint, run, spawn, until


def test_the_demo_shows_calibrated_play_beside_fictitious_play():
    result = ask("demo")
    assert [seat["agent"] for seat in result["calibrated"]["players"]] == ["remote", "remote"]
    assert [seat["forecaster"] for seat in result["calibrated"]["players"]] == ["adaptive", "adaptive"]
    assert result["calibrated"]["joint"] == ask("play", "shapley", "--rounds", 50_000, "--seed", 1)["joint"]
    assert result["calibrated"]["ce_gap"] < 0.02 and result["fictitious"]["ce_gap"] > 0.1


@pytest.mark.parametrize("game", ["shapley", "random:actions=2x3x4:seed=1"])
@pytest.mark.parametrize("ending", ["jsonl", "csv"])
def test_a_seed_gives_the_same_result_and_log_here_and_on_a_server(server, tmp_path, game, ending):
    words = ["play", game, "--rounds", 5000, "--seed", 2**63 + 5, "--log"]
    assert ask(*words, tmp_path / f"a.{ending}") == ask(*words, tmp_path / f"b.{ending}", "--server", server.address)
    assert (tmp_path / f"a.{ending}").read_text() == (tmp_path / f"b.{ending}").read_text()
    assert len((tmp_path / f"a.{ending}").read_text().splitlines()) == 5000 + (ending == "csv")


def test_a_csv_log_holds_the_same_floats_as_json_lines(tmp_path):
    for name in ("log.csv", "log.jsonl"):
        ask("play", "shapley", "-a", "decision", "-a", "hedge", "-n", 50, "--seed", 1, "--log", tmp_path / name)
    rows = csv.DictReader((tmp_path / "log.csv").read_text().splitlines())
    for row, line in zip(rows, map(json.loads, (tmp_path / "log.jsonl").read_text().splitlines()), strict=True):
        assert line["forecasts"] == [[float(row[f"forecast_0_{a}"]) for a in range(3)], None]
        assert line["actions"] == [int(row["action_0"]), int(row["action_1"])]


@pytest.mark.parametrize("remote", [False, True])
def test_ctrl_c_prints_the_result_so_far_and_completes_the_log(server, tmp_path, remote):
    log, where = tmp_path / "log.jsonl", ["--server", server.address] * remote
    playing = spawn("play", "random:actions=20", "-a", "blum-mansour", "-n", "1e9", "--log", log, "--json", *where)
    until(lambda: log.exists() and log.stat().st_size)
    playing.send_signal(signal.SIGINT)
    result = json.loads(playing.communicate(timeout=100)[0])
    assert playing.returncode == 130 and result["stopped"]
    assert result["rounds"] == sum(result["joint"]) == len(log.read_text().splitlines())


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("play shaply", "did you mean `shapley`"),
        ("play nowhere/game.nfg", "No such file"),
        ("play shapley --rounds 0", "rounds must be"),
        ("play shapley --rounds 1.5", "not a whole number"),
        ("play shapley -a hedge -a hedge -a hedge", "2 seats but 3 agents"),
        ("play shapley -a remote", "--server"),
        ("play shapley --tolerance nan", "tolerance"),
        ("play shapley --log nowhere/log.jsonl", "no folder"),
        ("play random:players=40", "the limit"),
        ("play random:players=3:actions=2x2", "one count for each player"),
        ("play covariant:players=3:r=-0.9", "from -0.5 to 1"),
        ("forecast --outcomes 0", "outcomes"),
        ("forecast --nature chaos", "unknown nature"),
        ("forecast --nature iid:p=0.5,0.6", "sum to 1"),
        ("forecast --forecaster hedge", "unknown forecaster"),
        ("solve chicken --objective player=2", "no seat 2"),
        ("solve random:actions=200", "too large"),
        ("game convert jordan out.csv", "two-player"),
        ("serve --listen 0.0.0.0:0", "--no-token"),
        ("serve --listen nonsense", "cannot listen"),
    ],
)
def test_mistakes_name_their_cause(words, cause):
    assert cause in complaint(*words.split())


def test_a_server_that_is_not_there_is_an_error(server):
    server.kill()
    assert "cannot connect" in complaint("match", "list", "--server", server.address)


def test_an_output_never_replaces_the_input(tmp_path):
    (file := tmp_path / "days.csv").write_text("0\n1\n0\n")
    assert "is the input" in complaint("forecast", file, "--log", file)
    assert file.read_text() == "0\n1\n0\n"


def test_a_closed_pipe_is_no_error():
    command = f"set -o pipefail; '{BINARY}' game show random:actions=300 --json | head -c 1"
    done = subprocess.run(["bash", "-c", command], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, "{", "")


def test_a_memory_limit_gives_the_results_and_advice():
    done = run("forecast", "--outcomes", 40, "--forecaster", "blackwell:memory=1", "--json")
    assert done.returncode == 1 and "too fine" in done.stderr and "memory limit" in done.stderr
    assert json.loads(done.stdout)["rounds"] > 0


DAYS = ["rain", "sun", "sun", "snow", "rain", "snow", "sun", "rain"]


@pytest.mark.parametrize(
    ("text", "flags"),
    [
        ("\n".join(DAYS), []),
        (" ".join(DAYS) + ".", []),
        ("```\n" + "\n".join(DAYS).replace("sun", "\uff53un", 1) + "\n```", []),
        (", ".join(DAYS) + "\n", []),
        ("\ufeffMy diary\r\n\r\nweather\r\n" + "\r\n".join(DAYS).replace("snow", " Snow", 1), []),
        ("day,weather\n" + "".join(f'{day},"{word}"\n' for day, word in enumerate(DAYS)), ["--column", "weather"]),
        ("Diary;;\n;;\nday;mm;Weather\n" + "".join(f"1;0,5;{word}\n" for word in DAYS), ["--column", "weather"]),
        ("day\tweather\n" + "".join(f"1\t{word}\n" for word in DAYS), ["--column", "2"]),
        ("0\n2\n2.0\n1\n0\n1\n2\n0\n", []),
        ("move\n\u22121\n0,5\n0,5\n0\n-1\n0\n1/2\n-1\n", []),
    ],
)
def test_a_sequence_reads_the_same_however_it_is_saved(tmp_path, text, flags):
    for encoding in ("utf-8", "utf-16"):
        (tmp_path / "days.CSV").write_bytes(text.encode(encoding))
        ask("forecast", tmp_path / "days.CSV", *flags, "--log", tmp_path / "log.jsonl")
        outcomes = [json.loads(line)["outcome"] for line in (tmp_path / "log.jsonl").read_text().splitlines()]
        assert outcomes == [0, 2, 2, 1, 0, 1, 2, 0]


@pytest.mark.parametrize(
    ("text", "flags", "cause"),
    [
        ("a,b\n1,2\n3,4\n", [], "choose one with --column"),
        ("a,b\n1,2\n", ["--column", "c"], "no column `c`"),
        ("a,b\n1,2\n,4\n", ["--column", "a"], "line 3, column 1: the outcome is missing"),
        ("x\ny\nx\nz\nNA\n", [], "line 5, column 1: the outcome is missing"),
        ("outcome\n#DIV/0!\n1\n0\n", [], "line 2, column 1: the outcome is missing"),
        ("outcome\nabout 0\n1\n0\n", [], "line 2, column 1: `about 0` is the only outcome that is not a number"),
        ("a b c", ["--outcomes", "2"], "more than --outcomes 2"),
        ("\n\n", [], "no outcomes"),
    ],
)
def test_a_doubtful_sequence_is_refused(tmp_path, text, flags, cause):
    (tmp_path / "days.csv").write_text(text)
    assert cause in complaint("forecast", tmp_path / "days.csv", *flags)


@pytest.mark.parametrize(
    "text",
    [
        "0.5 0.25 0.25 0",
        "0,5\n0,25\n0,25\n0\n",
        "2,1\n1,0\n",
        "Best;;\n;Chicken;Dare\nChicken;50%;25%\nDare;1/4;0\n",
        "[[0.5, 0.25], [0.25, 0]]",
        '{"joint": [50, 25, 25, 0], "rounds": 100}',
    ],
)
def test_a_distribution_reads_the_same_however_it_is_saved(tmp_path, text):
    (tmp_path / "joint.txt").write_text(text)
    checked = ask("check", "chicken", tmp_path / "joint.txt")
    assert checked["is_equilibrium"] and checked["nearest_equilibrium"] == [0.5, 0.25, 0.25, 0]


def test_check_says_who_gains_by_which_swap(tmp_path):
    np.save(tmp_path / "joint.npy", np.array([[1, 0], [0, 0]]))
    checked = ask("check", "chicken", tmp_path / "joint.npy")
    assert not checked["is_equilibrium"] and checked["ce_distance"] == pytest.approx(1)
    assert checked["players"][0]["best_swap"] == {"played": 0, "instead": 1, "gain": pytest.approx(1)}
    (tmp_path / "joint.csv").write_text(",Dare,Chicken\nChicken,1,2\nDare,0,1\n")
    (tmp_path / "holed.csv").write_text(",0.25\n0.25,0\n")
    assert "line 1, column 1: expected a number, found an empty cell" in complaint(
        "check", "chicken", tmp_path / "holed.csv"
    )
    assert [seat["mean_payoff"] for seat in ask("check", "chicken", tmp_path / "joint.csv")["players"]] == [5.25, 5.25]


def test_numpy_arrays_and_pairs_of_matrices_as_numpy_saves_them(tmp_path):
    payoffs = np.arange(24).reshape(2, 3, 4) - 5
    expected = payoffs.reshape(2, -1).tolist()
    for array in (payoffs, np.asfortranarray(payoffs, ">f4"), np.moveaxis(payoffs, 0, -1)):
        np.save(tmp_path / "game.npy", array)
        assert ask("game", "show", tmp_path / "game.npy")["payoffs"] == expected
    np.savetxt(tmp_path / "a.csv", payoffs[0], delimiter=",")
    np.savetxt(tmp_path / "b.txt", payoffs[1])
    assert ask("game", "show", "a.csv,b.txt", cwd=tmp_path)["payoffs"] == expected


def test_reproduce_confirms_the_paper_and_shows_a_claim_that_does_not_hold():
    claims = ask("reproduce", "--seeds", 2)["claims"]
    assert len(claims) == 19 and [claim for claim in claims if not claim["holds"]] == []
    assert "DOES NOT HOLD" in run("reproduce", "--rounds", 100).stdout


def test_match_commands(server, tmp_path):
    there = ["--server", server.address]
    first = run("match", "create", "chicken", "-n", 100, "--seed", 1, *there).stdout.strip()
    assert ask("match", "watch", first, *there)["joint"] == ask("play", "chicken", "-n", 100, "--seed", 1)["joint"]
    tail = run("match", "watch", first, "--rounds", "--from", 98, *there).stdout.splitlines()
    assert [json.loads(line)["round"] for line in tail] == [98, 99, 100]
    assert ask("match", "export", first, tmp_path / "rounds.csv", *there) == {"rounds": 100}
    second = ask("match", "create", "chicken", "-a", "remote", "--record", "summary", *there)["id"]
    listed = [(match["id"], match["state"], match["rounds"]) for match in ask("match", "list", *there)]
    assert listed == [(second, "waiting", 0), (first, "finished", 100)]
    assert "cancel it first" in complaint("match", "delete", second, *there)
    assert ask("match", "cancel", second, *there)["state"] == "cancelled"
    assert "only its summary" in complaint("match", "export", second, *there)
    ask("match", "delete", first, *there)
    assert "no match" in complaint("match", "show", first, *there)


def test_version_and_completions():
    assert run("--version").stdout.split() == ["equicast", equicast.__version__]
    script = run("completions", "bash").stdout
    assert "tournament" in script and subprocess.run(["bash", "-n"], input=script, text=True).returncode == 0
