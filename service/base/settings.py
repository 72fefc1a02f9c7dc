"""Settings, from NEGAWATT_* environment variables. docs/operations.md lists them."""

import os
from datetime import time
from email.utils import parseaddr
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SecretStr,
    ValidationError,
    ValidationInfo,
    field_validator,
    model_validator,
)

from service.base.errors import Problem, Refused
from service.base.origins import MailServer, is_mailbox, listed_in
from service.base.records import Id, Month

DEFAULT_DATABASE_URL = "sqlite:///negawatt.db"
DATABASE_CONNECTIONS, DATABASE_TIMEOUT_SECONDS = 30, 20


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", validate_default=True)

    database_url: str = DEFAULT_DATABASE_URL
    database_connections: Annotated[int, Field(ge=8, le=1000)] = DATABASE_CONNECTIONS
    database_timeout_seconds: Annotated[int, Field(ge=2, le=3600)] = DATABASE_TIMEOUT_SECONDS
    config_dir: Path | None = None
    threads: Annotated[int, Field(ge=1, le=64)] = min(os.cpu_count() or 1, 8)
    dask_scheduler: str | None = None
    nightly_at: time = time(3)
    issue_after_days: Annotated[int, Field(ge=1, le=36500)] = 10
    issuer: Id | None = None
    first_month: Month | None = None
    requests_per_minute: Annotated[int, Field(ge=1)] = 30_000
    max_upload_mib: Annotated[int, Field(ge=1)] = 4096
    log_level: Literal["DEBUG", "INFO", "WARNING", "ERROR"] = "INFO"
    webhook_allow: str = ""
    smtp_url: SecretStr | None = None
    mail_from: str = ""

    @model_validator(mode="before")
    @classmethod
    def _over_the_environment(cls, given: dict[str, Any]) -> dict[str, Any]:
        """As pydantic-settings would, which takes a tenth of a short command's time to import."""
        fields = {f"NEGAWATT_{field.upper()}": field for field in cls.model_fields}
        named = ((fields.get(name.upper()), text) for name, text in os.environ.items())
        return {field: text for field, text in named if field and text} | given

    @field_validator("webhook_allow")
    @classmethod
    def _is_a_list(cls, text: str) -> str:
        listed_in(text)
        return text

    @field_validator("smtp_url")
    @classmethod
    def _is_a_mail_server(cls, url: SecretStr | None) -> SecretStr | None:
        if url:
            MailServer.of(url.get_secret_value())
        return url

    @field_validator("mail_from")
    @classmethod
    def _is_a_sender(cls, text: str, info: ValidationInfo) -> str:
        is_sound = text.isprintable() and is_mailbox(parseaddr(text)[1])
        if (text or info.data.get("smtp_url")) and not is_sound:
            raise ValueError("e-mail needs a sender, like Settlements <dr@example.com>")
        return text


def load_settings(**overrides: Any) -> Settings:
    """The environment's settings, with the overrides that are not None."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        raise Refused(
            Problem(
                f"NEGAWATT_{str(fault['loc'][0]).upper()}",
                fault["msg"].removeprefix("Value error, "),
            )
            for fault in error.errors()
        ) from None
