import pytest

from engine.model.errors import InputError
from engine.model.notices import Notice


@pytest.fixture
def refusal(plan):
    """Plan a table that must be refused, and return the error's notice."""

    def call(*arguments):
        with pytest.raises(InputError) as caught:
            plan(*arguments)
        return caught.value.notice

    return call


@pytest.fixture
def qkdplan(qkdplan, monkeypatch):
    """Adds `notices` to a command's outcome: those that it printed on standard error, by code.

    Where a notice only adds a row or a point to its cause, the cause is listed.
    """
    rendered, render = [], Notice.render

    def record(notice, *arguments):
        text = render(notice, *arguments)
        if notice.values.keys().isdisjoint(("row", "point")):
            rendered.append((notice, text))
        return text

    def call(*arguments):
        rendered.clear()
        done = qkdplan(*arguments)
        done.notices = {notice.code: notice for notice, text in rendered if text in done.err}
        return done

    monkeypatch.setattr(Notice, "render", record)
    return call
