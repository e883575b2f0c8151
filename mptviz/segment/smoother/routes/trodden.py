"""The ways across a gap that the participant's other trips suggest.

Sparse trips each show a little of a route, and together most of it. A way is the cheapest chain of their fixes, where a
long hop costs more than the short ones that it replaces. Each trip that passed both ends of the gap votes for the
cheapest chain through its own middle fix, so two routes are told apart and weighed by how often each was taken.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from mptviz.core.arrays import Flags, Floats, Ints
from mptviz.core.geo import lengths_along, offset_m
from mptviz.segment.smoother.compiled import kernel
from mptviz.segment.smoother.routes.way import Gap, Way

_DOUBLY_COSTLY_HOP_M = 500.0
_CROSSWISE, _CLOSE_S = 2.0, 60.0  # what a hop at right angles to the heading adds to that, and when a heading is sure
_MOST_NODES, _FINEST_CELL_M = 300, 15.0
_ON_A_ROUTE_M, _UNSEEN_SWAY = 40.0, 0.2  # how far a trip may be from its line: this, and a share of the way from a fix
_LEAST_VOTE, _MOST_VOTERS = 0.05, 12
_COST_TOLERANCE = 1.5  # a chain this much costlier than the best divides a vote by e
_SLOWER_AT_MOST = 2.5
_AHEAD = 0.7  # the cosine of 45°
_UNVOUCHED = 0.5  # the weight of the best chain when no one trip vouches for it, if all its hops are short
_SHORT_HOP_M = 250.0


class _Voter(NamedTuple):
    vote: float
    middle: int  # among the points


@dataclass(frozen=True)
class Trodden:
    """The points of all trips, one trip after another."""

    time_s: Floats
    lat: Floats
    lon: Floats
    heading: Floats  # rows of east and north, of length 1 where close fixes show it
    trip: Ints
    spans_s: Floats  # by trip

    @classmethod
    def of(cls, trips: Sequence[Floats]) -> Self:
        time_s, lat, lon = np.concatenate([np.empty((0, 3)), *trips]).T.copy()
        trip = np.repeat(np.arange(len(trips)), [len(each) for each in trips])
        within = trip[1:] == trip[:-1]
        step_m = np.column_stack(offset_m(lat[:-1], lon[:-1], lat[1:], lon[1:]))
        sure = within * np.minimum(_CLOSE_S / np.maximum(np.diff(time_s), 1.0), 1.0)
        step = step_m * (sure / np.maximum(np.hypot(*step_m.T), _FINEST_CELL_M))[:, None]
        heading = np.zeros((len(time_s), 2))
        heading[1:] += step
        heading[:-1] += step
        heading /= np.maximum(np.hypot(*heading.T), 1.0)[:, None]
        return cls(time_s, lat, lon, heading, trip, np.array([each[[0, -1], 0] for each in trips]).reshape(-1, 2))

    def near(self, gap: Gap) -> tuple[Ints, Floats]:
        """The points of other trips within the gap's reach and their neighbours, with their places in its frame."""
        inside = gap.may_reach(self.lat, self.lon)
        inside &= ((self.spans_s[:, 0] > gap.end_s) | (self.spans_s[:, 1] < gap.start_s))[self.trip]
        same_trip = self.trip[1:] == self.trip[:-1]
        wanted = inside.copy()
        wanted[1:] |= inside[:-1] & same_trip
        wanted[:-1] |= inside[1:] & same_trip
        points = np.flatnonzero(wanted)
        return points, gap.in_frame_m(self.lat[points], self.lon[points])

    def ways(self, gap: Gap) -> list[Way]:
        points, place_m = self.near(gap)
        if not len(points):
            return []
        leaving, arriving = self._heading_at(gap.start_s), self._heading_at(gap.end_s)
        overshot = _beyond(place_m, -leaving, gap.chord_m) | _beyond(place_m - gap.chord_m, arriving, -gap.chord_m)
        kept = _thinned(place_m, np.flatnonzero(gap.reaches(place_m) & ~overshot))
        voters = self._voters(gap, points, place_m)
        kept = np.r_[[voter.middle for voter in voters], kept].astype(np.int64)
        nodes_m = np.vstack([np.zeros(2), gap.chord_m, place_m[kept]])
        heading = np.vstack([leaving, arriving, self.heading[points[kept]]])
        costs, previous = np.empty((2, len(nodes_m))), np.empty((2, len(nodes_m)), dtype=np.int64)
        for end in (0, 1):
            _cheapest_chains(nodes_m, heading, end, costs[end], previous[end], np.zeros(len(nodes_m), dtype=bool))
        votes = {_chain(previous[0], 1)[::-1]: 0.0}
        for node, voter in enumerate(voters, 2):
            chain = _chain(previous[0], node)[::-1] + _chain(previous[1], node)[1:]
            dearer = costs[:, node].sum() / costs[0, 1] - 1
            if len(set(chain)) == len(chain):
                votes[chain] = votes.get(chain, 0.0) + voter.vote * math.exp(-dearer / _COST_TOLERANCE)
        ways = []
        for number, (chain, vote) in enumerate(votes.items()):
            along_m = lengths_along(nodes_m[list(chain)])
            seen = np.minimum(np.diff(along_m), _SHORT_HOP_M)[1:].sum() / along_m[-1]
            if len(chain) > 2 and gap.allows(along_m[-1]):
                ways.append(Way(nodes_m[list(chain)], vote + (number == 0) * _UNVOUCHED * seen, on_a_map=False))
        return ways

    def _heading_at(self, time_s: float) -> Floats:
        return self.heading[self.time_s == time_s].sum(axis=0)

    def _voters(self, gap: Gap, points: Ints, place_m: Floats) -> list[_Voter]:
        firsts = np.flatnonzero(np.diff(self.trip[points], prepend=-1, append=-1))
        found = np.zeros((len(firsts) - 1, 2))
        longest_s = _SLOWER_AT_MOST * (gap.end_s - gap.start_s)
        _passing_both_ends(points, place_m, self.time_s[points], firsts, gap.chord_m, longest_s, found)
        best = np.argsort(-found[:, 0], kind="stable")[:_MOST_VOTERS]
        return [_Voter(vote, int(middle)) for vote, middle in found[best] if vote > _LEAST_VOTE]


def _beyond(place_m: Floats, outwards: Floats, other_end_m: Floats) -> Flags:
    """Places that lie past one end of a gap, in the direction in which the trip goes on from it.

    Many fixes there make a cheap chain, but a way through them would turn round on the spot. If the gap's other end
    lies on that side too, the trip did turn somewhere, and nothing is ruled out.
    """
    if outwards @ other_end_m > 0:
        return np.zeros(len(place_m), dtype=bool)
    return place_m @ outwards > _AHEAD * np.hypot(*place_m.T)


def _thinned(place_m: Floats, points: Ints) -> Ints:
    """One point for each cell of a grid that is as fine as the work allows."""
    cell_m = _FINEST_CELL_M
    while True:
        east, north = (place_m[points] // cell_m).T
        points = points[np.unique(east * 1e7 + north, return_index=True)[1]]
        if len(points) <= _MOST_NODES:
            return points
        cell_m *= max(1.3, math.sqrt(len(points) / _MOST_NODES))


def _chain(previous: Ints, node: int) -> tuple[int, ...]:
    """From a node back to the one that the search began at."""
    chain = [node]
    while previous[chain[-1]] >= 0:
        chain.append(int(previous[chain[-1]]))
    return tuple(chain)


@kernel
def _cheapest_chains(
    nodes_m: Floats, heading: Floats, source: int, costs: Floats, previous: Ints, settled: np.ndarray
) -> None:
    """Dijkstra's method where every node is joined to every other."""
    for node in range(len(nodes_m)):
        costs[node], previous[node] = math.inf, -1
    costs[source], nearest = 0.0, source
    while nearest >= 0:
        settled[nearest] = True
        here, nearest = nearest, -1
        for node in range(len(nodes_m)):
            if not settled[node]:
                east_m, north_m = nodes_m[node, 0] - nodes_m[here, 0], nodes_m[node, 1] - nodes_m[here, 1]
                hop_m2, crosswise_m2 = east_m * east_m + north_m * north_m, 0.0
                for end in (here, node):
                    crosswise_m2 += (east_m * heading[end, 1] - north_m * heading[end, 0]) ** 2
                cost = costs[here] + math.sqrt(hop_m2) + (hop_m2 + _CROSSWISE * crosswise_m2) / _DOUBLY_COSTLY_HOP_M
                if cost < costs[node]:
                    costs[node], previous[node] = cost, here
                if nearest < 0 or costs[node] < costs[nearest]:
                    nearest = node


@kernel
def _closest_pass(
    points: Ints, place_m: Floats, time_s: Floats, first: int, end: int, east_m: float, north_m: float
) -> tuple[float, float]:
    """How well a trip's line passes a spot, from 0 to 1, and when."""
    best, when_s = 0.0, 0.0
    for now in range(first + 1, end):
        if points[now] == points[now - 1] + 1:
            step_east, step_north = place_m[now, 0] - place_m[now - 1, 0], place_m[now, 1] - place_m[now - 1, 1]
            off_east, off_north = east_m - place_m[now - 1, 0], north_m - place_m[now - 1, 1]
            step_m2 = max(step_east**2 + step_north**2, 1e-6)
            share = min(max((off_east * step_east + off_north * step_north) / step_m2, 0.0), 1.0)
            miss_m2 = (off_east - share * step_east) ** 2 + (off_north - share * step_north) ** 2
            sway_m2 = _ON_A_ROUTE_M**2 + _UNSEEN_SWAY**2 * 4 * share * (1 - share) * step_m2
            fit = math.exp(-0.5 * miss_m2 / sway_m2)
            if fit > best:
                best, when_s = fit, time_s[now - 1] + share * (time_s[now] - time_s[now - 1])
    return best, when_s


@kernel
def _passing_both_ends(
    points: Ints, place_m: Floats, time_s: Floats, firsts: Ints, chord_m: Floats, longest_s: float, found: Floats
) -> None:
    """For each trip its vote, and its point between the ends that is furthest from both. Either direction counts."""
    for trip in range(len(found)):
        first, end = firsts[trip], firsts[trip + 1]
        fit_a, a_s = _closest_pass(points, place_m, time_s, first, end, 0.0, 0.0)
        fit_b, b_s = _closest_pass(points, place_m, time_s, first, end, chord_m[0], chord_m[1])
        furthest_m = 0.0
        for now in range(first, end):
            if min(a_s, b_s) < time_s[now] < max(a_s, b_s) and abs(b_s - a_s) < longest_s:
                from_a_m = math.hypot(place_m[now, 0], place_m[now, 1])
                from_b_m = math.hypot(place_m[now, 0] - chord_m[0], place_m[now, 1] - chord_m[1])
                if min(from_a_m, from_b_m) > furthest_m:
                    furthest_m, found[trip, 0], found[trip, 1] = min(from_a_m, from_b_m), fit_a * fit_b, now
