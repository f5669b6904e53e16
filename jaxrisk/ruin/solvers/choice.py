"""Which solver answers a question."""

from typing import TypeAlias

from jaxrisk.numerics.inversion.rules import InversionMethod, Talbot, check_method
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.solvers.arrivals.solver import ArrivalsSolver
from jaxrisk.ruin.solvers.contract import Solver
from jaxrisk.ruin.solvers.grid.solver import Grid
from jaxrisk.ruin.solvers.horizon.solver import HorizonSolver
from jaxrisk.ruin.solvers.interest.solver import InterestSolver
from jaxrisk.ruin.solvers.wiener_hopf.solver import WienerHopfSolver
from jaxrisk.ruin.solvers.zolotarev import ZolotarevSolver

Method: TypeAlias = Solver | InversionMethod | None


def choose_solver(model: RiskModel, finite: bool, method: Method) -> Solver:
    """The first candidate that suits. If none does, the error gives the reason of the last and most general."""
    for solver in _candidates(model, finite, method):
        if (objection := solver.objection(model, finite)) is None:
            return solver
    raise ValueError(objection)


def _candidates(model: RiskModel, finite: bool, method: Method) -> list[Solver]:
    if model.interest is not None:
        method = InterestSolver() if method is None else method
        if not (isinstance(method, Solver) and method.counts_interest):
            raise ValueError(f"{type(method).__name__} does not count interest: leave the method out")
    if isinstance(model.claims, Arrivals):
        method = method if isinstance(method, Solver) else ArrivalsSolver(finite, check_method(method))
        if not method.takes_arrivals:
            raise ValueError(f"{type(method).__name__} does not take {type(model.claims).__name__} claims")
    if isinstance(method, Solver):
        return [method]
    if isinstance(check_method(method), Talbot) and not model.traits().real_singularities:
        raise ValueError(
            "Talbot's rule needs all singularities on the real axis, which is not assured for this model: "
            "use Euler(), or leave the method out"
        )
    inversions: list[Solver] = (
        [HorizonSolver(method)] if finite else [ZolotarevSolver(method), WienerHopfSolver(method)]
    )
    return [Grid(), *inversions] if method is None and model.traits().has_kinks else inversions
