"""Settlements and worksheets as frames. Every amount is a Decimal."""

import os
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from pydantic_core import to_json

from negawatt._frames import PathLike, folder_of, read_options, warn
from service.analysis.rate_calculators import operations
from service.base.errors import Problem, Refused, refuse_if_any
from service.base.records import check_month
from service.base.settings import load_settings
from service.settlement.folder import scratch_runtime
from service.settlement.input_tables import MODELS
from service.settlement.operations import cutoff, settle_month


def settle(
    month: str | pd.Period, inputs: PathLike | Mapping[str, pd.DataFrame], **options: Any
) -> pd.DataFrame:
    """Settle a month such as "2010-08", storing nothing, as `negawatt settle --from` does.

    `inputs` is an input folder, or frames by the names of its files: "accounts", "reads",
    "nominations", "events" and so on. `options` are those of `read_meter`.

    Returns a row for each line, with `participant`, `kind`, `subject`, `description` and `amount`.
    If any participant cannot be settled it raises, so that a sum never silently lacks one.
    """
    month = check_month(str(month))
    with ExitStack() as stack:
        if isinstance(inputs, Mapping):
            known = [*MODELS, "reads"]
            cause = f"no input has this name; use {', '.join(known)}"
            refuse_if_any(Problem(str(name), cause) for name in inputs if name not in known)
            inputs = stack.enter_context(folder_of(inputs))
        scratch = scratch_runtime(load_settings(), Path(inputs), read_options(options))
        runtime, outcome = stack.enter_context(scratch)
        settled = settle_month(runtime, month, "python", until=cutoff(month, runtime.store.clock()))
    refuse_if_any(Problem(each.participant, each.message) for each in settled.failures)
    notes = (f"{each.participant}: {text}" for each in settled.statements for text in each.warnings)
    warn([*outcome.warnings, *settled.warnings, *notes])
    rows = [
        (statement.participant, line.kind, line.subject, line.description, line.amount)
        for statement in settled.statements
        for line in statement.lines
    ]
    return pd.DataFrame(rows, columns=["participant", "kind", "subject", "description", "amount"])


def calculate(name: str, inputs: PathLike | Mapping[str, Any]) -> pd.DataFrame:
    """Run a rate calculator, as `negawatt calc` does.

    `inputs` is a JSON or YAML file, or its fields. A list of records may be a DataFrame, and a
    list of figures a Series. A float is taken as the decimal that it prints as.

    Returns the worksheet, indexed by `key`, with `label`, `value`, `unit`, `formula`, `source`
    and the `number` that formulas refer to.
    """
    if isinstance(inputs, str | os.PathLike):
        try:
            content = Path(inputs).read_bytes()
        except OSError as error:
            raise Refused.at(str(inputs), f"cannot be read: {error.strerror}") from None
        sheet = operations.run(name, content, Path(inputs).name)
    else:
        sheet = operations.run(name, to_json(inputs, fallback=_plain))
    warn(sheet.warnings)
    columns = ["key", "number", "label", "value", "unit", "formula", "source"]
    rows = [[getattr(line, column) for column in columns] for line in sheet.lines]
    return pd.DataFrame(rows, columns=columns).set_index("key")


def _plain(value: object) -> object:
    if isinstance(value, pd.DataFrame):
        # A missing cell is a field that its record leaves out.
        return [row.dropna().to_dict() for _, row in value.astype(object).iterrows()]
    if isinstance(value, pd.Series | np.ndarray | np.generic):
        return value.tolist()
    return str(value)
