"""The entrance to the compiled engine: runs, schedules, and a program's source."""

from typing import TYPE_CHECKING

from specializers.threads.lazy import imported_on_demand

if TYPE_CHECKING:
    from specializers.execution.run import start
    from specializers.execution.side_by_side import Plan, plan_many
    from specializers.frontend.outside.labels import unlabelled_vertex_inputs
    from specializers.frontend.outside.source import nested_codes, remember, source_of
    from specializers.planning.parser import parse_schedule
    from specializers.planning.planner import DENSE_ABOVE
    from specializers.planning.schedule import REORDERINGS, Schedule
else:
    __getattr__ = imported_on_demand(__name__)
