"""Stands where xlwings' COM server would, in the project's environment: JSON lines in, JSON lines out.

A table comes back as from CallUDF. A button's command is run as it came, and the call that it makes is logged.
"""

import importlib
import inspect
import json
import sys
from pathlib import Path
from unittest import mock


def formula(module, name, arguments):
    table = getattr(importlib.import_module(module), name)(*arguments)
    return table[0] if len(table) == 1 else table


def pressed(command):
    """The function of the buttons module that a command calls, and its arguments, which must suit it."""
    from cdo_xl.excel import buttons

    names = [name for name, each in vars(buttons).items() if inspect.isfunction(each)]
    spies = {name: mock.create_autospec(getattr(buttons, name)) for name in names}
    with mock.patch.multiple(buttons, **spies):
        exec(command, {})
    return next([name, *spy.call_args.args] for name, spy in spies.items() if spy.called)


def main(log_path):
    for line in sys.stdin:
        request = json.loads(line)
        if "command" in request:
            logged, answer = pressed(request["command"]), 0
        else:
            logged, answer = [request["name"]], formula(request["module"], request["name"], request["args"])
        with Path(log_path).open("a") as log:
            print(json.dumps(logged), file=log)
        print(json.dumps(answer), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
