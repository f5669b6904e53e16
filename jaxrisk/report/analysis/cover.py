"""The cover that the flags describe: what it costs, and the model that is left for the solvers."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

from jaxrisk.core.programs import light_work
from jaxrisk.processes.base import ClaimsProcess
from jaxrisk.report.analysis.curves import loss_and_premium
from jaxrisk.report.options.cover import CoverFlags, Layer
from jaxrisk.ruin.model import RiskModel
from jaxrisk.ruin.reinsurance.net_model import claims_to_reinsure


class Account(NamedTuple):
    """One period's premium and expected loss."""

    premium: float
    loss: float

    @property
    def profit(self) -> float:
        return self.premium - self.loss


class Net(NamedTuple):
    """There is no `model` where the cover costs more than the whole premium."""

    ceded: Account
    account: Account
    model: RiskModel | None


class Pricing:
    """The layers apply to each gross claim, and the quota share to what they leave."""

    def __init__(self, gross: RiskModel, flags: CoverFlags) -> None:
        self.gross, self.flags, self.claims = gross, flags, claims_to_reinsure(gross)
        self.account = Account(*reversed(loss_and_premium(gross)))

    def expected_loss(self, layer: Layer) -> float:
        return _mean(self.claims.ceded(*layer))

    def claims_reaching(self, layer: Layer) -> float:
        """The expected number in a period, as the loss to a thin layer over its limit. Jumps may be batches."""
        width = 1e-6 * layer.retention
        return self.expected_loss(Layer(layer.retention, width)) / width if width else math.nan

    def account_of(self, layers: Sequence[Layer]) -> tuple[Account, ClaimsProcess]:
        """What is ceded under these layers and the quota share, and the claims that are kept."""
        kept, share, loaded = self.claims, self.flags.share, 1 + self.flags.loading
        for layer in reversed(layers):
            kept = kept.retained(*layer)
        ceded = sum(map(self.expected_loss, layers))
        if not share:
            return Account(loaded * ceded, ceded), kept
        left, unspent = _mean(kept), max(self.account.premium - loaded * ceded, 0.0)
        price = loaded * ceded + share * (unspent if self.flags.given_loading is None else loaded * left)
        return Account(price, ceded + share * left), kept.scaled(1 - share)

    def net(self, layers: Sequence[Layer]) -> Net:
        ceded, kept = self.account_of(layers)
        with light_work():
            gain = 0.0 if self.gross.perturbation is None else float(self.gross.perturbation.mean())
        account = Account(self.account.premium - ceded.premium, _mean(kept) - gain)
        if not account.premium >= 0:
            return Net(ceded, account, None)
        return Net(ceded, account, dataclasses.replace(self.gross, claims=kept, theta=None, premium=account.premium))


def _mean(claims: ClaimsProcess) -> float:
    with light_work():
        return float(claims.mean())
