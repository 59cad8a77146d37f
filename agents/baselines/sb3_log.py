"""A TensorBoard run for one Stable-Baselines3 model that is driven a round at a time."""

import os
from contextlib import suppress
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import Any

# Rounds between points: the tuned PPO's rollout, and more than a sweep's trial agent plays.
_EVERY = 32


class RunLog:
    """Writes the mean cost and the model's own `train/` figures to `folder/name_1`, or `_2`, ….

    The run's folder is made when there is first something to write.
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
        self._parent, self._name, self._horizon = Path(folder), name, horizon
        self._folder: Path | None = None
        self._rounds = 0
        self._costs: list[float] = []
        self._writer: Any = None

    def add(self, cost: float, logger: Any) -> None:
        """Note a round's cost. `logger` is the model's, with the figures of its last update."""
        self._rounds += 1
        self._costs.append(cost)
        last = self._horizon is not None and self._rounds % self._horizon == 0
        if len(self._costs) < _EVERY and not last:
            return
        if self._writer is None:
            from stable_baselines3.common.logger import TensorBoardOutputFormat

            self._folder = self._folder or self._new_folder()
            self._writer = TensorBoardOutputFormat(str(self._folder))
        logger.record("rollout/cost_mean", sum(self._costs) / len(self._costs))
        self._writer.write(logger.name_to_value, logger.name_to_excluded, self._rounds)
        logger.dump()
        self._costs.clear()
        if last:
            self._writer.close()
            self._writer = None

    def _new_folder(self) -> Path:
        self._parent.mkdir(parents=True, exist_ok=True)
        numbers = count(1)
        while True:
            # Making the folder claims it, since other workers may be logging the same seed.
            with suppress(FileExistsError):
                (folder := self._parent / f"{self._name}_{next(numbers)}").mkdir()
                return folder
