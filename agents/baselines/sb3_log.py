"""A TensorBoard run for one Stable-Baselines3 model that is driven a round at a time."""

import os
from importlib import import_module
from pathlib import Path
from typing import Any

# This is the length of the tuned PPO's rollout. It is also more rounds than a sweep plays when it
# tries an agent out, so that such a trial leaves no folder behind.
_ROUNDS_A_POINT = 32


class RunLog:
    """Writes the mean cost and the model's own `train/` figures for TensorBoard.

    They go to `folder/name_1`, or to `name_2` and so on if that is taken. The run's folder is made
    when there is first something to write.
    """

    def __init__(self, folder: Any, name: str, horizon: int | None) -> None:
        if not isinstance(folder, str | os.PathLike) or Path(folder).is_file():
            raise ValueError(f"tensorboard_log must be a folder; got {folder!r}.")
        try:
            import_module("tensorboard")
        except ImportError as error:
            raise ImportError(
                f"tensorboard_log needs tensorboard ({error}). Install it: pip install tensorboard"
            ) from error
        self._parent = Path(folder)
        self._name = name
        self._horizon = horizon
        self._folder: Path | None = None
        self._writer: Any = None
        self._rounds = 0
        self._unwritten_costs: list[float] = []

    def add(self, cost: float, logger: Any) -> None:
        """Note a round's cost. `logger` is the model's, with the figures of its last update."""
        self._rounds += 1
        self._unwritten_costs.append(cost)
        ends_episode = self._horizon is not None and self._rounds % self._horizon == 0
        if ends_episode or len(self._unwritten_costs) >= _ROUNDS_A_POINT:
            self._write_point(logger)
        if ends_episode:
            self._writer.close()
            self._writer = None

    def _write_point(self, logger: Any) -> None:
        if self._writer is None:
            from stable_baselines3.common.logger import TensorBoardOutputFormat

            if self._folder is None:
                self._folder = self._new_folder()
            self._writer = TensorBoardOutputFormat(str(self._folder))
        costs = self._unwritten_costs
        logger.record("rollout/cost_mean", sum(costs) / len(costs))
        self._writer.write(logger.name_to_value, logger.name_to_excluded, self._rounds)
        # The logger has no outputs of its own, so this only clears its figures.
        logger.dump()
        costs.clear()

    def _new_folder(self) -> Path:
        self._parent.mkdir(parents=True, exist_ok=True)
        number = 1
        while True:
            folder = self._parent / f"{self._name}_{number}"
            try:
                # Making the folder claims it, since other workers may be logging the same seed.
                folder.mkdir()
            except FileExistsError:
                number += 1
            else:
                return folder
