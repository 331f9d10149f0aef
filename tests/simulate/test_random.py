import numpy as np
from scipy import stats

from weathergen.simulate._random import fill_normal, next_word, seed_key, stream


def as_state(words):
    return tuple(np.uint64(word) for word in words)


def normals(count, *where):
    out = np.empty(count, np.float32)
    fill_normal(as_state(stream(seed_key(1), *where)), out)
    return out


def test_the_generator_gives_xoshiro256_plus_plus_reference_values():
    state, words = (1, 2, 3, 4), []
    for _ in range(4):
        word, state = next_word(as_state(state))
        words.append(word)
    assert words == [41943041, 58720359, 3588806011781223, 3591011842654386]


def test_normals_follow_their_law_into_the_tails():
    values = normals(20_000_000, 0, 0, 0, 0)
    edges = np.concatenate([[-np.inf], np.linspace(-4.6, 4.6, 93), [np.inf]])
    expected = len(values) * np.diff(stats.norm.cdf(edges))
    assert stats.chisquare(np.histogram(values, edges)[0], expected).pvalue > 0.001
    assert abs(np.corrcoef(values[::2], values[1::2])[0, 1]) < 0.001


def test_neighbouring_streams_are_unrelated():
    streams = [normals(40_000, *where) for where in np.ndindex(2, 2, 2, 2)]
    assert np.abs(np.corrcoef(streams) - np.eye(16)).max() < 0.02
    firsts = [normals(2, realization, 0, 0, 0)[0] for realization in range(5000)]
    assert stats.kstest(firsts, "norm").pvalue > 0.001
