"""`python -m tests.faults.dying TEXT COUNT ARGUMENTS...` runs the command, and kills itself
with SIGKILL just after the COUNT-th statement that holds TEXT, or with "COMMIT" just before
that commit."""

import os
import signal
import sys

import sqlalchemy as sa

from service.cli.main import main

if __name__ == "__main__":
    text, left = sys.argv.pop(1), int(sys.argv.pop(1))

    def passing(statement):
        global left
        left -= text in statement
        if not left:
            os.kill(os.getpid(), signal.SIGKILL)

    sa.event.listen(sa.Engine, "after_cursor_execute", lambda *arguments: passing(arguments[2]))
    sa.event.listen(sa.Engine, "commit", lambda _: passing("COMMIT"))
    main()
