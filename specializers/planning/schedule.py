"""What a schedule pins, and its one line of text. `docs/schedules.md` describes the language."""

from specializers.threads.frozen import frozen

REORDERINGS = ("none", "degree", "hubsort", "hubcluster", "rabbit")
SHORTCUTS = ("none", "priority", "union_find")


@frozen
class Schedule:
    """None leaves a choice to the planner."""

    sparse: tuple[str, ...] | None = None
    dense: tuple[str, ...] | None = None
    dense_above: float | None = None
    reorder: str | None = None
    hubs: int | None = None
    bin_width: int | None = None
    shortcut: str | None = None
    bucket_width: float | None = None
    memory: int | None = None

    def __str__(self) -> str:
        values = {key: value for key, value in vars(self).items() if value is not None}
        items = []
        if self.sparse and self.sparse == self.dense:
            items.append("|".join(values.pop("sparse")))
            del values["dense"]
        for key, value in values.items():
            items.append(f"{key}={'|'.join(value) if isinstance(value, tuple) else value}")
        return " ".join(items) or "auto"
