"""The base of what people write or hand in, such as a plan: pydantic checks it, and says where it is wrong."""

from collections.abc import Generator
from typing import Any

from pydantic import BaseModel, ConfigDict


class Model(BaseModel):
    """Immutable and strict: no unknown field, and no float where a whole number or a decimal belongs.

    A field at its default is not stored, so a released default never changes.
    """

    model_config = ConfigDict(frozen=True, strict=True, extra="forbid", defer_build=True)

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """Each field's name and value. pydantic would add whatever a cached property has kept."""
        return ((name, getattr(self, name)) for name in type(self).model_fields)
