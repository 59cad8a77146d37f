"""Choose appointment times, and judge them."""

from typing import Any

import numpy as np
from gymnasium.envs.registration import EnvSpec

from lnat.comparing.experiment import Experiment
from lnat.inputs.loading import APPOINTMENTS, DataOptions, load, load_visits
from lnat.inputs.sessions import Booking
from lnat.planning.appointments import judging, report
from lnat.planning.appointments.options import AppointmentOptions
from lnat.planning.fixed.method import solve_game
from lnat.planning.shared.planned import Planned


def make(spec: EnvSpec, files: DataOptions, settings: dict[str, Any], seed: int) -> Planned:
    """Times for a file, for the keyword `durations`, or for synthetic sessions."""
    options, booking = AppointmentOptions.among(settings), None
    if files.source is None:
        keywords = load(APPOINTMENTS, files, settings).keywords
    else:
        booking = Booking.of(load_visits(files), options)
        keywords = booking.keywords(settings)
    experiment = Experiment(spec, keywords)
    game = experiment.game(seed)
    if keywords.get("durations") is None:
        folds = iter([(game, experiment.game(seed + 1).all_rounds())])
    else:
        sessions = (
            booking.sessions if booking else np.array(keywords["durations"], float).__getitem__
        )
        folds = judging.cross_validation(experiment, seed, sessions)
    found = solve_game(game) | {"held_out": (held_out := judging.judge(folds))}
    found["recommended"] = judging.recommended(held_out)
    return report.planned(found, game, booking, options)
