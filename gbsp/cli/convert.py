"""Write a graph in another format, which the new file's name chooses."""

import argparse
import os

import gbsp
from gbsp.cli.advice import naming_flags
from gbsp.cli.graphs import add_graph_arguments, load_graph, notes_on
from gbsp.cli.output import print_json, say
from gbsp.cli.parser import UsageError
from gbsp.wording import counted

EXAMPLES = """\
gbsp convert edges.txt.gz edges.gbsp
gbsp convert friends.csv friends.mtx --undirected
gbsp convert kronecker:20 - --to csv
"""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_graph_arguments(parser)
    parser.add_argument("output", metavar="OUTPUT", help="a file, or - for standard output")
    parser.add_argument("--to", metavar="NAME", help="its format, if its name does not say")


def run(args: argparse.Namespace) -> int:
    from gbsp.formats.streams.sink import check_destination
    from gbsp.formats.writing import output_format

    format = output_format(args.output, args.to).name
    check_destination(args.output)
    if args.json and args.output == "-":
        raise UsageError("--json and the graph cannot both go to standard output")
    paths = (args.graph, args.output)
    if all(map(os.path.isfile, paths)) and os.path.samefile(*paths):
        raise UsageError("the output would replace the input; give it another name")
    graph = load_graph(args)
    with naming_flags():
        gbsp.write(graph, args.output, format=format)
    if args.json:
        sizes = {"vertices": graph.num_vertices, "edges": graph.num_edges}
        print_json({"output": args.output, "format": format, **sizes, "notes": notes_on(graph)})
        return 0
    for note in notes_on(graph):
        say(note)
    vertices = counted(graph.num_vertices, "vertex", "vertices")
    say(f"Wrote {vertices} and {counted(graph.num_edges, 'edge')} to {args.output} ({format}).")
    return 0
