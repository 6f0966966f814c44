"""The base of every validated value."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from engine.model.errors import first_input_error
from engine.model.notices import Notice

#: A `Notice` as a field of a record. It is stored as its `summary`.
StoredNotice = Annotated[
    Notice,
    PlainValidator(Notice.read),
    PlainSerializer(Notice.summary),
    WithJsonSchema(
        {
            "type": "object",
            "properties": {
                "code": {"type": "string"},
                "field": {"type": ["string", "null"]},
                "text": {"type": "string"},
                "values": {"type": "object"},
            },
            "required": ["code", "field", "text"],
            "additionalProperties": False,
        }
    ),
]


class Record(BaseModel):
    """Frozen and finite, with no unknown fields. A bad value raises `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    if not TYPE_CHECKING:  # Type checkers keep the signature that the fields give.

        def __init__(self, /, **values: Any) -> None:
            try:
                super().__init__(**values)
            except ValidationError as error:
                raise first_input_error(error) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})


class WithNotices(Record):
    """A record with warnings. `notices` holds them as objects, and `warnings` as sentences."""

    notices: tuple[StoredNotice, ...] = ()
    warnings: tuple[str, ...] = ()

    @model_validator(mode="before")
    @classmethod
    def _match_warnings_and_notices(cls, values: Any) -> Any:
        """Fill in whichever list is missing. Earlier files and programs give only `warnings`.

        If both are given, `warnings` decides, and a sentence that has a notice keeps it.
        """
        if not (isinstance(values, dict) and isinstance(values.get("notices", ()), list | tuple)):
            return values
        notices = [Notice.read(stored) for stored in values.get("notices", ())]
        if "warnings" not in values:
            return values | {"warnings": [notice.text for notice in notices]}
        texts, known = values["warnings"], {notice.text: notice for notice in notices}
        if not (isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts)):
            return values
        return values | {"notices": [known.get(text) or Notice.plain(text) for text in texts]}

    def replace(self, **changes: Any) -> Self:
        """A validated copy, in which new `notices` bring their own sentences."""
        if "notices" in changes:
            texts = [Notice.read(each).text for each in changes["notices"]]
            changes = {"warnings": texts} | changes
        return super().replace(**changes)

    def with_notices(self, *notices: Notice) -> Self:
        """A copy with further warnings, none of them twice."""
        return self.replace(notices=tuple(dict.fromkeys((*self.notices, *notices))))
