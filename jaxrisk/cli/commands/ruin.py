"""``jaxrisk ruin``: ruin quantities for a saved model, or for parameters given as options."""

import dataclasses
from typing import Annotated, Any

import typer

from jaxrisk.calibration import FAMILIES, SavedModel, load_model
from jaxrisk.cli.options.groups import AsJson, option, with_option_groups
from jaxrisk.cli.results import command_line, show
from jaxrisk.core.parameters import REAL, batch_shape, parameter_fields
from jaxrisk.data.errors import listed
from jaxrisk.processes.arrivals.base import Arrivals
from jaxrisk.processes.base import ClaimsProcess, Perturbation
from jaxrisk.processes.ensemble import Ensemble
from jaxrisk.report.analysis.assessment import Assessment
from jaxrisk.report.analysis.curves import has_finite_mean
from jaxrisk.report.analysis.outcome import PERIODS_IN_YEAR
from jaxrisk.report.analysis.study import CLAIMS_FAMILIES
from jaxrisk.report.given_model import model_contents
from jaxrisk.report.options.cover import PlanOptions
from jaxrisk.report.options.declaration import words
from jaxrisk.report.options.ruin import RuinOptions
from jaxrisk.report.options.values import amount, choice
from jaxrisk.ruin.model import RiskModel


@dataclasses.dataclass(frozen=True)
class ClaimsOptions:
    family: Annotated[str | None, option("NAME", "Without a file: gamma, inverse_gaussian or gig.")] = None
    shape: Annotated[str | None, option("NUMBER", "A parameter of gamma.")] = None
    rate: Annotated[str | None, option("NUMBER", "A parameter of gamma.")] = None
    lam: Annotated[str | None, option("NUMBER", "A parameter of gig.")] = None
    delta: Annotated[str | None, option("NUMBER", "A parameter of inverse_gaussian and gig.")] = None
    gamma: Annotated[str | None, option("NUMBER", "A parameter of inverse_gaussian and gig.")] = None
    mean: Annotated[str | None, option("AMOUNT", "A period's mean claims, for gamma or inverse_gaussian.")] = None
    std: Annotated[str | None, option("AMOUNT", "Their standard deviation.")] = None

    def process(self) -> ClaimsProcess:
        name = choice("--family", self.family, CLAIMS_FAMILIES)
        if name is None:
            raise ValueError(
                "give a saved model, or --family with its parameters, as in --family gamma --mean 100 --std 20"
            )
        family = FAMILIES[name]
        ways: dict[tuple[str, ...], Any] = {tuple(field.name for field in parameter_fields(family)): family}
        if hasattr(family, "from_moments"):
            ways["mean", "std"] = family.from_moments
        given = {key: typed for key, typed in vars(self).items() if typed is not None and key != "family"}
        for names, build in ways.items():
            if set(names) == set(given):
                return build(**{key: amount(f"--{key}", typed, REAL) for key, typed in given.items()})
        wanted = ", or ".join(listed([f"--{key}" for key in names]) for names in ways)
        raise ValueError(f"--family {name} takes {wanted}; got {listed([f'--{key}' for key in given]) or 'none'}")


@with_option_groups
def ruin(
    *,
    file: Annotated[str | None, typer.Argument(metavar="[MODEL.json]", help="As jaxrisk fit --save writes.")] = None,
    ruin_options: RuinOptions,
    period: Annotated[str | None, option("month|quarter|year", "The model's unit of time, if not saved.")] = None,
    as_json: AsJson = False,
    plan_options: PlanOptions,
    claims_options: ClaimsOptions,
) -> None:
    """Give capital, ruin probabilities and their sensitivities for a saved model, or for given parameters."""
    terms = plan_options.terms()
    saved = _described(file, claims_options, choice("--period", period, list(PERIODS_IN_YEAR)))
    priced = isinstance(saved.model, RiskModel | Perturbation)
    given = ruin_options.under(terms, PERIODS_IN_YEAR.get(saved.period or "", 1))
    options = given.completed(priced=priced)
    model = _risk_model(saved.model, options.pricing())
    name = "premium" if model.theta is None else "theta"
    interest = model.interest if model.interest is not None and float(model.interest) else None
    model = dataclasses.replace(model, **options.net({name: getattr(model, name)}), interest=interest)
    asked = dataclasses.replace(options.questions(saved.period), with_one_year=not model.traits().jumps_upward)

    defaults = given.defaults(priced=priced)
    if isinstance(saved.model, Perturbation) and not options.pricing():
        defaults.insert(0, "The model is of net results, so no further premium is added to them (--premium).")
    source = words(claims_options) if file is None else [file]
    typed = ["--period", period] if period else []
    command = command_line("ruin", *source, *typed, *words(ruin_options.repeated(), plan_options))
    assessment = Assessment(model, asked, given.basis(priced=priced))
    show(model_contents(saved, assessment, plan_options, terms, defaults, command), as_json)


def _described(file: str | None, claims_options: ClaimsOptions, period: str | None) -> SavedModel:
    if file is None:
        return SavedModel(claims_options.process(), period)
    if given := words(claims_options):
        raise ValueError(f"give either a saved model or {given[0]}, not both")
    saved = load_model(file)
    if period and saved.period not in (None, period):
        raise ValueError(f"the saved model's unit of time is a {saved.period}, which --period {period} cannot change")
    return dataclasses.replace(saved, period=saved.period or period)


def _risk_model(saved: object, pricing: dict[str, Any]) -> RiskModel:
    if isinstance(claims := saved.claims if isinstance(saved, RiskModel) else saved, Ensemble | Arrivals):
        raise ValueError(f"the file holds {type(claims).__name__} claims, which only the Python library takes")
    if isinstance(saved, RiskModel):
        unpriced: dict[str, Any] = {"theta": None, "premium": None}
        model = dataclasses.replace(saved, **unpriced | pricing) if pricing else saved
    elif isinstance(saved, ClaimsProcess):
        if "theta" in pricing and not has_finite_mean(saved):
            raise ValueError("these claims have no finite mean for --theta to load. Give --premium, with --horizon")
        model = RiskModel(saved, **pricing)
    elif isinstance(saved, Perturbation):
        model = RiskModel(perturbation=saved, **pricing or {"premium": 0.0})
    else:
        raise ValueError(
            f"the file holds a claim size law, {type(saved).__name__}, and not a model of a period's claims"
        )
    if shape := batch_shape(model):
        raise ValueError(f"the file holds a batch of models, of shape {shape}, and this command takes one")
    return model
