from hypothesis import given, settings
from hypothesis import strategies as st

from gateway.demand.rules.allocation import balance
from gateway.demand.rules.models import Model, load_profile
from gateway.models.balancing import Group
from gateway.models.reference import DemandFactor, Weather
from gateway.models.units import ONE
from gateway.rules.demand import nexus, section_h

CATEGORIES = "01BND", "02BNI", "04W02"
shippers = st.sampled_from(["ABC", "DEF", "GHI"])
metered = st.dictionaries(
    st.builds(Group, shippers, st.just("DMA"), st.just(2)), st.integers(-(10**6), 10**9)
)
estimated = st.dictionaries(
    st.tuples(
        st.builds(Group, shippers, st.just("NDMA"), st.integers(3, 4)), st.sampled_from(CATEGORIES)
    ),
    st.integers(10**6, 10**11),
    min_size=1,
)


def factors(least_daf, most_daf):
    one = st.builds(
        DemandFactor,
        st.just(""),
        st.just(1),
        st.integers(ONE // 10, 3 * ONE),
        st.integers(least_daf, most_daf),
        st.just(0),
        st.just(0),
    )
    return st.fixed_dictionaries(dict.fromkeys(CATEGORIES, one))


@settings(deadline=None)
@given(
    st.integers(0, 10**9),
    st.integers(0, 10**6),
    metered,
    estimated,
    factors(-ONE // 5, 0),
    st.integers(-15 * ONE, 15 * ONE),
    st.lists(st.integers(1, 9), min_size=4, max_size=4),
)
def test_shares_and_shrinkage_add_up_to_the_demand(
    demand, shrinkage, metered, estimated, factors, wcf, weights
):
    weather = Weather("SC", 1, wcf, None, None, None, 0, 0)
    given = {"metered": metered, "estimated": estimated, "factors": factors, "weights": weights}
    found = balance(nexus, demand=demand, shrinkage=shrinkage, weather=weather, **given)
    assert sum(s.energy + s.unidentified for s in found.shares) + shrinkage == demand
    assert len({s.unidentified > 0 for s in found.shares if s.unidentified}) <= 1


@settings(deadline=None)
@given(st.integers(10**4, 10**9), st.integers(0, 10**6), metered, estimated, factors(0, ONE))
def test_section_h_leaves_nothing_over(rest, shrinkage, metered, estimated, factors):
    demand = rest + shrinkage + sum(metered.values()) // 1000
    given = {"metered": metered, "estimated": estimated, "factors": factors, "weights": [1] * 4}
    found = balance(section_h, demand=demand, shrinkage=shrinkage, weather=None, **given)
    assert sum(share.energy for share in found.shares) + shrinkage == demand
    assert {share.unidentified for share in found.shares} == {0}


@settings(deadline=None, max_examples=30)
@given(
    st.floats(2.5, 5),
    st.floats(-0.1, 0),
    st.tuples(*[st.floats(-0.3, 0.3)] * 7),
    st.sampled_from([365, 366]),
    st.randoms(),
)
def test_an_alp_averages_one_over_the_gas_year(constant, slope, weekdays, days, chance):
    normal = {739_000 + n: chance.uniform(-2, 18) for n in range(days)}
    profile = load_profile(Model(constant, slope, weekdays, 365, 1, 0), normal)
    assert abs(sum(alp for alp, _ in profile.values()) / days - 1) < 1e-12
