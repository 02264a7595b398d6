"""Reading a file as a user would, who does what each error and warning says."""

import ast
import re
import warnings

import gbsp

_KEYWORD = r'\w+=(?:True|False|\d+|"(?:[^"\\]|\\.)*")'


def complaints(path, **options):
    """The graph, or None; and what was raised or warned of."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            graph = gbsp.read(path, **options)
        except gbsp.FormatError as error:
            return None, [error.cause]
    assert all(each.category is gbsp.FormatWarning for each in caught)
    return graph, [str(each.message).removeprefix(f"{path}: ") for each in caught]


def first_advice(message):
    """The first options that a message spells out with their values."""
    found = re.search(rf"{_KEYWORD}(?:, {_KEYWORD})*", message)
    assert found, f"no advice in {message!r}"
    call = ast.parse(f"f({found[0]})", mode="eval").body
    return {keyword.arg: ast.literal_eval(keyword.value) for keyword in call.keywords}


def following_advice(path, **options):
    """The graph that is read without complaint in the end, and the options that it took."""
    for _ in range(4):
        graph, said = complaints(path, **options)
        if not said:
            return graph, options
        options |= first_advice(said[0])
    raise AssertionError(f"{options} still give {said}")


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path
