"""Client for equicast: repeated games, calibrated forecasts and convergence to correlated equilibrium."""

from importlib.metadata import version

from . import aio
from ._client import Client, Forecaster, Match, Seats, Tournament, connect
from ._embedded import embedded
from ._errors import EquicastError
from ._games import Game, Reading
from ._results import (
    Check,
    Checkpoint,
    Invitation,
    MatchInfo,
    Player,
    Round,
    Scores,
    Solution,
    Summary,
    TournamentResults,
)
from ._seats import Turn

__version__ = version("equicast")

__all__ = [
    "Check",
    "Checkpoint",
    "Client",
    "EquicastError",
    "Forecaster",
    "Game",
    "Invitation",
    "Match",
    "MatchInfo",
    "Player",
    "Reading",
    "Round",
    "Scores",
    "Seats",
    "Solution",
    "Summary",
    "Tournament",
    "TournamentResults",
    "Turn",
    "aio",
    "connect",
    "embedded",
]
