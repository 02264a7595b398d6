"""A program that does not compile, what GBSP says about it, and how to mend it.

Each vertex counts the magnitudes of its neighbours' degrees. The first version measures them by
recursion, so it runs in the interpreter: correctly, but slowly. The second uses a loop.
"""

import warnings

import gbsp


class Mix(gbsp.Vertex):
    kinds: int = 0


def digits(number: int) -> int:
    return 1 + digits(number // 10) if number >= 10 else 1


def digits_by_loop(number: int) -> int:
    count = 1
    while number >= 10:
        number, count = number // 10, count + 1
    return count


@gbsp.program
def recursive(v: Mix, inbox: gbsp.Inbox[int], step: gbsp.Step) -> None:
    if step.number == 0:
        v.out_edges.send(v.out_degree)
    else:
        v.kinds = len({digits(degree) for degree in inbox})


@gbsp.program
def mended(v: Mix, inbox: gbsp.Inbox[int], step: gbsp.Step) -> None:
    if step.number == 0:
        v.out_edges.send(v.out_degree)
    else:
        v.kinds = len({digits_by_loop(degree) for degree in inbox})


def main() -> None:
    g = gbsp.generate.kronecker(12)

    # The warning is caught only to print it in its place among the other lines.
    with warnings.catch_warnings(record=True, action="always") as caught:
        slow = recursive(g)
    for warning in caught:
        print(f"{warning.category.__name__}: {warning.message}\n")

    # With engine="compiled", a program that does not compile is an error instead.
    fast = mended(g, engine="compiled")
    print(f"recursive: {slow.engine}")
    print(f"mended: {fast.engine}")
    print(f"the same answer: {(slow['kinds'] == fast['kinds']).all()}")


if __name__ == "__main__":
    main()
