"""Warning of trained models whose spaces are not those of the comparison.

A worker's warnings would come once for each run, and in another process. So the workers keep quiet
about this, and it is checked here beforehand, even if every run has been saved already.
"""

import sys
import warnings
from contextlib import closing, redirect_stdout, suppress

from agents.training.model import Model
from agents.training.space_checks import SpaceWarning
from lnat.comparing.contenders import Contender
from lnat.comparing.experiment import Experiment
from lnat_tables.findings import Finding


def warn_of_other_spaces(experiment: Experiment, contenders: list[Contender]) -> None:
    """Warn once of each difference, however many models of a row share it."""
    findings: list[Finding] = []
    for contender in contenders:
        for model in contender.trained_models:
            finding = _difference(experiment, model, contender.label)
            if finding is not None and finding not in findings:
                findings.append(finding)
    for finding in findings:
        # This points at the caller of `lnat.compare`.
        warnings.warn(finding.warning(SpaceWarning), stacklevel=4)


def _difference(experiment: Experiment, model: Model, label: str) -> Finding | None:
    # A model that cannot be played fails again in its runs, where that is reported. What its
    # wrappers print must not land among the results.
    with suppress(Exception), redirect_stdout(sys.stderr), closing(experiment.make_single()) as env:
        return model.difference_from_training(env, label)
    return None
