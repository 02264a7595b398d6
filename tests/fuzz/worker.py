"""One process of a campaign. It checks the programs of some seeds, and prints a line for each."""

import faulthandler
import gc
import hashlib
import json
import signal
import sys
import tempfile
import time
import traceback
import warnings
from pathlib import Path
from unittest import mock

from agreement import freely_compiling
from fuzz.cases import Inconclusive
from fuzz.families import FAMILIES, drawn, shrunk

import gbsp
from specializers.compiling import entry

CPU_SECONDS, SECONDS = 20, 300
"""A program that takes longer ends the process."""
MOST_SHRUNK = 3
"""In each process, so that one fault in every program does not take all day."""
_REPRODUCER = '''\
"""Run this with `tests` on the path.

{told}
"""

import tempfile
from pathlib import Path

from agreement import freely_compiling
from fuzz.cases import Case
from fuzz.families import FAMILIES

case = {case!r}
with freely_compiling():
    FAMILIES[{family!r}].check(case, Path(tempfile.mkdtemp()), {threads})
'''


def judged(family, case, folder, threads):
    """A verdict, and what the runs reached or what was raised."""
    faulthandler.dump_traceback_later(SECONDS, exit=True, file=sys.__stderr__)
    signal.setitimer(signal.ITIMER_VIRTUAL, CPU_SECONDS)
    try:
        return "agreed", FAMILIES[family].check(case, folder, threads)
    except Inconclusive as error:
        return "inconclusive", error
    except gbsp.SpecializeError as error:
        return "refused", error
    except Exception as error:
        return "differed", error
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        faulthandler.cancel_dump_traceback_later()


def save(path, family, case, threads, told):
    told = told.replace("\\", "\\\\").replace('"""', "'''")
    details = {"family": family, "case": case, "threads": threads}
    path.write_text(_REPRODUCER.format(told=told, **details), "utf-8")


def checked(seed, threads, results, sources, shrinking=True):
    """The journal's line for one program. One that differs is saved among the results."""
    started, (family, case) = time.process_time(), drawn(seed)
    verdict, detail = judged(family, case, sources, threads)
    line = {"seed": seed, "family": family, "verdict": verdict}
    line["text"] = hashlib.sha256(case.text.encode()).hexdigest()[:16]
    if verdict == "agreed":
        line["reached"] = detail
    elif verdict == "refused":
        line["reason"] = detail.reason
    elif verdict == "differed":
        if shrinking:
            case, detail = _small(family, case, detail, sources, threads)
        told = "".join(traceback.format_exception(detail, limit=-3))
        save(results / f"differed_{seed}.py", family, case, threads, told)
    return line | {"seconds": round(time.process_time() - started, 3)}


def _small(family, case, error, sources, threads):
    errors = [error]

    def still_differs(smaller):
        _, found = judged(family, smaller, sources, threads)
        errors.extend([found] * (type(found) is type(error)))
        return errors[-1] is found

    return shrunk(case, still_differs), errors[-1]


def main(results, threads, *seeds):
    warnings.simplefilter("ignore")
    gc.disable()
    faulthandler.enable()
    spare = MOST_SHRUNK
    slow_path = mock.patch.object(entry, "_slow_warning", side_effect=_raise)
    with freely_compiling(), slow_path, tempfile.TemporaryDirectory() as sources:
        for seed in map(int, seeds):
            line = checked(seed, int(threads), Path(results), Path(sources), spare > 0)
            spare -= line["verdict"] == "differed"
            print(json.dumps(line), flush=True)
            gc.collect()
            gc.freeze()


def _raise(cause):
    """A kernel that needs Numba's public path counts as a fault."""
    raise cause


if __name__ == "__main__":
    main(*sys.argv[1:])
