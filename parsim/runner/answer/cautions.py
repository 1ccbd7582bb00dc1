"""What a run's warnings mean for a reader who has not seen its job.

A warning names keys and says how to change them. A page has that at its end, and these at its top.
"""

from collections.abc import Iterable

from parsim.core.findings import Finding
from parsim.core.words import some_of

MEANINGS = {
    "Work comes faster than it can be done{where}, so queues and lead times keep growing.": """
        line_unstable line_feeds_too_fast plant_overloaded plant_without_working_time
        plant_queue_grows plant_full queue_never_forgotten""",
    "Work may come faster than it can be done{where}.": """
        line_may_be_unstable capacity_uncertain loads_out_of_reach""",
    "Some work gets stuck, or is never finished{where}.": """
        plant_deadlocked plant_stalled lots_starved product_never_finished replications_gave_up
        nothing_finished""",
    "The simulation may not have settled before it was measured{where}, so its figures may be "
    "off by more than their intervals say.": """
        not_steady pilots_unsettled warmup_too_short drift_unexplained initial_lots_remain
        line_keeps_rhythm plant_keeps_rhythm""",
    "The runs were too few or too short to say how far off some figures may be{where}.": """
        interval_withheld path_too_short band_withheld band_needs_budget band_needs_load
        too_few_to_select too_few_beyond effects_skewed""",
    "{as_it_is}": "columns_ignored",
    "The sheet of shifts gives no days, so the figures are for five days a week.": (
        "five_days_assumed"
    ),
    "The mix gives no run sizes, so the products came in random order, with many changeovers.": (
        "mix_without_runs"
    ),
    "No design was shown to meet all the requirements.": "constraints_not_met",
    # These leave every figure true to its interval.
    "": """
        interval_skewed precision_missed precision_missed_near_zero path_precision_missed
        curve_precision_missed effects_imprecise curve_over_budget products_too_rare
        trace_cut_short trace_of_first_replications trace_has_no_observations""",
}
"""Each sentence, with the codes of the warnings that it stands for."""
_OTHERWISE = (
    "Something in the figures that went in, or in how they were run, may not be as was meant"
    "{where}. The warnings at the end say what."
)
_BY_CODE = {code: text for text, codes in MEANINGS.items() for code in codes.split()}


def cautions(findings: Iterable[Finding], scenarios: int) -> list[str]:
    """Return a sentence for each kind of doubt, in a run of so many scenarios."""
    kinds: dict[str, list[Finding]] = {}
    for finding in findings:
        if finding.severity == "warning" and (text := _BY_CODE.get(finding.code, _OTHERWISE)):
            kinds.setdefault(text, []).append(finding)
    return [
        text.format(where=_where(own, scenarios), as_it_is=" ".join(one.text for one in own))
        for text, own in kinds.items()
    ]


def _where(findings: list[Finding], scenarios: int) -> str:
    """Name the scenarios that some findings are about, unless that is all of them."""
    names = {f'"{name}"': None for finding in findings for name in finding.scenarios}
    if len(names) == scenarios or not all(finding.scenarios for finding in findings):
        return ""
    if any(finding.unlisted for finding in findings):
        return " in many scenarios"
    return f" in {some_of([*names], 3)}"
