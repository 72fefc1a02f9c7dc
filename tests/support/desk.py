"""An operator's desk: a runtime on a clock that the test moves."""

from itertools import count

import pytest

from service.files.options import ReadOptions
from service.settlement.folder import Folder, import_folder
from service.settlement.operations import settle_month
from tests.support import worlds


class Clock:
    def __init__(self, start):
        self.set(start)

    def set(self, pacific_time):
        self.now = worlds.when(pacific_time)

    def __call__(self):
        return self.now


class Desk:
    def __init__(self, runtime, scratch):
        self.runtime, self.store, self.clock = runtime, runtime.store, runtime.store.clock
        self.scratch = scratch
        self._folders = (scratch / f"input-{n}" for n in count())

    def load(self, inputs=None, **tables):
        """Import a world, or some tables of one."""
        folder = worlds.write(inputs or tables, next(self._folders))
        return import_folder(self.runtime, Folder(folder), ReadOptions(), "test")

    def settle(self, month="2010-08", **options):
        return settle_month(self.runtime, month, "test", **options)

    def amounts(self, month="2010-08"):
        statements = self.settle(month).statements
        return worlds.amounts(statement.model_dump(mode="json") for statement in statements)


on_sqlite = pytest.mark.parametrize("database_url", ["sqlite"], indirect=True)
"""For a test whose fixtures take both databases, of a rule that depends on neither."""
