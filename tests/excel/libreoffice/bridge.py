"""A script for LibreOffice's own Python, which passes calls from Basic on to the worker."""

import json
import os
import subprocess

_workers = []


def _ask(request):
    if not _workers:
        command, environment = json.loads(os.environ["CDO_WORKER"])
        _workers.append(
            subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True, env=environment)
        )
    print(json.dumps(request), file=_workers[0].stdin, flush=True)
    return json.loads(_workers[0].stdout.readline())


def _as_excel_sends(value):
    """LibreOffice gives whole numbers as integers, where Excel gives floats."""
    if isinstance(value, tuple):
        return [_as_excel_sends(each) for each in value]
    return float(value) if type(value) is int else value


def _as_sequences(value):
    return tuple(map(_as_sequences, value)) if isinstance(value, list) else value


def call_udf(module, name, args):
    return _as_sequences(_ask({"module": module, "name": name, "args": _as_excel_sends(args)}))


def run_python(command):
    return _ask({"command": command})
