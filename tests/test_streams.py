import jax
import numpy as np
from scipy import stats

from zijax import streams


def test_draws_are_splitmix64():
    # The reference implementation's first outputs for the seed 1234567.
    expected = [6457827717110365317, 3203168211198807973, 9817491932198370423]
    with jax.enable_x64(True):
        assert streams.draw(np.uint64(1234567), np.arange(1, 4)).tolist() == expected


def test_neighbouring_replications_and_rows_are_independent():
    with jax.enable_x64(True):
        lanes = streams.branch(streams.stream_named("test"), np.arange(1000))
        direct = np.asarray(streams.words(lanes, 500))
        by_row = np.asarray(streams.draw(streams.row_streams(lanes, 500), 1) >> 32)
    for word in (direct, by_row):
        for digit in (word >> 28, word & 15):
            for a, b in [(digit[::2], digit[1::2]), (digit[:, ::2], digit[:, 1::2])]:
                assert stats.chisquare(np.bincount((16 * a + b).astype(int).ravel())).pvalue > 1e-4
