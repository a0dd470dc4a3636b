"""What the settings of all methods have in common."""

from pydantic import BaseModel, ConfigDict


class Settings(BaseModel):
    """A misspelt key is refused, and so is a number that is not finite."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)
