"""Maximum flow by push-relabel (Goldberg and Tarjan): how much water can reach the town?

Water runs downhill. A junction with more than it has passed on pushes the excess to lower
neighbours, and rises when there are none. What cannot reach the town ends up back at the spring.
Pushing and rising take turns, so that a junction always knows its neighbours' heights.
"""

from collections import Counter
from collections.abc import Hashable, Iterable

import gbsp

PIPES = [
    ("spring", "a", 16),
    ("spring", "b", 13),
    ("a", "c", 12),
    ("b", "a", 4),
    ("b", "d", 14),
    ("c", "b", 9),
    ("c", "town", 20),
    ("d", "c", 7),
    ("d", "town", 4),
]


class Pipe(gbsp.Edge):
    capacity: int  # Starts from the graph's attribute of this name.
    flow: int = 0
    far_height: int = 0

    @property
    def room(self) -> int:
        return self.capacity - self.flow


class Junction(gbsp.Vertex[Pipe]):
    excess: int = 0
    height: int = 0

    def push(self, pipe: Pipe, amount: int) -> None:
        pipe.flow += amount
        self.excess -= amount
        pipe.send((self.id, self.height, amount))


@gbsp.program
def max_flow(
    v: Junction,
    inbox: gbsp.Inbox[tuple[int, int, int]],
    step: gbsp.Step,
    source: gbsp.VertexId,
    sink: gbsp.VertexId,
) -> None:
    for sender, height, amount in inbox:
        back = v.edge_to(sender)
        assert back, "every pipe needs a way back"
        back.far_height = height
        back.flow -= amount
        v.excess += amount

    if v.id == source and step.number == 0:
        v.height = step.num_vertices
        for e in v.out_edges:
            v.push(e, e.capacity)
    if v.id in (source, sink) or not v.excess:
        return

    if step.number % 2 == 0:
        for e in v.out_edges:
            if v.excess and e.room and e.far_height < v.height:
                v.push(e, min(v.excess, e.room))
    elif (lowest := min(e.far_height for e in v.out_edges if e.room)) >= v.height:
        v.height = lowest + 1
        v.out_edges.send((v.id, v.height, 0))
    v.stay_active()


def network_of(pipes: Iterable[tuple[Hashable, Hashable, int]]) -> gbsp.Graph:
    """One edge each way between any two that a pipe joins, so that water can be sent back."""
    capacity: Counter[tuple[Hashable, Hashable]] = Counter()
    for start, end, size in pipes:
        capacity[start, end] += size
        capacity[end, start] += 0
    starts, ends = zip(*capacity, strict=True)
    return gbsp.Graph.from_edges(starts, ends, attributes={"capacity": list(capacity.values())})


def main() -> None:
    result = max_flow(network_of(PIPES), source="spring", sink="town")
    print(f"{result.to_dict('excess')['town']} reach the town")
    table = result.select("capacity", "flow").edges.to_pandas()
    print(table.query("flow > 0").to_string(index=False))


if __name__ == "__main__":
    main()
