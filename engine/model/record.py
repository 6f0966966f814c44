"""The base of every validated value."""

from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    computed_field,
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

    @model_validator(mode="before")
    @classmethod
    def _accept_sentences(cls, values: Any) -> Any:
        """Earlier files and programs give `warnings`. A sentence keeps the notice that it has."""
        if not isinstance(values, dict) or "warnings" not in values:
            return values
        values = dict(values)
        texts, notices = values.pop("warnings"), values.get("notices", ())
        if not (isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts)):
            raise ValueError("warnings must be a list of sentences")
        if not isinstance(notices, list | tuple):
            return values
        known = {notice.text: notice for notice in map(Notice.read, notices)}
        return values | {"notices": [known.get(text) or Notice.plain(text) for text in texts]}

    @computed_field  # type: ignore[prop-decorator]
    @property
    def warnings(self) -> tuple[str, ...]:
        """The sentences of `notices`."""
        return tuple(notice.text for notice in self.notices)

    def with_notices(self, *notices: Notice) -> Self:
        """A copy with further warnings, none of them twice."""
        return self.replace(notices=tuple(dict.fromkeys((*self.notices, *notices))))
