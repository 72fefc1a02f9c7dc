"""What the operations run on. Each shell opens one and passes it down."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass

from service.base import pacific
from service.base.settings import Settings
from service.inputs.policy import record
from service.inputs.policy.model import SETTINGS, Policy
from service.inputs.tariffs.book import TariffBook
from service.programs.registry import tariff_files
from service.store.database import Store
from service.store.engine import Limits


@dataclass(frozen=True)
class Runtime:
    settings: Settings
    store: Store
    tariffs: TariffBook

    @property
    def policy(self) -> Policy:
        with self.store.read() as snapshot:
            stated = self.settings.model_dump(include=set(SETTINGS), exclude_unset=True)
            return record.policy(snapshot).model_copy(update=stated)


@contextmanager
def open_runtime(
    settings: Settings, clock: pacific.Clock = pacific.system_clock, *, create: bool = False
) -> Iterator[Runtime]:
    tariffs = tariff_files.load(settings.config_dir)
    limits = Limits(settings.database_connections, settings.database_timeout_seconds)
    with closing(Store.open(settings.database_url, clock, create=create, limits=limits)) as store:
        yield Runtime(settings, store, tariffs)
