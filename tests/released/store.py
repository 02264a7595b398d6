"""Makes `stored.tar.xz`. Run it with release 0.1.0 installed, never with a later one.

Each run is saved after every superstep. For each of its stages, the whole folder is copied as it
stood halfway through that stage.
"""

import json
import shutil
import tarfile
import tempfile
from pathlib import Path

from stored_runs import ARCHIVE, FILES, RUNS, SUFFIXES, answer

import gbsp
from gbsp.checkpoints.folder import Folder

LONG = {"betweenness.logarithms": 2**14 * 2201 + 15000}
"""Runs with too many supersteps to copy each, and where to stop them."""


def halfway(name, engine, scratch):
    """For each stage, a copy of the run's folder."""
    folder, copies, commit = scratch / "run", {}, Folder.commit
    if name in LONG:
        RUNS[name](engine=engine, checkpoint=folder, max_steps=LONG[name])
        return {"stage-2": folder}

    def copying(self, stem, contents):
        commit(self, stem, contents)
        stage = ".".join(self.path.relative_to(folder).parts)
        copies.setdefault(stage, []).append(shutil.copytree(folder, scratch / stem))

    Folder.commit = copying
    RUNS[name](engine=engine, checkpoint=folder, checkpoint_seconds=0)
    Folder.commit = commit
    return {stage: each[(len(each) - 1) // 2] for stage, each in copies.items()}


def anonymous(member):
    return member.replace(uid=0, gid=0, uname="", gname="", mtime=0, deep=False)


def main(root):
    (stored := root / "stored").mkdir()
    for name, arguments in FILES.items():
        for suffix in SUFFIXES:
            gbsp.write(gbsp.Graph.from_edges(**arguments), stored / f"{name}{suffix}")
    answers = {}
    for name, run in RUNS.items():
        engines = {"collect": ["interpreter"], "gossip": ["interpreter"]}.get(name, ["compiled"])
        answers[name] = answer(run(engine=engines[0]))
        for engine in [*engines, *(["interpreter"] if name == "explore" else [])]:
            for stage, copy in halfway(name, engine, root / f"{name} {engine}").items():
                shutil.copytree(copy, stored / "checkpoints" / name / f"{engine} {stage}".strip())
    (stored / "answers.json").write_text(json.dumps(answers))
    with tarfile.open(ARCHIVE, "w:xz") as archive:
        archive.add(stored, ".", filter=anonymous)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
