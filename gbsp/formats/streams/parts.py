"""Choosing among the graphs in one file: an archive's members, a workbook's sheets, and so on."""

import re
from collections.abc import Sequence

from gbsp.formats.errors import FormatError, as_argument, shown

_OF_EDGES = re.compile(r"(?i).*(edge|link|relation|cites|adj).*|out\..*|.*_(a\.txt|net\.tntp)")
_OF_OTHER_THINGS = re.compile(
    r"(?i)(?!out\.).*(feat|label|attr|coord|readme|(?<![a-z])notes)|.*(node|vert|content|target)"
    r"(?!.*(edge|link))|[xy]$|.*mask$"
)
_MOST_LISTED = 8


def rank_of(name: str) -> int:
    """0 if a table so named holds edges, 2 if it holds something else, and 1 if it may."""
    return 2 if _OF_OTHER_THINGS.match(name) else 0 if _OF_EDGES.fullmatch(name) else 1


class Parts:
    """Follows `part=`. Where one choice leads to another, their names are joined by a slash."""

    def __init__(self, wanted: str | int | None = None) -> None:
        self._wanted = "" if wanted is None else str(wanted)
        self._by_name = not isinstance(wanted, int)
        self._taken = ""
        self.doubts: list[str] = []

    def choose(self, what: str, names: Sequence[str], ranks: Sequence[int] = ()) -> int:
        """The one that the caller wants, or else the only one of the best rank."""
        if (at := self._take(names)) is not None:
            return at
        ranks = ranks or [0] * len(names)
        best = [at for at, rank in enumerate(ranks) if rank == min(ranks)]
        if len(best) > 1:
            lead = f"there is no part {shown(self._wanted)}; " if self._wanted else ""
            raise FormatError(
                f"{lead}there are {len(best):,} {what} here; pass {self._options(names, best)}"
            )
        if passed := [at for at, rank in enumerate(ranks) if rank == 1 and at != best[0]]:
            self.doubts.append(
                f"of the {what}, {shown(names[best[0]])} was read and {shown(names[passed[0]])} "
                f"was not; pass {self._options(names, best + passed)}"
            )
        return best[0]

    def check_found(self) -> None:
        if self._wanted not in ("", "0"):
            raise FormatError(f"there is no part {shown(self._wanted)}")

    def _take(self, names: Sequence[str]) -> int | None:
        wanted = self._wanted + "/"
        starts = [name for name in names if name and wanted.startswith(name + "/")]
        step = max(starts, key=len) if starts and self._by_name else wanted.partition("/")[0]
        if self._by_name and step and names.count(step) == 1:
            at = names.index(step)
        elif re.fullmatch("[0-9]{1,9}", step) and len(names) > max(1, int(step)):
            at = int(step)
        else:
            return None
        self._taken += step + "/"
        self._wanted = self._wanted[len(step) + 1 :]
        return at

    def _options(self, names: Sequence[str], among: list[int]) -> str:
        def value(at: int) -> str:
            if 0 < len(names[at]) <= 100 and names.count(names[at]) == 1:
                return as_argument(self._taken + names[at])
            return as_argument(f"{self._taken}{at}") if self._taken else str(at)

        options = [f"part={value(at)}" for at in among[:_MOST_LISTED]]
        return " or ".join(options)[:800] + " or another" * (len(among) > _MOST_LISTED)
