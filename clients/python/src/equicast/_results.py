"""What the server reports. The attributes are the fields of the command line's JSON; docs/results.md defines them."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from google.protobuf.message import Message
from numpy.typing import NDArray

from .v1 import equicast_pb2 as pb

if TYPE_CHECKING:
    import pandas as pd

Floats: TypeAlias = NDArray[np.float64]


def _frame(rows: Iterable[dict[str, Any]]) -> "pd.DataFrame":
    # pandas takes a while to import, and an agent that only plays never needs it.
    import pandas as pd

    return pd.json_normalize(list(rows), sep="_")


def _table(items: Iterable[Any], *without: str) -> "pd.DataFrame":
    return _frame(
        {key: value for key, value in dataclasses.asdict(item).items() if key not in without} for item in items
    )


@dataclass(frozen=True)
class Swap:
    played: int
    instead: int
    gain: float


@dataclass(frozen=True)
class Scores:
    """A score that does not apply to the forecaster is None."""

    calibration_l1: float | None
    calibration_l2: float | None
    calibration_linf: float | None
    calibration_uniform: float | None
    calibration_bound: float | None
    target_distance: float | None
    brier: float | None
    decision_bias: float | None
    mean_squared_error: float | None


@dataclass(frozen=True)
class Player(Scores):
    agent: str
    forecaster: str | None
    guarantee: str
    mean_payoff: float
    swap_regret: float
    external_regret: float
    best_swap: Swap | None
    substitutions: int
    own_forecast: Scores | None


@dataclass(frozen=True, eq=False)
class Checkpoint:
    round: int
    ce_gap: float
    cce_gap: float
    relative_gap: float
    ce_distance: float | None
    joint: NDArray[np.int64]
    players: list[Player]


@dataclass(frozen=True)
class Verdict:
    status: str
    tolerance: float
    since_round: int | None
    rate: float | None
    text: str
    every_round: bool = False
    met_gap: float | None = None


@dataclass(frozen=True)
class Welfare:
    play: float
    nearest: float | None
    worst: float | None
    best: float | None


@dataclass(frozen=True, eq=False)
class Summary:
    """`joint` is flat; `joint.reshape(shape)` has one axis for each player."""

    game: str
    rounds: int
    seed: int | None
    shape: list[int]
    joint: NDArray[np.int64]
    ce_gap: float
    cce_gap: float
    relative_gap: float
    ce_distance: float | None
    verdict: Verdict
    players: list[Player]
    nearest_equilibrium: Floats
    welfare: Welfare
    product_distance: float
    stopped: str | None
    notices: list[str]
    checkpoints: list[Checkpoint] = dataclasses.field(repr=False)

    def players_frame(self) -> "pd.DataFrame":
        """One row for each seat."""
        return _table(self.players)

    def checkpoints_frame(self) -> "pd.DataFrame":
        """Gaps and distance, one row for each checkpoint."""
        return _table(self.checkpoints, "joint", "players")


@dataclass(frozen=True)
class SeatInfo:
    agent: str
    name: str
    open: bool


@dataclass(frozen=True)
class Deadlines:
    move_seconds: float | None
    join_seconds: float | None
    policy: str


@dataclass(frozen=True)
class MatchInfo:
    id: str
    state: str
    rounds: int
    total_rounds: int
    game: str
    shape: list[int]
    seats: list[SeatInfo]
    seed: int | None
    salt: str | None
    seed_commitment: str
    record: str
    deadlines: Deadlines
    created: int
    paused: str | None


@dataclass(frozen=True, eq=False)
class Round:
    """A forecast is None where the seat made none or the match does not record them."""

    round: int
    actions: list[int]
    forecasts: list[Floats | None]
    substituted: list[int]
    own_forecasts: list[Floats | None]


def rounds_frame(rounds: Sequence[Round]) -> "pd.DataFrame":
    def row(played: Round) -> dict[str, Any]:
        cells: dict[str, Any] = {"round": played.round}
        cells |= {f"action_{seat}": action for seat, action in enumerate(played.actions)}
        for seat, forecast in enumerate(played.forecasts):
            cells |= {f"forecast_{seat}_{a}": p for a, p in enumerate(() if forecast is None else forecast)}
        return cells | {f"substituted_{seat}": seat in played.substituted for seat in range(len(played.actions))}

    return _frame(map(row, rounds))


@dataclass(frozen=True, eq=False)
class Solution:
    joint: Floats
    payoffs: Floats
    welfare: float
    payoff_ranges: list[Floats]
    polygon: list[Floats]
    pure_nash: list[list[int]]
    notices: list[str]
    value: float | None = None
    optimal_mixes: list[Floats] = dataclasses.field(default_factory=list)


@dataclass(frozen=True, eq=False)
class Check:
    is_equilibrium: bool
    is_coarse_equilibrium: bool
    ce_gap: float
    cce_gap: float
    ce_distance: float | None
    nearest_equilibrium: Floats
    players: list[Player]
    notices: list[str]


@dataclass(frozen=True)
class Option:
    name: str
    default: str
    about: str


@dataclass(frozen=True)
class Listing:
    name: str
    about: str
    guarantee: str
    citation: str
    options: list[Option]


@dataclass(frozen=True)
class Standing:
    agent: str
    mean_payoff: float | None
    ci_low: float | None
    ci_high: float | None
    raw_payoff: float | None
    swap_regret: float | None
    calibration_l1: float | None
    decision_bias: float | None
    seats: int
    substitutions: int
    forfeits: int
    cancelled: int = 0


@dataclass(frozen=True)
class Pairing:
    agent: str
    opponent: str
    mean_payoff: float
    seats: int


@dataclass(frozen=True)
class Quantiles:
    q10: float
    median: float
    q90: float


@dataclass(frozen=True)
class CurvePoint:
    round: int
    gap: Quantiles
    distance: Quantiles | None


@dataclass(frozen=True)
class Study:
    game: str
    lineup: list[str]
    runs: int
    share_within: float
    median_rounds_to_tolerance: float | None
    median_rate: float | None
    curve: list[CurvePoint]


@dataclass(frozen=True)
class Failure:
    game: str
    lineup: list[str]
    repetition: int
    error: str


@dataclass(frozen=True)
class Cancellation:
    game: str
    lineup: list[str]
    repetition: int
    rounds: int


@dataclass(frozen=True)
class TournamentResults:
    name: str
    seed: int | None
    rounds: int
    repetitions: int
    tolerance: float
    matches: int
    played: int
    failed: int
    standings: list[Standing]
    head_to_head: list[Pairing]
    studies: list[Study] = dataclasses.field(repr=False)
    failures: list[Failure]
    calibrated: str | None = None
    cancelled: int = 0
    cancellations: list[Cancellation] = dataclasses.field(default_factory=list)

    def standings_frame(self) -> "pd.DataFrame":
        """One row for each entrant, best first."""
        return _table(self.standings)

    def head_to_head_frame(self) -> "pd.DataFrame":
        """One row for each ordered pair that met."""
        return _table(self.head_to_head)

    def studies_frame(self) -> "pd.DataFrame":
        """One row for each game and line-up."""
        return _table(self.studies, "curve")


@dataclass(frozen=True)
class TournamentInfo:
    id: str
    name: str
    state: str
    matches: int
    played: int
    awaited: list[str]


@dataclass(frozen=True)
class Invitation:
    """`key` goes wherever a token goes. It is shown once: the server keeps only its digest."""

    entrant: str
    seat: int | None
    key: str = dataclasses.field(repr=False)
    link: str = dataclasses.field(repr=False)


_SAME_NAME = [Swap, Scores, Player, Checkpoint, Verdict, Welfare, Summary, SeatInfo, Deadlines, Round, Listing]
_SAME_NAME += [Standing, Pairing, Quantiles, CurvePoint, Study, Failure, Cancellation, TournamentResults, Invitation]
_CLASSES: dict[str, Any] = {cls.__name__: cls for cls in _SAME_NAME} | {
    "Match": MatchInfo,
    "OptionListing": Option,
    "SolveResponse": Solution,
    "CheckResponse": Check,
    "Tournament": TournamentInfo,
}


def convert(message: Message) -> Any:
    """The dataclass that has this message's fields."""
    if isinstance(message, pb.Doubles):
        return np.array(message.values) if message.values else None
    if isinstance(message, pb.Indices):
        return list(message.values)
    cls = _CLASSES[message.DESCRIPTOR.name]
    return cls(**{field.name: _field(message, field.name) for field in dataclasses.fields(cls)})


def _field(message: Message, name: str) -> Any:
    field, value = message.DESCRIPTOR.fields_by_name[name], getattr(message, name)
    if field.has_presence and not message.HasField(name):
        return None
    if isinstance(value, Message):
        return convert(value)
    if isinstance(value, str | int | float):
        return value
    if field.type in (field.TYPE_DOUBLE, field.TYPE_UINT64):
        return np.array(value, dtype=np.float64 if field.type == field.TYPE_DOUBLE else np.int64)
    return [convert(item) if isinstance(item, Message) else item for item in value]
