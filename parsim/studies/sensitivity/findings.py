"""What a sensitivity study can find about its own estimates."""

from collections.abc import Sequence

from parsim.core.figures import percent
from parsim.core.findings import note, warning
from parsim.core.words import some_of


@note
def factors_screened_out(*, count: int, factors: int) -> str:
    """A screen found other factors of their families to matter more, so these have no estimate."""
    return (
        f"{count:,} of the {factors:,} factors were not measured, as a screen on other random "
        "numbers found that others matter more. To measure them, name them in [vary], or give "
        "study.screen = false."
    )


@note
def factors_at_a_kink(*, factors: Sequence[str]) -> str:
    """More and less of a factor have unlike effects, as where two fixed times are equal."""
    return (
        f"More and less of {some_of(factors)} have unlike effects, as where two fixed times are "
        "equal. Each figure is for the way that helps, or for more if that is not known. Factors "
        "that tie may be worth more together than apart."
    )


@note
def parameters_at_zero(*, parameters: Sequence[str]) -> str:
    """A real parameter is 0, so no percentage changes it."""
    return (
        f"No percentage changes a parameter that is 0, so {some_of(parameters)} took no part. Give "
        "another value, or try one as an [[option]]."
    )


@warning
def no_elasticity(*, metric: str) -> str:
    """The metric could be 0, so a change in it is no share of it."""
    return (
        f"{metric} cannot be told from 0, so it has no elasticities. Give more replications, or "
        "another study.metric."
    )


@warning
def effects_skewed(*, factors: Sequence[str], enough: float) -> str:
    """A factor's differences were very skewed, or its runs met too few rare events."""
    return (
        f"The effects of {some_of(factors)} rest on rare events, so their intervals may be too "
        f"narrow. About {enough:,.0f} replications would do. Give that as study.replications."
    )


@warning
def effects_imprecise(*, factors: Sequence[str], precision: float, enough: float) -> str:
    """`max_replications` came before the `precision`."""
    return (
        f"The effects of {some_of(factors)} did not reach the precision of {percent(precision)}, "
        f"which takes about {enough:,.0f} replications. Raise study.max_replications."
    )


@note
def effects_left_wide(*, count: int, precision: float) -> str:
    """The default effort ran out before the default precision."""
    return (
        f"The default effort left {count:,} of the intervals wider than {percent(precision)} of "
        "the largest effect of their kind. To narrow them, give study.precision."
    )
