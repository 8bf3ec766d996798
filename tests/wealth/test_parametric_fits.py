import numpy as np
import pytest
from scipy import stats

from ineq_lib import InputError, Intervals
from ineq_lib.imputation import fit

INF = float("inf")
EDGES = np.array([0, 1000, 5000, 20_000, 150_000, INF])
LAWS = {
    "lognormal": lambda mu, sigma: stats.lognorm(sigma, -1, np.exp(mu)),
    "pareto": lambda shape, scale: stats.genpareto(shape, 0, scale),
}
TRUTHS = [
    ("lognormal", {"mu": 9.0, "sigma": 1.7}),
    ("pareto", {"shape": 1.3, "scale": 6000.0}),
    ("pareto", {"shape": -0.3, "scale": 30_000.0}),
]


def censored_sample(family, truth, n):
    rng = np.random.default_rng(0)
    y = LAWS[family](**truth).rvs(n, random_state=rng)
    bracket, hidden = EDGES.searchsorted(y, "right"), rng.random(n) < 0.5
    return Intervals(np.where(hidden, EDGES[bracket - 1], y), np.where(hidden, EDGES[bracket], y))


@pytest.mark.parametrize(("family", "truth"), TRUTHS)
def test_known_parameters_are_recovered(family, truth):
    result = fit(censored_sample(family, truth, 40_000), family, n_imputations=2, rng=0)
    assert result.parameters == pytest.approx(truth, rel=0.04)
    assert np.isinf(result.mean) == (truth.get("shape", 0) >= 1)


@pytest.mark.parametrize(("family", "truth"), TRUTHS[:2])
@pytest.mark.parametrize("top", [None, 300_000])
def test_the_fit_and_its_likelihood_agree_with_scipys_censored_fit(family, truth, top):
    data = censored_sample(family, truth, 300)
    high = np.where(np.isinf(data.high), top or INF, data.high)
    censored = stats.CensoredData.interval_censored(data.low, high)
    if family == "lognormal":
        sigma, _, scale = stats.lognorm.fit(censored, 1, floc=-1, scale=5000)
        theirs = {"mu": np.log(scale), "sigma": sigma}
    else:
        shape, _, scale = stats.genpareto.fit(censored, 1, floc=0, scale=5000)
        theirs = {"shape": shape, "scale": scale}
    result = fit(data, family, top=top, n_imputations=2, rng=0)
    assert result.parameters == pytest.approx(theirs, rel=1e-4)

    law, exact = LAWS[family](**result.parameters), data.low == high
    masses = law.cdf(high[~exact]) - law.cdf(data.low[~exact])
    expected = law.logpdf(data.low[exact]).sum() + np.log(masses).sum()
    assert result.log_likelihood == pytest.approx(expected, rel=1e-10)
    assert result.mean == pytest.approx(law.mean() if law.mean() > 0 else INF)


@pytest.mark.parametrize(("family", "truth"), TRUTHS)
def test_draws_follow_the_fitted_law_inside_their_interval(family, truth):
    y = LAWS[family](**truth).rvs(50, random_state=1)
    low, high = 2 * y.max(), 2.2 * y.max()
    if truth.get("shape", 0) < 0:
        low, high = y.max(), 1.1 * y.max()
    result = fit(Intervals([*y, low], [*y, high]), family, n_imputations=2000, rng=2)
    # The drawn amount x is the largest, so G = (distances + 50 x - total) / (51 (total + x)).
    distances, total = np.abs(y[:, None] - y).sum() / 2, y.sum()
    drawn = (distances - total - 51 * total * result.draws) / (51 * result.draws - 50)
    law = LAWS[family](**result.parameters)
    ranks = (law.sf(low) - law.sf(drawn)) / (law.sf(low) - law.sf(high))
    assert ranks.min() > -1e-9
    assert ranks.max() < 1 + 1e-9
    assert stats.kstest(ranks, "uniform").pvalue > 0.001


@pytest.mark.parametrize(("family", "truth"), TRUTHS[:2])
def test_weights_act_like_repeated_rows(family, truth):
    data = censored_sample(family, truth, 100)
    times = np.random.default_rng(3).integers(0, 5, 100)
    weighted = fit(Intervals(data.low, data.high, times), family, rng=0)
    repeated = fit(Intervals(data.low.repeat(times), data.high.repeat(times)), family, rng=0)
    assert weighted.parameters == pytest.approx(repeated.parameters, rel=1e-5)
    assert weighted.log_likelihood == pytest.approx(repeated.log_likelihood)


@pytest.mark.parametrize("unit", [1e-9, 1, 1e12])
def test_the_lognormal_of_exact_values_and_zeros_has_its_closed_form(unit):
    y = np.array([0, 0, 0, 10, 500, 9000.0]) * unit
    result = fit(Intervals(y, y), "lognormal", rng=0)
    assert result.parameters == pytest.approx(
        {"mu": np.log1p(y).mean(), "sigma": np.log1p(y).std()}
    )


def test_zeros_debts_and_an_infinite_mean_are_noted():
    data = censored_sample(*TRUTHS[1], 500)
    with_zeros = fit(Intervals([*data.low, *[0] * 25], [*data.high, *[0] * 25]), "pareto", rng=0)
    assert "local peak" in str(with_zeros)
    assert "mean is infinite" in with_zeros._repr_html_()
    assert np.all((with_zeros.draws > 0) & (with_zeros.draws < 1))

    in_debt = fit(Intervals(data.low - 50, data.high - 50), "lognormal", rng=0)
    assert in_debt.parameters == pytest.approx(fit(data, "lognormal", rng=0).parameters, rel=1e-6)
    assert "negative" in str(in_debt)


def test_an_interval_that_only_rounding_keeps_open_counts_as_exact():
    y = np.array([3, 40, 7000.0])
    nearly = fit(Intervals(y, np.nextafter(y, INF)), rng=0)
    assert nearly.parameters == pytest.approx(fit(Intervals(y, y), rng=0).parameters, rel=1e-6)


@pytest.mark.parametrize("family", LAWS)
@pytest.mark.parametrize(
    "data",
    [
        Intervals([5, 5, 5], [5, 5, 5]),
        Intervals([0, 0], [10, 10]),
        Intervals([0, 10], [10, INF]),
        Intervals([3, 10], [INF, INF]),
        Intervals([0, 0], [0, 0]),
    ],
    ids=["one value", "one interval", "one cut point", "all open", "all zero"],
)
def test_a_fit_that_does_not_converge_is_never_returned(family, data):
    with pytest.raises(InputError, match="did not converge"):
        fit(data, family, rng=0)


def test_mostly_zeros_leave_the_pareto_with_no_peak():
    y = np.concatenate((np.zeros(80), np.random.default_rng(0).lognormal(8, 2, 20)))
    with pytest.raises(InputError, match="did not converge"):
        fit(Intervals(y, y), "pareto", rng=0)


def test_the_paretos_local_peak_is_found_with_many_zeros_and_a_heavy_tail():
    y = np.concatenate((np.zeros(20), stats.genpareto.ppf(np.linspace(0.1, 0.999, 80), 1.2)))
    result = fit(Intervals(y, y), "pareto", rng=0)
    shape, _, scale = stats.genpareto.fit(y, 1.5, floc=0, scale=0.5)
    assert result.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-3)
