"""The entrance to this machine: its cores and memory, the threads, and the code cache."""

from typing import TYPE_CHECKING

from specializers.threads.lazy import imported_on_demand

if TYPE_CHECKING:
    from specializers.compiling.cachefolder import cache_folder, cached_files, clear_cache
    from specializers.compiling.clock import compile_clock
    from specializers.compiling.loading import ship_what_is_compiled
    from specializers.machine.resources import (
        cache_sizes,
        free_memory,
        require_memory,
        usable_cores,
    )
    from specializers.threads.lazy import cached_property, uncollected
    from specializers.threads.pool import (
        default_threads,
        for_ranges,
        parallel,
        split_by_edges,
        split_evenly,
    )
else:
    __getattr__ = imported_on_demand(__name__)
