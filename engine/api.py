"""The public names of the package `engine`."""

from engine.model.changes import Change, Improvement, Improvements
from engine.model.errors import InfeasibleError, InputError, QkdError, RefusedError, SolverError
from engine.model.notices import Notice
from engine.model.progress import Step, Tick, Trial
from engine.model.result import KeyRate, Optimum, Outcome
from engine.model.scenario import Scenario
from engine.model.search import Search
from engine.model.studies import KeyBudget, Limit, PassRateCurve, Sensitivity, ShortestBlock
from engine.planning.blocks import shortest_block
from engine.planning.budget import key_budget
from engine.planning.compare import compare
from engine.planning.curves import reference_rates
from engine.planning.improve import improve
from engine.planning.limits import limit
from engine.planning.optimizer import optimize
from engine.planning.pass_rate import pass_rate_curve
from engine.planning.suggestions import suggested_changes
from engine.planning.sweeps import sweep, threshold_map
from engine.planning.tolerance import robust_optimum, sensitivities, worst_case
from engine.proofs.inputs import bit_error_map
from engine.proofs.rate import key_rate

__all__ = [
    "Change",
    "Improvement",
    "Improvements",
    "InfeasibleError",
    "InputError",
    "KeyBudget",
    "KeyRate",
    "Limit",
    "Notice",
    "Optimum",
    "Outcome",
    "PassRateCurve",
    "QkdError",
    "RefusedError",
    "Scenario",
    "Search",
    "Sensitivity",
    "ShortestBlock",
    "SolverError",
    "Step",
    "Tick",
    "Trial",
    "bit_error_map",
    "compare",
    "improve",
    "key_budget",
    "key_rate",
    "limit",
    "optimize",
    "pass_rate_curve",
    "reference_rates",
    "robust_optimum",
    "sensitivities",
    "shortest_block",
    "suggested_changes",
    "sweep",
    "threshold_map",
    "worst_case",
]
