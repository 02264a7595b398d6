"""Belief propagation: from a few known cases, how likely is each account to be a fraud?

Each account is a fraud or it is not. An edge's weight says how strongly its ends tend to be alike,
or, if negative, to differ (an Ising model). An account tells each neighbour what all its *other*
evidence implies, so each edge must remember what was heard along it. On a tree the outcome is
exact, and elsewhere an estimate.
"""

from math import atanh, tanh

import gbsp

TIES = [
    ("ann", "bob", 0.9),
    ("bob", "cat", 0.7),
    ("cat", "ann", 0.4),
    ("cat", "dan", 0.3),
    ("dan", "eve", 0.8),
    ("eve", "fay", 1.0),
    ("bob", "gus", -0.6),
]


class Tie(gbsp.Edge):
    heard: float = 0.0
    said: float = 0.0


class Account(gbsp.Vertex[Tie]):
    evidence: float = 0.0  # Half the log-odds of fraud, going by the account alone.
    chance: float = 0.5


@gbsp.program
def believe(v: Account, inbox: gbsp.Inbox[tuple[int, float]], tolerance: float = 1e-9) -> None:
    for sender, opinion in inbox:
        if tie := v.edge_to(sender):
            tie.heard = opinion

    belief = v.evidence + sum(e.heard for e in v.edges)
    v.chance = (1 + tanh(belief)) / 2

    for e in v.edges:
        opinion = atanh(tanh(e.weight) * tanh(belief - e.heard))
        if abs(opinion - e.said) > tolerance:
            e.said = opinion
            e.send((v.id, opinion))


def main() -> None:
    # In this model two ties between the same accounts add up, and a loop says nothing.
    first, second, strengths = zip(*TIES, strict=True)
    g = gbsp.Graph.from_edges(
        first, second, strengths, directed=False, duplicates="sum", loops="drop"
    )
    result = believe(g, state={"evidence": {"ann": 2.0, "fay": -2.0}}, max_steps=200)
    for account, chance in result.to_dict("chance").items():
        print(f"{account}  {chance:.0%}")
    print(f"settled: {result.converged}")


if __name__ == "__main__":
    main()
