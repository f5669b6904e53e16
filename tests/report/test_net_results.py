from jaxrisk.data import read_claims
from jaxrisk.report.sections.warnings import net_result_warnings


def test_net_results_may_be_negative_but_a_skew_against_the_mean_is_flagged(tmp_path):
    def warnings(*results):
        rows = [f"{2000 + index},{result}" for index, result in enumerate(results)]
        (tmp_path / "net.csv").write_text("\n".join(["year,result", *rows]))
        return net_result_warnings(read_claims(tmp_path / "net.csv", amount="result"))

    assert warnings(-1, -2, 1, 9) == warnings(1, 2, -1, -9) == []
    (warning,) = warnings(5, 4, 6, -9)
    assert "understates the risk" in warning
