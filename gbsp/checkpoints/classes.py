"""The classes of records and members that a program can reach. A checkpoint names no others."""

from collections import defaultdict
from enum import Enum
from functools import cached_property

from gbsp.checkpoints.errors import CheckpointError
from gbsp.interpreter.reach import Reach
from gbsp.language.declaration import Declaration
from gbsp.language.kinds import type_of_record
from specializers.interface import Request


class OwnClasses:
    def __init__(self, declaration: Declaration, request: Request) -> None:
        self._declaration, self._request = declaration, request

    def named(self, name: str) -> type:
        found = self._found.get(name, ())
        if len(found) != 1:
            raise CheckpointError(
                f"a checkpoint cannot hold a message of type {name}: the program names "
                f"{'several such classes' if found else 'no such class'}; declare the messages, "
                f"as in `inbox: gbsp.Inbox[{name}]`"
            )
        return next(iter(found))

    @cached_property
    def _found(self) -> dict[str, set[type]]:
        found = defaultdict(set)
        reach = Reach(self._declaration, self._request)
        classes: list[type] = [each for each in reach if isinstance(each, type)]
        for kind in classes:
            if type_of_record(kind) or issubclass(kind, Enum):
                found[kind.__name__].add(kind)
        return found
