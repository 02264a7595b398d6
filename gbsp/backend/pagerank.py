"""PageRank as NetworkX iterates it, with its own start and its own place for stranded rank."""

from gbsp import Inbox, Step, Sum, Vertex, program


class Page(Vertex):
    rank: float = 0.0
    jumps: float = 0.0
    dangling: float = 0.0
    strength: float = 0.0


class Progress(Step):
    change = Sum(float)
    stranded = Sum(float)


@program
def rank_pages(v: Page, inbox: Inbox[float], step: Progress, alpha: float, tol: float) -> None:
    if step.number > 1 and step.change.value < tol:
        return
    if step.number == 0:
        v.strength = sum(float(e.weight) for e in v.out_edges)
    else:
        rank = alpha * (sum(inbox) + step.stranded.value * v.dangling) + (1 - alpha) * v.jumps
        step.change.add(abs(rank - v.rank))
        v.rank = rank
    if v.strength:
        unit = v.rank / v.strength
        for e in v.out_edges:
            e.send(unit * e.weight)
    else:
        step.stranded.add(v.rank)
    v.stay_active()
