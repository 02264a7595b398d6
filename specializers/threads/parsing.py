"""Parsing Python while other threads may be doing so."""

import ast


def parse(source: str) -> ast.Module:
    """Early releases of Python 3.11 and 3.12 count the depth of all threads' trees together."""
    while True:
        try:
            return ast.parse(source)
        except SystemError as error:
            if "recursion depth mismatch" not in str(error):
                raise


def parse_expression(source: str) -> ast.expr:
    (statement,) = parse(f"({source})").body
    assert isinstance(statement, ast.Expr)
    return statement.value
