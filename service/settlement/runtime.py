"""What the operations run on. Each shell opens one and passes it down."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

from service.base import pacific
from service.base.errors import Conflict
from service.base.settings import Settings
from service.inputs.findings import notices as finding_notices
from service.inputs.policy import record
from service.inputs.policy.model import Policy
from service.inputs.tariffs.book import TariffBook
from service.programs import event_notices
from service.programs.registry import tariff_files
from service.settlement.config import Config, Follower
from service.store.database import Store
from service.store.engine import Limits


@dataclass(frozen=True)
class Runtime:
    settings: Settings
    store: Store
    own_tariffs: TariffBook
    """As this process's config has them. Work goes by `tariffs`."""
    _follower: Follower = field(init=False, repr=False, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "_follower", Follower(self.settings, self.own_tariffs))
        self.store.followers.append(self._follower.follow)

    @property
    def config(self) -> Config:
        """As of the latest transaction to begin. Within a change, it is therefore exact."""
        if not self._follower.config:
            with self.store.read():
                pass
        assert self._follower.config
        return self._follower.config

    @property
    def policy(self) -> Policy:
        return self.config.policy

    @property
    def tariffs(self) -> TariffBook:
        return self.config.tariffs

    def refusal(self) -> str | None:
        """Why this process may not bill."""
        if not (differences := self.config.differences):
            return None
        lead = "this process's config differs from the recorded one, so it bills nothing"
        return f"{lead}: {'. And '.join(differences)}"

    def require_agreement(self) -> None:
        """Call it in any change that bills."""
        if refusal := self.refusal():
            raise Conflict(refusal)

    def record_config(self, actor: str) -> None:
        """Record what this process's config adds. An empty database stays empty, for `restore`."""
        if not self.config.additions:
            return
        with self.store.read() as snapshot:
            if not snapshot.revision:
                return
        with self.store.write(actor, "record this process's config") as change:
            record.put(change, self.config.additions, "config")


@contextmanager
def open_runtime(
    settings: Settings, clock: pacific.Clock = pacific.system_clock, *, create: bool = False
) -> Iterator[Runtime]:
    tariffs = tariff_files.load(settings.config_dir)
    limits = Limits(settings.database_connections, settings.database_timeout_seconds)
    with closing(Store.open(settings.database_url, clock, create=create, limits=limits)) as store:
        store.before_commit += event_notices.announce, finding_notices.announce
        runtime = Runtime(settings, store, tariffs)
        with store.read():  # what is recorded after this is picked up
            pass
        yield runtime
