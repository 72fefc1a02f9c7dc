"""The ways to change a month's nominations from its page: type, copy, upload or withdraw."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from starlette.datastructures import FormData

from service.analysis.cbp.advice import AccountAdvice
from service.base.errors import Problem, Refused
from service.base.paging import every
from service.base.records import Id, Month, Placed, parsed, plain, validated
from service.files.options import ReadOptions
from service.inputs.tariffs.book import TariffBook
from service.portal.pages import ROWS, file_of, on_disk, text_of
from service.programs.cbp import nominating
from service.programs.cbp.records import Nomination
from service.settlement.input_tables import read_rows
from service.store.change import Change

_PLACE = "Account "


def accounts_at_fault(faults: Sequence[Problem]) -> list[str]:
    """Empty unless leaving these accounts out would remove every fault."""
    places = {fault.place for fault in faults}
    accounts = sorted(place.removeprefix(_PLACE) for place in places if place.startswith(_PLACE))
    return accounts if len(accounts) == len(places) else []


def in_words(fault: Problem) -> str:
    """Without its place, where the message names the account itself."""
    named = fault.message.startswith(f"account {fault.place.removeprefix(_PLACE)} ")
    return fault.message if named or fault.place == "month" else str(fault)


@dataclass(frozen=True)
class Row:
    """An account's line in the form, as text, so that a fault comes back as it was typed."""

    account: str
    product: str = ""
    kw: str = ""
    adjusted: bool = False
    stored: bool = False
    """It was nominated when the form was shown."""

    @property
    def place(self) -> str:
        return _PLACE + self.account

    @classmethod
    def of(cls, held: Nomination) -> "Row":
        return cls(held.account, held.product, plain(held.kw), held.day_of_adjustment, stored=True)

    def following(self, advice: AccountAdvice | None) -> "Row":
        """Where no kW is advised, only the adjustment changes."""
        if not advice:
            return self
        if advice.kw is None:
            return replace(self, adjusted=advice.day_of_adjustment)
        product, kw = (advice.product or "", plain(advice.kw)) if advice.kw else ("", "")
        return Row(self.account, product, kw, advice.day_of_adjustment, self.stored)


def typed_rows(form: FormData) -> list[Row]:
    return [
        Row(
            parsed(Id, "account", account),
            text_of(form, f"product-{n}"),
            text_of(form, f"kw-{n}").strip(),
            f"adjusted-{n}" in form,
            f"stored-{n}" in form,
        )
        for n in range(ROWS)
        if (account := text_of(form, f"account-{n}"))
    ]


@dataclass(frozen=True)
class Submission:
    change: Change
    tariffs: TariffBook
    participant: str
    month: str
    form: FormData

    def _submit(self, rows: Sequence[Placed[Nomination]], *, replace: bool = False) -> None:
        late = text_of(self.form, "late_reason").strip()
        nominating.submit(
            self.change,
            self.tariffs,
            self.participant,
            self.month,
            rows,
            replace=replace,
            late_reason=late,
        )

    def save(self) -> None:
        """The rows on the page. One that is left with no product is withdrawn."""
        change, rows, cleared = self.change, [], []
        for row in typed_rows(self.form):
            if row.product and row.kw:
                offer = {"account": row.account, "product": row.product, "kw": row.kw}
                fields = offer | {"month": self.month, "day_of_adjustment": row.adjusted}
                try:
                    rows.append(validated(Nomination, row.place, **fields))
                except Refused as refusal:
                    for fault in refusal.problems:
                        change.refuse(row.place, fault.message.replace("kw: Input", "the kW"))
            elif row.product:
                change.refuse(row.place, "enter the kW that it will reduce")
            elif row.stored:
                cleared.append(row.account)
            elif row.kw:
                change.refuse(row.place, "choose a product, or clear the kW")
        if standing := nominating.of_accounts(change, self.month, self.participant, cleared):
            nominating.withdraw(change, self.tariffs, self.participant, self.month, standing)
        self._submit(rows)

    def copy(self) -> None:
        """An earlier month's, less any accounts that the form leaves out."""
        source = parsed(Month, "source", text_of(self.form, "source"))
        left_out = set(text_of(self.form, "leave_out").splitlines())
        held = every(lambda at: nominating.listing(self.change, at, source, self.participant))
        offers = (each.model_dump(exclude={"participant", "month"}) for each in held)
        rows = [
            Placed(_PLACE + offer["account"], Nomination(**offer, month=self.month))
            for offer in offers
            if offer["account"] not in left_out
        ]
        if not rows:
            raise Refused.at("", f"there are no nominations to copy from {source}")
        self._submit(rows)

    def upload(self) -> None:
        if not (chosen := file_of(self.form)):
            raise Refused.at("", "choose a file to upload")
        (upload, name), change = chosen, self.change
        with on_disk(upload) as path:
            rows = read_rows(change, Nomination, path, ReadOptions(), name, month=self.month)
        if not rows and not change.problems:
            raise Refused.at(name, "it holds no nominations")
        self._submit(rows, replace="replace" in self.form)

    def withdraw(self) -> None:
        nominating.withdraw(self.change, self.tariffs, self.participant, self.month)


ACTIONS: dict[str, Callable[[Submission], None]] = {
    each.__name__: each
    for each in (Submission.save, Submission.copy, Submission.upload, Submission.withdraw)
}
