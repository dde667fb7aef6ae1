"""What a store holds, read past the server that writes it."""

import sqlite3
from contextlib import closing

from data.storage.saved_work import WorkStore


def steps_in(folder):
    """The changes that can be undone, in all stores below this folder."""
    count = 0
    for path in folder.rglob("work.sqlite"):
        with closing(sqlite3.connect(path)) as database:
            query = "SELECT count(*) - count(DISTINCT work) FROM steps"
            count += database.execute(query).fetchone()[0]
    return count


def saved_in(folder):
    """The only piece of work below this folder."""
    (path,) = folder.rglob("work.sqlite")
    store = WorkStore(path.parent)
    (work,) = store.listing()
    return store.latest(work.id).content
