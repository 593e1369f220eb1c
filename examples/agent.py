"""Plays Shapley's game against a hosted player: python examples/agent.py [ADDR]"""

import sys

import equicast

with equicast.connect(*sys.argv[1:]) as client:
    match = client.create_match("shapley", seats=["remote", "calibrated"], rounds=1000, seed=1)
    for turn in match.join(seat=0):
        turn.play(turn.best_response)
    print(match.summary().ce_gap)
