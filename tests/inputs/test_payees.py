"""participants.csv, and the payee details that it may carry."""

import pytest

from service.base.errors import Refused
from service.files.options import ReadOptions
from service.inputs.enrollment import payees
from service.inputs.enrollment.tables import participants
from service.settlement.folder import Folder, import_folder
from tests.support import worlds

HEADER = "participant,participant_type"


@pytest.fixture
def load(lite, tmp_path_factory):
    def load(text, **others):
        folder = tmp_path_factory.mktemp("folder")
        for name, content in ({"participants": text} | others).items():
            if content:
                (folder / f"{name}.csv").write_text(content)
        return import_folder(lite.runtime, Folder(folder), ReadOptions(), "test")

    return load


def details(desk, name):
    with desk.store.read() as snapshot:
        return payees.of(snapshot, name).model_dump(exclude={"participant"}, exclude_none=True)


def test_a_participant_needs_no_account(lite, load):
    assert set(load(f"{HEADER}\nlead,direct\n").counts) == {"participants"}
    with lite.store.read() as snapshot:
        assert [each.participant for each in participants.select(snapshot)] == ["lead"]


def test_details_are_read_as_people_head_them_and_kept_when_left_out(lite, load):
    load(
        "Participant,Type,Legal Name,Mailing Address,Contact,Vendor No.\n"
        'acme,Aggregator,"Acme, Inc.","1 Bay St\r\nSan Diego",ap@acme.example,000417\n'
    )
    load(f"{HEADER},legal_name,address\nacme,aggregator,Acme LLC,\n")
    assert details(lite, "acme") == {
        "legal_name": "Acme LLC",
        "address": "1 Bay St\nSan Diego",
        "contact": "ap@acme.example",
        "vendor_number": "000417",
    }


def test_pasted_text_loses_its_invisible_marks_and_keeps_its_joiners(lite, load):
    load(f"{HEADER},contact\nacme,aggregator,\u202aPat\u200b \U0001f469\u200d\U0001f527\n")
    assert details(lite, "acme") == {"contact": "Pat \U0001f469\u200d\U0001f527"}


def test_the_two_files_must_agree_on_a_type(load):
    accounts = "account,participant,participant_type,cpp_d\na1,acme,aggregator,no\n"
    with pytest.raises(Refused, match=r"accounts.csv, line 2: .*participants.csv, line 2"):
        load(f"{HEADER}\nacme,direct\n", accounts=accounts)


def test_a_shared_vendor_number_is_warned_of(load):
    outcome = load(f"{HEADER},vendor_number\nacme,aggregator,V1\nmill,direct,V1\n")
    assert outcome.warnings == ["vendor number V1: it is shared by acme, mill"]


def test_a_list_with_a_like_name_is_still_only_passed_over(load):
    accounts = "account,participant,participant_type,cpp_d\na1,acme,aggregator,no\n"
    (warning,) = load("", accounts=accounts, participant_list="name\nacme\n").warnings
    assert warning.startswith("participant_list.csv: ignored")


def test_new_details_make_no_statement_stale(lite, load):
    lite.load(worlds.simple())
    assert lite.settle().statements
    load(f"{HEADER},legal_name\nacme,aggregator,Acme LLC\n")
    assert not lite.settle(only_stale=True).statements
