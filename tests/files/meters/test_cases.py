"""The layouts that utilities, meter systems and building systems write."""

import json
import re
from datetime import datetime
from decimal import Decimal

_PARSED = {"kwh": Decimal, "first_start": datetime.fromisoformat}


def test_each_layout_is_read_right_or_refused_for_its_cause(negawatt, cases):
    wrong = {}
    for name, expected in json.loads((cases / "layouts" / "expected.json").read_text()).items():
        ran = negawatt("reads", "check", cases / "layouts" / name, "--json", *expected["options"])
        if ran.code:
            cause = ran.err.replace(name, "").lower()
            if not re.search(expected.get("refused", "^$"), cause):
                wrong[name] = ran.err
            continue
        answers = expected.get("accounts") or expected.get("or_accounts", [])
        accounts = ran.json["accounts"]
        if len(accounts) != len(answers) or any(
            _PARSED.get(key, int)(account[key]) != _PARSED.get(key, int)(value)
            for account, answer in zip(accounts, answers, strict=True)
            for key, value in answer.items()
        ):
            wrong[name] = accounts
    assert wrong == {}
