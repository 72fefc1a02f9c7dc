"""The date order that some files show, for another that was saved beside them."""

from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import islice
from pathlib import Path

from service.base.errors import Problem, Refused
from service.files import dates, limits
from service.files.formats import open_grid
from service.files.grid import Grid
from service.files.options import DateOrder, ReadOptions
from service.files.sources import unpack


def lacks_order(problems: Iterable[Problem]) -> bool:
    return any(dates.UNCLEAR_ORDER in problem.message for problem in problems)


def shared_order(paths: Iterable[Path], options: ReadOptions) -> DateOrder | None:
    """None unless some file shows an order and none shows the other."""
    orders = {order for path in paths for order in _orders_in(path, options) if order}
    return orders.pop() if len(orders) == 1 else None


def _orders_in(path: Path, options: ReadOptions) -> Iterator[DateOrder | None]:
    # A file's faults are reported when it is read for its rows.
    with suppress(Refused), unpack(path, path.name, []) as sources:
        for source in sources:
            with open_grid(source, options, [], _order_in) as (_, order):
                yield order


def _order_in(grid: Grid) -> DateOrder | None:
    top = islice(grid.rows(), 2 * limits.MAX_HEADING_ROWS)
    columns = {n for _, row in top for n, cell in enumerate(row) if dates.has_either_order(cell)}
    cells = (row[n] for _, row in grid.rows() for n in columns if n < len(row))
    return dates.date_order(cells, grid.separator) if columns else None
