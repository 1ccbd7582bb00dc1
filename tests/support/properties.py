"""Tests of a property, with a small form and a slow one."""

import pytest
from hypothesis import Phase, given, settings


def for_any(*strategies, quick, full):
    """Stand in for `given`. Only the slow form shrinks a case that fails, as that takes minutes."""
    phases = [Phase.explicit, Phase.generate]
    forms = [
        pytest.param(settings(max_examples=quick, phases=phases), id="quick"),
        pytest.param(settings(max_examples=full), id="full", marks=pytest.mark.slow),
    ]

    def decorate(check):
        @pytest.mark.parametrize("effort", forms)
        def test(effort):
            effort(given(*strategies)(check))()

        return test

    return decorate
