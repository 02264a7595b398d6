"""Members that change while kernels stay bound to them."""

from collections.abc import Iterable, Mapping

import numpy as np

from specializers.compiling.frame import (
    DATA,
    INT_KIND,
    Call,
    Member,
    Members,
    Words,
    member_for,
    word_at,
)

Places = dict[str, list[Words]]
"""Where frames have each member."""


class Board(Members):
    """What is posted here reaches the frames that follow it. Nothing here keeps a value alive."""

    def __init__(self) -> None:
        self.places: Places = {}
        self.outdated = False
        """A followed member has changed its kind, so that the code of those frames does not fit."""

    def post(self, values: Mapping[str, object], others: Mapping[str, list[Words]] = {}) -> None:
        """Every run comes here several times, hence the short cuts."""
        member: Member
        for name, value in values.items():
            if type(value) is int:
                member = INT_KIND, value, 0, None
            elif type(value) is np.ndarray and value.ndim == 1 and value.flags.c_contiguous:
                member = ("view", value.dtype), word_at(id(value) + DATA).value, len(value), None
            elif name[0] != "_":
                member = *member_for(value)[:3], None
            else:
                continue  # It is there only to be kept alive.
            if member != (old := self.get(name)):
                self[name] = member
                if name in self.places:
                    self.outdated |= old is None or member[0] != old[0]
                    for words in self.places[name]:
                        _, words[0], words[1], _ = member
                if name in others:
                    for words in others[name]:
                        _, words[0], words[1], _ = member


def follow(call: Call, names: Iterable[str], places: Places) -> None:
    for name, words in call.places(names).items():
        places.setdefault(name, []).append(words)
