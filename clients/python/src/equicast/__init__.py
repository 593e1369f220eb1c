"""Repeated games, calibrated forecasts and convergence to correlated equilibrium."""

from importlib.metadata import version

from . import aio
from ._client import Client, Match, Tournament, connect
from ._embedded import embedded
from ._errors import EquicastError
from ._forecaster import Forecaster
from ._games import Game, Reading
from ._local import agents, check, game, games, play, solve, tournament
from ._moves import Advised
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
from ._rule import Rule
from ._seats import Turn
from ._selection import Analysis, StudyResults, analyse, study
from ._stream import Seats

__version__ = version("equicast")

__all__ = [
    "Advised",
    "Analysis",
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
    "Rule",
    "Scores",
    "Seats",
    "Solution",
    "StudyResults",
    "Summary",
    "Tournament",
    "TournamentResults",
    "Turn",
    "agents",
    "aio",
    "analyse",
    "check",
    "connect",
    "embedded",
    "game",
    "games",
    "play",
    "solve",
    "study",
    "tournament",
]
