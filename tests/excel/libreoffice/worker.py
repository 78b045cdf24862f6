"""Stands where xlwings' COM server would, in the project's environment: JSON lines in, JSON lines out."""

import json
import sys
from unittest import mock

from tests.support.fake_book import FakeBook
from tests.support.fake_windows import real_server


def pressed(command, book_path):
    """Run a button's Python, and say which function of the buttons module it entered first."""
    import cdo_xl.excel.buttons  # noqa: F401

    book, entered = FakeBook(book_path), []

    def caller():
        frame = sys._getframe()
        while frame := frame.f_back:
            if frame.f_globals.get("__name__") == "cdo_xl.excel.buttons":
                entered.append(frame.f_code.co_name)
        return book

    with mock.patch("xlwings.Book.caller", caller):
        exec(command, {})
    return {"function": entered[-1], "alerts": book.alerts}


def main(book_path, log_path):
    server = real_server()
    for line in sys.stdin:
        request = json.loads(line)
        if "command" in request:
            with open(log_path, "a") as log:  # noqa: PTH123
                print(json.dumps(pressed(request["command"], book_path)), file=log)
            print("0", flush=True)
        else:
            print(json.dumps(server.CallUDF(request["module"], request["name"], request["args"])), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
