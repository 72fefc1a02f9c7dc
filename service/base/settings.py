"""Settings, from NEGAWATT_* environment variables. docs/operations.md lists them."""

import os
from datetime import time
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, ValidationError
from pydantic_settings import BaseSettings, SettingsConfigDict

from service.base.errors import Problem, Refused
from service.base.records import Id, Month

DEFAULT_DATABASE_URL = "sqlite:///negawatt.db"
DATABASE_CONNECTIONS, DATABASE_TIMEOUT_SECONDS = 30, 20


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="NEGAWATT_", env_ignore_empty=True, frozen=True)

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


def load_settings(**overrides: Any) -> Settings:
    """The environment's settings, with the overrides that are not None."""
    try:
        return Settings(**{name: value for name, value in overrides.items() if value is not None})
    except ValidationError as error:
        raise Refused(
            Problem(f"NEGAWATT_{str(fault['loc'][0]).upper()}", fault["msg"])
            for fault in error.errors()
        ) from None
