"""The answer for a model that is given, from the solvers."""

import math
from collections.abc import Iterator

from jaxrisk.report import text
from jaxrisk.report.analysis.outcome import Outcome
from jaxrisk.report.analysis.solved import Solved
from jaxrisk.report.appendix.ruin import marked
from jaxrisk.report.document import Block, Headline, Section, Table
from jaxrisk.report.sections.premium import premium_sentence
from jaxrisk.report.sections.warnings import IMPLIED_SIZES, interest_warnings
from jaxrisk.report.units import Money


def steps(solved: Solved) -> dict[str, Outcome]:
    """The gross model, and then each thing that the flags add. The last is the answer's."""
    found = {"Gross": solved.gross} | ({} if solved.net is None else {"Net": solved.net})
    return found | ({"With interest": solved.earning([*found.values()][-1])} if solved.force else {})


def solved_answer(solved: Solved, last: Outcome, money: Money, basis: str) -> list[Block]:
    questions, figures = solved.assessment.asked, []
    for when, name in questions.in_order.items():
        amount, certain = last.capital[name], last.capital[name] == math.inf
        shown = "No capital is enough" if certain else money(amount, text.DIGITS)
        figures.append((shown, f"against ruin {when}" + ", which is certain" * (certain and name == "ultimate")))
    terms = ", net of reinsurance" * (solved.net is not None) + ", with interest" * (last.model.interest is not None)
    return [
        f"Capital for a {text.percent(questions.probability)} probability of ruin{terms}, if the model is true:",
        Headline(figures),
        premium_sentence(solved.assessment, money),
        f"{basis} Ruin is the surplus falling below zero at any moment.",
    ]


def steps_section(solved: Solved, found: dict[str, Outcome], money: Money) -> Section:
    if len(found) == 1:
        return Section("Reinsurance and interest")
    questions, blocks = solved.assessment.questions, []
    scale, surplus = money.table(solved.gross.capital.values()), money.table(questions.surplus)
    if solved.net is not None and solved.pricing is not None and solved.accounts is not None:
        accounts = (solved.pricing.account, solved.accounts.ceded, solved.accounts.account)
        rows = [
            [label, *(scale(getattr(account, name)) for account in accounts)]
            for name, label in (("premium", "Premium"), ("loss", "Expected loss"), ("profit", "Expected profit"))
        ]
        blocks.append(Table("Cover", [f"A {questions.period or 'period'}", "Gross", "Ceded", "Net"], rows, scale.note))
    capital = [
        [text.capitalised(when), *(scale(one.capital[name]) for one in found.values())]
        for when, name in questions.in_order.items()
    ]
    curves = [[*map(marked, *one.curve)] for one in found.values()]
    chances = [*zip(map(surplus.exact, questions.surplus), *curves, strict=True)]
    return Section(
        "Reinsurance and interest",
        [
            *blocks,
            Table("Capital by step", ["Capital", *found], capital, scale.note),
            f"The probability of ruin {questions.when(questions.horizon)}. The sections after this are gross.",
            Table("Ruin by step", ["Surplus", *found], chances, surplus.note, words=()),
        ],
    )


def solved_warnings(solved: Solved, money: Money) -> Iterator[str]:
    yield from interest_warnings(solved.flags.yearly_interest() or 0.0)
    if solved.pricing is None or solved.accounts is None or not solved.pricing.flags.has_cover:
        return
    if solved.pricing.flags.layers and solved.pricing.claims.traits().infinite_activity:
        yield IMPLIED_SIZES
    gross, (ceded, net, model) = solved.pricing.account, solved.accounts
    if model is None:
        yield (
            f"The cover costs {money(ceded.premium)} a period, more than the whole premium of {money(gross.premium)}, "
            "so ruin is certain and there are no net figures."
        )
    elif gross.profit > 0 >= net.profit:
        yield f"The cover costs {money(ceded.profit)} more than it is expected to pay, which takes the whole profit."
