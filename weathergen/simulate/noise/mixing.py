"""Correlating noise between stations: each one's is a regression on earlier ones, plus its own.

With all earlier stations this is a Cholesky factor. With the nearest few it is Vecchia's (1988)
approximation, whose cost grows only with the number of stations.
"""

from typing import NamedTuple

import numpy as np

from weathergen.core.jit import VECTOR, jit, part, whole_vectors
from weathergen.model.companions import CompanionModel
from weathergen.model.space import (
    OCCURRENCE,
    SEASON_OF_MONTH,
    Space,
    decayed,
    distances,
    positive_definite,
    stretched,
)

U64 = np.uint64

_NEAREST = 16
_GOLDEN = (5**0.5 - 1) / 2
_BATCH = 2000  # stations whose regressions are solved at once


class Mixer(NamedTuple):
    order: np.ndarray  # of the stations; empty if they are independent
    neighbours: np.ndarray  # (place in the order, neighbour): stations, as many as come before
    weights: np.ndarray  # (field, place, own then neighbours)
    fields: np.ndarray  # (latent, month). Latents: occurrence, amount, local, slow ones
    turns: np.ndarray  # (season, station): the all-pass filter's weight on today; empty for none


class _Field(NamedTuple):
    """One set of correlations: those stored for a latent and a season, to a power."""

    latent: int
    season: int
    power: float
    signed: bool  # otherwise a negative correlation becomes zero


def build_mixer(space: Space | None, points: np.ndarray | None = None) -> Mixer:
    wanted = _fields_of(space) if space else []
    distinct = list(dict.fromkeys(wanted))
    if space and space.correlation is not None:
        order, near, weights = _from_matrices(space.correlation, distinct)
    elif space and space.decay is not None and points is not None:
        order, near, weights = _from_distances(
            stretched(points, space.stretch), space.decay, distinct
        )
    else:
        order, near, weights = np.zeros(0, int), np.zeros((0, 0), int), np.zeros((0, 0, 1))
    delay = np.zeros((4, 0)) if space is None or space.delay is None else space.delay
    return Mixer(
        order.astype(np.uint32),
        order[near].astype(np.uint32, order="C"),
        weights.astype(np.float32, order="C"),
        np.array([distinct.index(field) for field in wanted], np.uint32).reshape(-1, 12),
        ((1 - delay) / (1 + delay)).astype(np.float32, order="C"),
    )


def _fields_of(space: Space) -> list[_Field]:
    """Return each latent's field in each month."""
    stored = space.decay if space.correlation is None else space.correlation
    count, steady = 0 if stored is None else len(stored), np.ones(12)
    rows = [(k, space.month_power if k == OCCURRENCE else steady, True) for k in range(count)]
    if len(space.slow_power):  # the rain's own latents, and not those of companions or hours
        rows.append((OCCURRENCE, space.local_power * space.month_power, False))
        rows += [(OCCURRENCE, power * steady, False) for power in space.slow_power]
    return [
        _Field(latent, int(season), float(power), signed)
        for latent, powers, signed in rows
        for season, power in zip(SEASON_OF_MONTH, powers, strict=True)
    ]


def companion_mixer(companions: CompanionModel, points: np.ndarray | None) -> Mixer:
    """Each companion has one correlation for all seasons, and for its slow latents too."""
    correlation, decay = (
        None if values is None else np.repeat(values[:, None], 4, axis=1)
        for values in (companions.correlation, companions.decay)
    )
    return build_mixer(Space(np.zeros(0), correlation, decay), points)


def _from_matrices(correlation: np.ndarray, fields: list[_Field]) -> tuple[np.ndarray, ...]:
    def matrix(field: _Field) -> np.ndarray:
        stored = correlation[field.latent, field.season]
        if field.signed and field.power == 1:
            return stored
        sign = np.sign(stored) if field.signed else stored > 0
        return positive_definite(sign * np.abs(stored) ** field.power)

    whitening = np.linalg.inv(np.linalg.cholesky([matrix(field) for field in fields]))
    own = 1 / np.diagonal(whitening, 0, -1, -2)[..., None]
    order = np.arange(correlation.shape[-1])
    return (
        order,
        np.tile(order[:-1], (len(order), 1)),
        np.concatenate([own, -np.tril(whitening, -1)[..., :-1] * own], -1),
    )


def _from_distances(
    points: np.ndarray, decay: np.ndarray, fields: list[_Field]
) -> tuple[np.ndarray, ...]:
    # A scattered order lets the first stations carry the long-range correlation.
    # Each of its rounds sweeps the map, so that neighbours are still in the processor's cache.
    rounds = np.floor(np.log2(1 + len(points) * (np.arange(len(points)) * _GOLDEN % 1)))
    order = np.argsort(rounds, kind="stable")
    near = _nearest_earlier(points[order])
    weights = np.empty((len(fields), len(order), near.shape[1] + 1), np.float32)
    for start in range(0, len(order), _BATCH):
        places = np.arange(start, min(start + _BATCH, len(order)))
        apart = distances(points[order[np.column_stack([places, near[places]])]])
        real = np.arange(near.shape[1] + 1) <= places[:, None]
        linked = real[:, :, None] & real[:, None, :]
        for stored in {(field.latent, field.season) for field in fields}:
            matrices = linked * decayed(apart, decay[stored])
            for k, field in enumerate(fields):
                if (field.latent, field.season) == stored:
                    weights[k, places] = _regress(matrices**field.power)
    return order, near, weights


def _regress(matrices: np.ndarray) -> np.ndarray:
    """Regress each matrix's first variable on the others; return the residual's size, then them."""
    matrices = np.where(np.eye(matrices.shape[-1], dtype=bool), 1.0, matrices * (1 - 1e-5))
    slopes = np.linalg.solve(matrices[:, 1:, 1:], matrices[:, 1:, :1])[..., 0]
    return np.column_stack(
        [np.sqrt(np.maximum(1 - (slopes * matrices[:, 0, 1:]).sum(axis=1), 0)), slopes]
    )


def _nearest_earlier(points: np.ndarray) -> np.ndarray:
    from scipy.spatial import KDTree

    count = min(_NEAREST, len(points) - 1)
    near = np.tile(np.arange(count), (len(points), 1))
    start = count
    while start < len(points):
        # Those before `start` are all earlier; among a few more, the earlier ones are picked out.
        end = min(start + start // 2 + 1, len(points))
        found = (
            KDTree(points[:end])
            .query(points[start:end], min(4 * count, end))[1]
            .reshape(end - start, -1)
        )
        earlier = found < np.arange(start, end)[:, None]
        near[start:end] = np.take_along_axis(
            found, np.argsort(~earlier, axis=1, kind="stable")[:, :count], 1
        )
        if (short := start + np.flatnonzero(earlier.sum(axis=1) < count)).size:
            near[short] = (
                KDTree(points[:start]).query(points[short], count)[1].reshape(len(short), -1)
            )
        start = end
    return near


@jit
def mix(noise: np.ndarray, edges: np.ndarray, mixer: Mixer, latent: int) -> None:
    """Correlate noise[station, step] in place. `edges` bound the months."""
    order, fields = mixer.order, mixer.fields[latent]
    sums = np.empty(noise.shape[1], np.float32)
    for place in range(len(order)):
        earlier, start = mixer.neighbours[place, :place], U64(edges[0])
        for month in range(12):
            if month == 11 or fields[month + 1] != fields[month]:
                own, stop = mixer.weights[fields[month], place], U64(edges[month + 1])
                _weigh(noise, order[place], earlier, own, start, stop, sums)
                start = stop


@part
def _weigh(
    noise: np.ndarray,
    station: int,
    earlier: np.ndarray,
    weights: np.ndarray,
    start: np.uint64,
    stop: np.uint64,
    sums: np.ndarray,
) -> None:
    """Regress the steps of one field. Whole vectors, and four neighbours a pass, make it fast."""
    steps = stop - start
    if steps > VECTOR // 8:
        steps = min(whole_vectors(steps), U64(len(sums)) - start)
    for step in range(steps):
        sums[step] = weights[0] * noise[station, start + step]
    fours = U64(len(earlier) // 4 * 4)
    for k in range(0, fours, 4):
        a, b, c, d = earlier[k], earlier[k + 1], earlier[k + 2], earlier[k + 3]
        wa, wb, wc, wd = weights[k + 1], weights[k + 2], weights[k + 3], weights[k + 4]
        for step in range(steps):
            at = start + step
            sums[step] += (wa * noise[a, at] + wb * noise[b, at]) + (
                wc * noise[c, at] + wd * noise[d, at]
            )
    for k in range(fours, len(earlier)):
        a, wa = earlier[k], weights[k + 1]
        for step in range(steps):
            sums[step] += wa * noise[a, start + step]
    for step in range(stop - start):
        noise[station, start + step] = sums[step]
