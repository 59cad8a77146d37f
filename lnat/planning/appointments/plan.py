"""Choose appointment times that are best on past sessions, and judge them on others."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from gymnasium.envs.registration import EnvSpec

from lnat.comparing.experiment import Experiment
from lnat.inputs.file_options import APPOINTMENTS
from lnat.inputs.loading import DataOptions, load, load_visits
from lnat.inputs.sessions import Booking
from lnat.planning.appointments import report
from lnat.planning.appointments.judging import Fold, cross_validation, judge
from lnat.planning.appointments.options import AppointmentOptions
from lnat.planning.fixed.method import solve_game
from lnat.planning.fixed.solution import BestFixed
from lnat.planning.shared.planned import Planned
from lnat_gym.envs.game import Game


class AppointmentPlan(NamedTuple):
    """The times that are best on all the sessions, and the report on them."""

    best: BestFixed
    planned: Planned


def make(spec: EnvSpec, files: DataOptions, settings: dict[str, Any], seed: int) -> AppointmentPlan:
    """Find times for a clinic's log, for the keyword `durations`, or for synthetic sessions."""
    options = AppointmentOptions.among(settings)
    if files.source is None:
        booking = None
        keywords = load(APPOINTMENTS, files, settings).keywords
    else:
        booking = Booking.of(load_visits(files), options)
        keywords = booking.keywords(settings)

    experiment = Experiment(spec, keywords)
    game = experiment.game(seed)
    best = solve_game(game)
    held_out = judge(_folds(experiment, game, booking, seed))
    return AppointmentPlan(best, report.planned(best, held_out, game, booking, options))


def _folds(
    experiment: Experiment, game: Game, booking: Booking | None, seed: int
) -> Iterable[Fold]:
    if booking is not None:
        return cross_validation(experiment, seed, booking.sessions)
    if experiment.keywords.get("durations") is not None:
        durations = np.array(experiment.keywords["durations"], float)
        return cross_validation(experiment, seed, lambda numbers: durations[numbers])
    # Synthetic sessions need not be held out, since another seed gives fresh ones.
    fresh_sessions = experiment.game(seed + 1).all_rounds()
    return [Fold(game, fresh_sessions)]
