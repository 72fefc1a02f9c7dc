"""What a program asks of the baselines."""

from collections.abc import Sequence
from dataclasses import dataclass

from service.baselines.exclusions import Claim, ExcludedDay
from service.baselines.lookback import Lookback
from service.inputs.events.records import Event


@dataclass(frozen=True)
class Call:
    """Some of a participant's accounts, called to one event."""

    subject: str
    event: Event
    lookback: Lookback
    accounts: Sequence[str]
    elected: Sequence[bool]
    """For each account, whether its baseline is adjusted."""
    excluded: Sequence[ExcludedDay]
    shares_exclusions: bool = False
    """One account's excluded day is excluded for them all."""
    nominated_w: Sequence[int] | None = None
    set_aside: Sequence[str] = ()
    """Accounts that a second sum leaves out."""
    days_rule: str = "baseline_days"
    """The program's parameter that says how many days are used."""
    claims: Sequence[Claim] = ()
    """Accounts' hours that are left out of every sum, and need no data."""
    factor_from: "Call | None" = None
    """The same accounts' call to an earlier event, whose day-of factors this one takes."""

    @property
    def is_summed(self) -> bool:
        """Its accounts' reductions are added up by hour before the program prices them."""
        return not self.lookback.by_quarter
