"""Each run's stream, against a NumPy generator with its seed."""

import numpy as np
import pytest

from lnat_gym.common.streams import Streams, block_rounds


@pytest.mark.parametrize("normal", [False, True])
def test_a_run_gets_its_generators_numbers_however_they_are_drawn(normal):
    rounds = block_rounds(2 * 3) + 5
    generator = np.random.default_rng(9)
    draw = generator.standard_normal if normal else generator.random
    expected = draw((rounds, 3)).tolist()
    in_a_batch = Streams([4, 9], 3, normal=normal)
    assert [in_a_batch.next()[1].tolist() for _ in range(rounds)] == expected
    alone = Streams([9], 3, normal=normal)
    assert [*alone.draw(2)[0].tolist(), *alone.draw(rounds - 2)[0].tolist()] == expected
