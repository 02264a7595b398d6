"""Show or clear the generated modules and machine code that are kept between runs.

Clearing is always safe: what is needed is compiled again. GBSP_CACHE_DIR moves the folder.
"""

import argparse
import contextlib

from gbsp.cli.output import print_json
from gbsp.cli.parser import UsageError
from gbsp.spelling import suggestion
from gbsp.wording import counted
from specializers.host import cache_folder, cached_files, clear_cache

EXAMPLES = """
gbsp cache
gbsp cache clear
"""
_ACTIONS = ("show", "clear")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "action", metavar="ACTION", nargs="?", default="show", help="show (the default) or clear"
    )


def run(args: argparse.Namespace) -> int:
    if args.action not in _ACTIONS:
        raise UsageError(f"there is no action {args.action!r}{suggestion(args.action, _ACTIONS)}")
    folder, sizes = cache_folder(), []
    for path in cached_files():
        with contextlib.suppress(FileNotFoundError):  # Another process may be renaming it.
            sizes.append(path.stat().st_size)
    cleared = args.action == "clear"
    if cleared:
        clear_cache()
    if args.json:
        print_json({"folder": folder, "files": len(sizes), "bytes": sum(sizes), "cleared": cleared})
    else:
        amount = f"{counted(len(sizes), 'file')}, {sum(sizes) / 1e6:.1f} MB"
        print(f"{folder}: {'removed ' * cleared}{amount}")
    return 0
