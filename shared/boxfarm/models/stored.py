"""The base of records whose fields may be renamed without a change of format."""

from pydantic import BaseModel, ConfigDict


class Stored(BaseModel):
    """A field's ``alias`` is its name in storage."""

    model_config = ConfigDict(validate_by_name=True, serialize_by_alias=True)
