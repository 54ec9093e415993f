"""A CP-SAT routing model with a circuit constraint for each shift. A subclass adds the timing."""

import math
from abc import abstractmethod
from collections.abc import Iterable

import numpy as np

from mscta_opt.day.models.crews import CrewModel, Values, Variable
from mscta_opt.day.network.arrays import HOME, Day, Routing, legs_of, routing_of
from mscta_opt.day.network.presolve import Legs


class RouteModel(CrewModel):
    def __init__(self, day: Day) -> None:
        super().__init__(day)
        self.arcs: dict[tuple[int, int, int], Variable] = {}  # by shift, start and end
        self.choices: list[Variable] = []  # the other variables that define a routing, for `cut_off`

    @abstractmethod
    def time_leg(self, shift: int, start: int, end: int, distance: float, taken: Variable) -> None: ...

    def add_routes(self, legs: Iterable[Legs]) -> None:
        for shift, shift_legs in enumerate(legs):
            self._add_route(shift, shift_legs)
        self.add_crews()

    def routing_in(self, values: Values) -> Routing:
        following = {
            (shift, start): end for (shift, start, end), arc in self.arcs.items() if values[arc.index]
        }
        visits = []
        for shift in range(len(self.day.fee)):
            subtask = HOME
            while (subtask := following.get((shift, subtask), HOME)) != HOME:
                visits.append((shift, subtask))
        return routing_of(visits, held=[t for t, held in self.held.items() if values[held.index]])

    def hint(self, routing: Routing) -> None:
        before, _, is_last = legs_of(self.day, routing.visits)
        taken = {
            (shift, start, end)
            for (shift, end), start in zip(routing.visits.tolist(), before.tolist(), strict=True)
        }
        taken |= {(shift, last, HOME) for shift, last in routing.visits[is_last].tolist()}
        for key, arc in self.arcs.items():
            self.model.add_hint(arc, key in taken)

    def cut_off(self, values: Values, with_supersets: bool) -> bool:
        chosen = [*self.arcs.values(), *self.choices, *self.held.values()]
        open_ended = [] if with_supersets else [*self.used.values(), *self.held.values()]
        self.model.add_bool_or(
            [*(~v for v in chosen if values[v.index]), *(v for v in open_ended if not values[v.index])]
        )
        return True

    def _add_route(self, shift: int, legs: Legs) -> None:
        day, model, subtasks = self.day, self.model, np.unique(legs.end).tolist()
        self.add_visits(shift, subtasks)
        node = {subtask: number for number, subtask in enumerate([HOME, *subtasks])}
        circuit = [(0, 0, ~self.used[shift]), *((node[t], node[t], ~self.visits[shift, t]) for t in subtasks)]
        ways = [leg for leg in zip(*(column.tolist() for column in legs), strict=True) if leg[0] in node]
        ways += [
            (t, HOME, far, day.distance_cost * far)
            for t in subtasks
            if (far := float(day.back[shift, t])) < math.inf
        ]
        for start, end, distance, cost in ways:
            taken = self.arcs[shift, start, end] = model.new_bool_var("")
            circuit.append((node[start], node[end], taken))
            self.objective_terms.append((-cost, taken))
            self.leg_costs[end].append((cost, taken))
            self.time_leg(shift, start, end, distance, taken)
        model.add_circuit(circuit)
