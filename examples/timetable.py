"""Earliest arrival: when can you be at each station, and by which trains?

An edge is a train from one station to the next, with the minutes at which it departs and arrives
as its attributes. Several trains between the same two stations are parallel edges.
"""

import gbsp

NEVER = 2**62
TRAINS = [
    ("Ash", "Birch", "08:05", "08:40"),
    ("Ash", "Birch", "08:35", "09:10"),
    ("Ash", "Dale", "08:10", "10:30"),
    ("Birch", "Cedar", "08:42", "09:00"),
    ("Birch", "Cedar", "08:50", "09:15"),
    ("Birch", "Dale", "09:20", "10:05"),
    ("Cedar", "Dale", "09:25", "09:50"),
    ("Dale", "Elm", "09:45", "10:20"),
    ("Dale", "Elm", "10:00", "10:35"),
    ("Fir", "Ash", "07:00", "07:45"),
]


class Station(gbsp.Vertex):
    reached: int = NEVER
    via: gbsp.VertexId = gbsp.NO_VERTEX


@gbsp.program
def earliest_arrival(
    v: Station, inbox: gbsp.Inbox[tuple[int, gbsp.VertexId]], to_change: int = 5
) -> None:
    time, via = min(inbox)
    if time < v.reached:
        v.reached, v.via = time, via
        for e in v.out_edges:
            if e.departs >= time + to_change:
                e.send((e.arrives, v.id))


def minutes(clock: str) -> int:
    return 60 * int(clock[:2]) + int(clock[3:])


def main() -> None:
    origins, destinations, departures, arrivals = zip(*TRAINS, strict=True)
    times = {"departs": list(map(minutes, departures)), "arrives": list(map(minutes, arrivals))}
    railway = gbsp.Graph.from_edges(origins, destinations, attributes=times)

    result = earliest_arrival(railway, start={"Ash": (minutes("08:00"), "Ash")})
    via = result.to_dict("via")
    for station, time in result.to_dict("reached").items():
        journey = f"{time // 60:02}:{time % 60:02} from {via[station]}"
        print(f"{station:<6}{'not today' if time == NEVER else journey}")


if __name__ == "__main__":
    main()
