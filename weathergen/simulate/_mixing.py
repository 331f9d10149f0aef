"""Correlating noise between stations: each one's is a regression on earlier ones, plus its own.

With all earlier stations this is a Cholesky factor. With the nearest few it is Vecchia's (1988)
approximation, whose cost grows only with the number of stations.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from weathergen._core.jit import jit
from weathergen.model._space import (
    LOCAL_POWER,
    SEASON_OF_MONTH,
    Space,
    decayed,
    distances,
    positive_definite,
)

_NEAREST = 16
_BATCH = 2000  # stations whose regressions are solved at once


class Mixer(NamedTuple):
    order: np.ndarray  # of the stations; empty if they are independent
    neighbours: np.ndarray  # (place in the order, neighbour): stations, as many as come before
    weights: (
        np.ndarray
    )  # (latent, season, place, own then neighbours); the local and slow latents follow the two


def build_mixer(space: Space | None, points: np.ndarray | None = None) -> Mixer:
    powers = np.append(LOCAL_POWER, space.slow_power if space else [])
    if space and space.correlation is not None:
        order, near, weights = _from_matrices(space.correlation, powers)
    elif space and space.decay is not None and points is not None:
        order, near, weights = _from_distances(points, space.decay, powers)
    else:
        order, near, weights = np.zeros(0, int), np.zeros((0, 0), int), np.zeros((0, 4, 0, 1))
    return Mixer(
        order.astype(np.uint32),
        order[near].astype(np.uint32, order="C"),
        weights.astype(np.float32, order="C"),
    )


def companion_mixer(parameters: xr.Dataset, points: np.ndarray | None) -> Mixer:
    """Each companion has one correlation for all seasons, and for its slow latents too."""
    found = {
        name: np.repeat(parameters[f"companion_{name}"].values[:, None], 4, axis=1)
        for name in ("correlation", "decay")
        if f"companion_{name}" in parameters and parameters.sizes["station"] > 1
    }
    return build_mixer(Space(np.zeros(0), **found) if found else None, points)


def _from_matrices(correlation: np.ndarray, powers: np.ndarray) -> tuple[np.ndarray, ...]:
    powered = positive_definite(np.maximum(correlation[0], 0) ** powers[:, None, None, None])
    whitening = np.linalg.inv(np.linalg.cholesky(np.concatenate([correlation, powered])))
    own = 1 / np.diagonal(whitening, 0, -1, -2)[..., None]
    order = np.arange(correlation.shape[-1])
    return (
        order,
        np.tile(order[:-1], (len(order), 1)),
        np.concatenate([own, -np.tril(whitening, -1)[..., :-1] * own], -1),
    )


def _from_distances(
    points: np.ndarray, decay: np.ndarray, powers: np.ndarray
) -> tuple[np.ndarray, ...]:
    # A scattered order lets the first stations carry the long-range correlation.
    order = np.argsort(np.arange(len(points)) * 0.6180339887498949 % 1, kind="stable")
    near = _nearest_earlier(points[order])
    weights = np.empty((len(decay) + len(powers), 4, len(order), near.shape[1] + 1), np.float32)
    for start in range(0, len(order), _BATCH):
        places = np.arange(start, min(start + _BATCH, len(order)))
        apart = distances(points[order[np.column_stack([places, near[places]])]])
        real = np.arange(near.shape[1] + 1) <= places[:, None]
        linked = real[:, :, None] & real[:, None, :]
        for season in range(4):
            daily = [linked * decayed(apart, terms) for terms in decay[:, season]]
            for latent, matrix in enumerate([*daily, *(daily[0] ** power for power in powers)]):
                weights[latent, season, places] = _regress(matrix)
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
    order, neighbours, weights = mixer
    sums = np.empty(edges[12] - edges[0], np.float32)
    for place in range(len(order)):
        station = order[place]
        for first in (0, 2, 5, 8, 11):
            season = SEASON_OF_MONTH[first]
            start = np.uint64(edges[first])
            steps = np.uint64(edges[2 if first == 0 else min(first + 3, 12)]) - start
            weight = weights[latent, season, place, 0]
            for step in range(steps):
                sums[step] = weight * noise[station, start + step]
            for k in range(min(place, neighbours.shape[1])):
                other, weight = neighbours[place, k], weights[latent, season, place, k + 1]
                for step in range(steps):
                    sums[step] += weight * noise[other, start + step]
            for step in range(steps):
                noise[station, start + step] = sums[step]
