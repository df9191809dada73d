"""The gate-pair flow model of St John et al. (2016), equations (1)-(21), as mended in docs/paper.md."""

from collections.abc import Mapping
from functools import partial

import numpy as np

from hybrid.arrays import Bools, Floats, Ints, owners, spread
from hybrid.clock import Clock
from hybrid.geometry.ways import expand
from hybrid.mip.scip import OutOfTime
from hybrid.model.candidate import Candidate
from hybrid.model.corridor_space import CorridorSpace
from hybrid.model.instance import CorridorInstance
from hybrid.model.linear import LinearModel, matrix_of
from hybrid.model.schedule_model import ScheduleModel


class PairRoute:
    """One period's corridor: equations (6)-(14). `passable` has the column of each stand's passability."""

    def __init__(
        self, model: LinearModel, corridor: CorridorSpace, period: int, arcs: Ints, passable: Ints
    ) -> None:
        add_rows = partial(model.add_rows, period=period)
        self.corridor = corridor
        self.period = period
        self.pairs = expand(corridor.network, arcs)
        network = corridor.network
        pairs = self.pairs
        each = np.arange(len(pairs))
        most = len(np.unique(pairs.polygon))
        self.z = z = model.add_columns(len(pairs), integer=True)  # (6)
        self.y = y = model.add_columns(len(pairs), upper=most, name="flow", period=period)
        first = network.tail[pairs.entry] == network.starts[period]
        last = network.head[pairs.exit] == network.starts[period] + 1
        add_rows(2, (0, z[first], 1), (1, z[last], 1), lower=1, upper=1, name="eq7_8")
        add_rows(1, (0, y[first], 1), upper=most, name="eq9")

        gates, gate = np.unique(np.append(pairs.exit[~last], pairs.entry[~first]), return_inverse=True)
        into, out_of = np.split(gate, [(~last).sum()])
        flow = (into, y[~last], 1), (out_of, y[~first], -1), (into, z[~last], -1)
        add_rows(len(gates), *flow, lower=0, upper=0, name="eq10")
        add_rows(len(gates), (into, z[~last], 1), (out_of, z[~first], -1), lower=0, upper=0, name="no_spurs")
        add_rows(len(gates), (into, z[~last], 1), upper=1, name="eq11")
        add_rows(len(pairs), (each, y, 1), (each, z, -1), lower=0, name="eq12")
        add_rows(len(pairs), (each, y, 1), (each, z, -most), upper=0, name="eq13")

        pair, index = spread(network.polygon_offsets, pairs.polygon)
        parts, row = np.unique(network.polygon_parts[index], return_inverse=True)
        stands = corridor.part_stand[parts]
        closing = (np.flatnonzero(stands >= 0), passable[stands[stands >= 0]], -1)
        add_rows(len(parts), (row, z[pair], 1), closing, upper=stands < 0, name="eq14")
        self._add_flanks(model, passable)

    def _add_flanks(self, model: LinearModel, passable: Ints) -> None:
        """A polygon is crossed once, so its pairs that need a stand share a row."""
        network = self.corridor.network
        pairs = self.pairs
        pair = owners(pairs.need_offsets)
        stand = pairs.needs
        held = owners(network.polygon_offsets) << 32 | self.corridor.part_stand[network.polygon_parts] + 1
        is_flank = model.lower[passable[stand]] < 1
        for hubs in (network.tail[pairs.entry], network.head[pairs.entry], network.head[pairs.exit]):
            is_flank &= ~np.isin(network.hub_polygon[hubs][pair] << 32 | stand + 1, held)  # (14) has those.
        pair = pair[is_flank]
        stand = stand[is_flank]
        flanks, row = np.unique(pairs.polygon[pair] << 32 | stand, return_inverse=True)
        needed = (np.arange(len(flanks)), passable[flanks & 0xFFFFFFFF], -1)
        model.add_rows(
            len(flanks), (row, self.z[pair], 1), needed, upper=0, name="flanks", period=self.period
        )

    def route(self, values: Floats) -> Ints:
        pairs = self.pairs
        network = self.corridor.network
        onward = {int(pairs.entry[pair]): pair for pair in np.flatnonzero(values[self.z] > 0.5).tolist()}
        route = [gate for gate in onward if network.tail[gate] == network.starts[self.period]]
        while route[-1] in onward:
            pair = onward.pop(route[-1])
            route += pairs.inner[pairs.inner_offsets[pair] : pairs.inner_offsets[pair + 1]].tolist()
            route.append(int(pairs.exit[pair]))
        return np.array(route, dtype=np.int64)

    def write(self, route: Ints, passable: Bools, values: Floats) -> None:
        """Set the columns of the pairs between the route's gates, by ways that are open."""
        pairs = self.pairs
        network = self.corridor.network
        gates = np.append(route[network.enters[route] >= 0], route[-1])
        is_open = np.bincount(owners(pairs.need_offsets), ~passable[pairs.needs], len(pairs)) == 0
        for step in range(len(gates) - 1):
            ways = np.flatnonzero(is_open & (pairs.entry == gates[step]) & (pairs.exit == gates[step + 1]))
            values[self.z[ways[:1]]] = 1
            values[self.y[ways[:1]]] = len(gates) - 1 - step


class PaperModel(ScheduleModel):
    """Corridors over `arcs[period]` for the periods given. The harvest rows are left to the caller."""

    def __init__(
        self,
        instance: CorridorInstance,
        schedules: Ints,
        value: Floats,
        arcs: Mapping[int, Ints],
        clock: Clock,
    ) -> None:
        super().__init__(instance, schedules, value)
        (self.corridor,) = instance.corridors
        self.routes = dict[int, PairRoute]()
        self.totals = list[int]()
        self.passable: dict[int, Ints] = {}
        self._habitat: list[tuple[int, int, Ints, Ints]] = []
        for period, period_arcs in arcs.items():
            if clock.expired:
                raise OutOfTime
            self.passable[period] = self._add_passability(period)
            self.routes[period] = PairRoute(self, self.corridor, period, period_arcs, self.passable[period])
            for demand in np.flatnonzero(self.corridor.least[:, period]).tolist():
                self._add_habitat(period, demand)

    def _add_passability(self, period: int) -> Ints:
        """One less the sum over γx in (14), named so that the flanks' rows stay short."""  # noqa: RUF002
        stand = self.corridor.schedules.stand[self.schedules]
        n_stands = self.corridor.schedules.n_stands
        opens = self.corridor.schedules.passable[self.schedules, period]
        always = np.bincount(stand, ~opens, n_stands) == 0
        columns = self.add_columns(n_stands, always, np.bincount(stand, opens, n_stands) > 0)
        self.add_rows(
            n_stands,
            (np.arange(n_stands), columns, 1),
            (stand[opens], self.x[opens], -1),
            lower=0,
            upper=0,
            name="passability",
            period=period,
        )
        return columns

    def _offer(self, period: int, demand: int, polygons: Ints) -> tuple[Ints, Ints, Floats, Floats]:
        """Each polygon's hectares of a demand: rows, columns and coefficients over x, and a constant."""
        corridor = self.corridor
        network = self.corridor.network
        row, index = spread(network.polygon_offsets, polygons)
        part = network.polygon_parts[index]
        hectares = corridor.weight[demand, part]
        stand = corridor.part_stand[part]
        on_stand = np.flatnonzero(stand >= 0)
        which, x = spread(self._offsets, stand[on_stand])
        gain = hectares[on_stand[which]] * (corridor.flag_bits[self.schedules[x], demand] >> period & 1)
        constant = np.bincount(row, hectares * (stand < 0), len(polygons)).astype(float)
        return row[on_stand[which]], self.x[x], gain, constant

    def _add_habitat(self, period: int, demand: int) -> None:
        corridor = self.corridor
        route = self.routes[period]
        polygons, polygon = np.unique(route.pairs.polygon, return_inverse=True)
        row, x, gain, constant = self._offer(period, demand, polygons)
        whole = np.add.reduceat(
            corridor.weight[demand, corridor.network.polygon_parts], corridor.network.polygon_offsets[:-1]
        )
        most = whole[polygons] * (np.bincount(row, gain, len(polygons)) + constant > 0)
        each = np.arange(len(polygons))
        add_rows = partial(self.add_rows, period=period)
        amount = self.add_columns(len(polygons), upper=most, name="hectares", period=period)  # (19)
        add_rows(len(each), (each, amount, 1), (row, x, -gain), upper=constant, name="eq15_16")
        add_rows(len(each), (each, amount, 1), (polygon, route.z, -most[polygon]), upper=0, name="eq17_18")
        least = corridor.least[demand, period]
        total = self.add_columns(1, least, least, name="least_hectares", period=period)
        add_rows(1, (0, amount, 1), (0, total, -1), lower=0, name="eq20_21")
        self.totals.append(int(total[0]))
        self._habitat.append((period, demand, polygons, amount))

    def seek_habitat(self) -> None:
        """Maximise the shares met of the habitat minima, which then need not be met."""
        self.objective[:] = 0
        self.offset = 0.0
        self.lower[self.totals] = 0
        self.objective[self.totals] = 1 / self.upper[self.totals]

    def candidate(self, values: Floats) -> Candidate:
        return Candidate(self.choice(values), ({t: each.route(values) for t, each in self.routes.items()},))

    def values_of(self, candidate: Candidate) -> Floats:
        """A complete solution. The candidate's schedules and arcs must be in the model."""
        values = self.values_of_choice(candidate.choice)
        network = self.corridor.network
        for period, route in self.routes.items():
            values[self.passable[period]] = passable = self.corridor.schedules.passable[
                candidate.choice, period
            ]
            route.write(candidate.routes[0][period], passable, values)
        for total, (period, demand, polygons, amount) in zip(self.totals, self._habitat, strict=True):
            row, x, gain, constant = self._offer(period, demand, polygons)
            hectares = matrix_of((len(polygons), self.n_columns), (row, x, gain)) @ values + constant
            values[amount] = hectares * np.isin(polygons, network.polygons_on(candidate.routes[0][period]))
            values[total] = np.clip(values[amount].sum(), self.lower[total], self.upper[total])
        return values
