"""SQLite's log is flushed while reads are stored."""

import errno
import os
from contextlib import closing
from threading import Event

import pytest

from service.base.errors import Unavailable
from service.store.database import Store


def test_a_change_whose_log_could_not_be_flushed_is_not_committed(tmp_path, monkeypatch):
    tried = Event()

    def fail(_):
        tried.set()
        raise OSError(errno.EIO, "Input/output error")

    def change(store):
        with store.write("test", "import", staged=True) as made:
            made.note("something")
            assert tried.wait(60)

    with closing(Store.open(f"sqlite:///{tmp_path / 'n.db'}", create=True)) as store:
        with monkeypatch.context() as patch:
            patch.setattr(os, "fsync", fail)
            with pytest.raises(Unavailable, match="Input/output error"):
                change(store)
        with store.read() as snapshot:
            assert snapshot.revision == 0
        change(store)
        with store.read() as snapshot:
            assert snapshot.revision == 1
