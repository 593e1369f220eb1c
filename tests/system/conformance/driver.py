"""The Python clients' part in test_conformance.py: driver.py sync|asyncio ADDR SCENARIO SUBJECT SECRET"""

import asyncio
import functools
import sys

import equicast

kind, address, scenario, subject, secret = sys.argv[1:]
say = functools.partial(print, flush=True)
NEW_MATCH = ("shapley", ["remote", "calibrated"], 10)


def answer(turn):
    say(turn.round)
    if scenario == "mistakes":
        for mistake in [(99,), (turn.best_response, [2, 2, 2])]:
            try:
                turn.play(*mistake)
            except equicast.EquicastError:
                say("refused true")
    elif scenario == "late" and turn.round == 2:
        input()
    turn.play(turn.best_response)


def synchronously():
    with equicast.connect(address) as client:
        if scenario == "create":
            say(client.create_match(*NEW_MATCH, seed=int(subject)).id)
        elif scenario == "summary":
            say("ready")
            input()
            say(client.match(subject).summary().seed)
        else:
            for turn in client.match(subject).join(name="driver", secret=secret):
                answer(turn)


async def asynchronously():
    async with equicast.aio.connect(address) as client:
        if scenario == "create":
            say((await client.create_match(*NEW_MATCH, seed=int(subject))).id)
        elif scenario == "summary":
            say("ready")
            input()
            say((await client.match(subject).summary()).seed)
        else:
            async for turn in client.match(subject).join(name="driver", secret=secret):
                answer(turn)


synchronously() if kind == "sync" else asyncio.run(asynchronously())
