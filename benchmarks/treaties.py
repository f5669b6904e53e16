"""Pure premiums of layers with aggregate terms, beside GEMAct's FFT. Needs `pip install gemact`."""

import functools

import gemact
from timing import best_time, report_ratio

from jaxrisk import CompoundPoisson, ExcessOfLoss, Lomax

# The Poisson mean, Lomax shape and scale, retention, limit, aggregate deductible and reinstatements at 100%.
CASES = {
    "Sundt's example": (0.5, 1.2, 100, 0, 100, 100, 2),
    "A working layer": (200, 1.6, 2, 20, 30, 0, 2),
    "A high layer": (200, 1.6, 2, 50, 250, 0, 1),
}


def ours(count, shape, scale, retention, limit, deductible, reinstatements):
    terms = {"aggregate_deductible": deductible, "reinstatements": reinstatements, "reinstatement_rate": 1}
    return float(ExcessOfLoss(retention, limit, **terms).pure_premium(CompoundPoisson(count, Lomax(shape, scale))))


def theirs(nodes, count, shape, scale, retention, limit, deductible, reinstatements):
    layer = gemact.Layer(
        cover=limit, deductible=retention, aggr_deductible=deductible, n_reinst=reinstatements, reinst_percentage=1
    )
    model = gemact.LossModel(
        frequency=gemact.Frequency(dist="poisson", par={"mu": count}),
        severity=gemact.Severity(dist="pareto2", par={"shape": shape, "scale": scale}),
        policystructure=gemact.PolicyStructure(layers=layer),
        aggr_loss_dist_method="fft",
        n_sev_discr_nodes=nodes,
        sev_discr_step=limit / nodes,
        n_aggr_dist_nodes=32 * nodes,
    )
    return float(model.pure_premium_dist[0])


for name, case in CASES.items():
    time, premium = best_time(functools.partial(ours, *case), seconds=0.5)
    print(f"{name}: {premium:.7g} in {1e3 * time:.0f} ms")
    for nodes in (256, 4096):
        its_time, its_premium = best_time(functools.partial(theirs, nodes, *case), seconds=0.5)
        label = f"  GEMAct with {nodes} nodes to a limit differs by {its_premium / premium - 1:.0e}, and its time is"
        report_ratio(label, its_time / time)
