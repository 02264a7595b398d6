"""A pytest plugin for NetworkX's own tests. It notes which served functions gave an answer."""

import json
import os
from collections import Counter
from pathlib import Path

from gbsp.backend import describe, interface

answered = Counter()


def counting(name, function):
    def call(*args, **kwargs):
        result = function(*args, **kwargs)
        answered[name] += 1
        return result

    return call


def pytest_configure():
    for name in describe()["functions"]:
        setattr(interface, name, counting(name, getattr(interface, name)))


def pytest_sessionfinish():
    Path(os.environ["ANSWERED"]).write_text(json.dumps(answered))
