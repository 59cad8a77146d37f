"""A request for more memory than there is gets an error, and not a crash."""

import gymnasium as gym
import psutil
import pytest

from lnat_gym.common import memory


def test_a_containers_limit_counts_where_it_is_a_number(tmp_path, monkeypatch):
    (tmp_path / "unlimited").write_text("max\n")
    (tmp_path / "limited").write_text("1000\n")
    paths = [tmp_path / name for name in ("absent", "unlimited", "limited")]
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", paths)
    assert memory.available() == 1000
    monkeypatch.setattr(memory, "_CONTAINER_LIMITS", paths[:2])
    assert 1000 < memory.available() <= psutil.virtual_memory().total


def test_too_many_slots_are_refused_with_both_sizes(monkeypatch):
    monkeypatch.setattr(memory, "available", lambda: 10**9)
    with pytest.raises(ValueError, match=r"num_envs=1000000 would need about .* 1\.0 GB is avail"):
        gym.make_vec("lnat_gym:lnat/SpareParts-v0", 10**6)
