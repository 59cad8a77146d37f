"""Text, frames and films of a round."""

import gymnasium as gym
import numpy as np
import pytest

from agents import run

from oracles import NAMES, make


def test_text_rendering_shows_the_round():
    env = make("SpareParts", demand=[[5]], names=["bolt"], penalty=10, render_mode="ansi")
    env.reset()
    env.step([3])
    assert env.render().splitlines() == [
        "Round 1 of 1, cost 23.00",
        f"bolt |{'#' * 18:<30}| stock 3  demand 5",
    ]


def test_a_frame_has_a_taller_bar_for_more_stock():
    def blue_pixels(stock):
        env = make("SpareParts", demand=[[0]], max_stock=10, render_mode="rgb_array")
        env.reset()
        env.step([stock])
        frame = env.render()
        assert (frame.shape, frame.dtype) == ((360, 640, 3), np.uint8)
        return (frame == [0x00, 0x72, 0xB2]).all(axis=-1).sum()

    assert blue_pixels(8) == pytest.approx(2 * blue_pixels(4), rel=0.05)


@pytest.mark.filterwarnings("ignore::ResourceWarning")
@pytest.mark.parametrize("name", [*NAMES, "SparePartsSales"])
@pytest.mark.slow
def test_record_video_writes_a_film(name, tmp_path):
    env = gym.wrappers.RecordVideo(
        make(name, horizon=2, render_mode="rgb_array"), str(tmp_path / "films")
    )
    run("random", env, seed=0)
    env.close()
    assert [film.stat().st_size > 2000 for film in tmp_path.glob("films/*.mp4")] == [True]
