"""Random numbers for the kernel.

The generator is xoshiro256++ (Blackman and Vigna 2021), and normals come from the ziggurat of
Marsaglia and Tsang (2000). Each (seed, realization, station, purpose, year) keys a stream of its
own, so no value depends on how the work was divided.
"""

import numpy as np

from weathergen._core.jit import inline

U64 = np.uint64
State = tuple[np.uint64, np.uint64, np.uint64, np.uint64]

OCCURRENCE, AMOUNT, SLOW, DRIZZLE, LINK, LOCAL, COMPANIONS = range(7)  # purposes; one a companion

# The start of the tail, at which this many layers of equal area just cover the curve.
_TAIL, _AREA, _LAYERS = 4.038849846109505, 0.0012263246463530852, 1024
_HALF_RANGE = 2**21  # a normal takes 32 bits: 10 choose the layer and 22 the point in it


def _layer_edges() -> np.ndarray:
    edges = [_AREA / np.exp(-(_TAIL**2) / 2), _TAIL]
    while len(edges) < _LAYERS:
        edges.append(np.sqrt(-2 * np.log(_AREA / edges[-1] + np.exp(-(edges[-1] ** 2) / 2))))
    return np.array([*edges, 0.0])


_EDGES = _layer_edges()
_HEIGHTS = np.exp(-(_EDGES**2) / 2)
_STEP = (_EDGES[:-1] / (2 * _HALF_RANGE)).astype(np.float32)
_INNER = _EDGES[1:].astype(np.float32)


def seed_key(seed: int) -> np.ndarray:
    return np.random.SeedSequence(seed).generate_state(4, np.uint64)


@inline
def _mix(word: np.uint64) -> np.uint64:
    """SplitMix64's step, which xoshiro's authors advise for seeding."""
    word = word + U64(0x9E3779B97F4A7C15)
    word = (word ^ (word >> U64(30))) * U64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> U64(27))) * U64(0x94D049BB133111EB)
    return word ^ (word >> U64(31))


@inline
def stream(key: np.ndarray, realization: int, station: int, purpose: int, year: int) -> State:
    where = U64(realization) << U64(32) | U64(station)
    when = U64(year) << U64(8) | U64(purpose)
    return (
        _mix(_mix(key[0] ^ where) ^ when),
        _mix(_mix(key[1] ^ where) ^ when),
        _mix(_mix(key[2] ^ where) ^ when),
        _mix(_mix(key[3] ^ where) ^ when),
    )


@inline
def next_word(state: State) -> tuple[np.uint64, State]:
    a, b, c, d = state
    total = a + d
    word = (total << U64(23) | total >> U64(41)) + a
    c ^= a
    d ^= b
    return word, (a ^ d, b ^ c, c ^ (b << U64(17)), d << U64(45) | d >> U64(19))


@inline
def _uniform(state: State) -> tuple[float, State]:
    word, state = next_word(state)
    return (np.int64(word >> U64(11)) + 0.5) / 2.0**53, state  # type: ignore[return-value]


@inline
def _point(bits: np.uint64) -> tuple[np.float32, np.uint64]:
    layer = bits & U64(_LAYERS - 1)
    return np.float32(np.int32(np.int32(bits) >> 9 | 1)) * _STEP[layer], layer


@inline
def _outside_box(x: np.float32, layer: np.uint64, state: State) -> tuple[np.float32, State]:
    """Settle a point that may lie above the curve: about one in 250."""
    while abs(x) >= _INNER[layer]:
        u, state = _uniform(state)
        if layer == 0:
            v, state = _uniform(state)
            beyond = -np.log(u) / _TAIL
            if -2 * np.log(v) > beyond**2:
                return np.float32(np.copysign(_TAIL + beyond, x)), state
        else:
            low = _HEIGHTS[layer]
            if low + u * (_HEIGHTS[layer + U64(1)] - low) < np.exp(-0.5 * x * x):
                break
            word, state = next_word(state)
            x, layer = _point(word)
    return x, state


@inline
def fill_normal(state: State, out: np.ndarray) -> None:
    """Fill a float32 array of even length with standard normal values."""
    for pair in range(U64(len(out) // 2)):
        word, state = next_word(state)
        x, layer = _point(word)
        if abs(x) >= _INNER[layer]:
            x, state = _outside_box(x, layer, state)
        out[U64(2) * pair] = x
        x, layer = _point(word >> U64(32))
        if abs(x) >= _INNER[layer]:
            x, state = _outside_box(x, layer, state)
        out[U64(2) * pair + U64(1)] = x


@inline
def fill_words(state: State, out: np.ndarray) -> None:
    """Fill a uint16 array, whose length is a multiple of 4, with uniform values."""
    for four in range(len(out) // 4):
        word, state = next_word(state)
        for part in range(4):
            out[4 * four + part] = word >> U64(16 * part)
