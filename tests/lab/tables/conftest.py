import pytest

from engine.model.errors import InputError


@pytest.fixture
def refusal(plan):
    """Plan a table that must be refused, and return the error's notice."""

    def call(*arguments):
        with pytest.raises(InputError) as caught:
            plan(*arguments)
        return caught.value.notice

    return call
