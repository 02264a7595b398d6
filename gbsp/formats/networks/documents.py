"""XML files as trees."""

from typing import TYPE_CHECKING

from gbsp.formats.errors import FormatError, summary
from gbsp.formats.streams.source import Source

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_BLOCK_BYTES = 2**20


def read_graph_element(source: Source) -> tuple["Element", "Element"]:
    """The root, and the chosen one of the graphs in it. Tags have lost their namespaces.

    Expat fetches no external entity, and gives up on those that multiply.
    """
    from xml.etree.ElementTree import ParseError, XMLParser

    parser = XMLParser()
    try:
        block = source.read(_BLOCK_BYTES)
        block = block if source.wide_encoding else block.lstrip()
        while block:
            parser.feed(block)
            block = source.read(_BLOCK_BYTES)
        root: Element = parser.close()
    except FormatError:
        raise
    except (ParseError, ValueError, LookupError) as error:
        raise FormatError(f"cannot read this as {source.format}: {summary(error)}") from None
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
    graphs = root.findall("graph")
    if not graphs or root.tag != source.format:
        raise FormatError(f"expected a <graph> in a <{source.format}>")
    return root, graphs[source.parts.choose("graphs", [graph.get("id", "") for graph in graphs])]


def required(element: "Element", name: str) -> str:
    value = element.get(name)
    if value is None:
        raise FormatError(f"one <{element.tag}> has no {name}")
    return value
