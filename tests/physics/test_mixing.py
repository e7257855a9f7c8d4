import pytest

from gasopt.physics.mixing import mix
from tests.support import networks as n


def test_gases_mix_by_flow_also_round_a_loop():
    net = n.network(
        n.source("lean", calorific=36),
        n.source("rich", calorific=44),
        n.sink("A"),
        n.sink("B"),
        n.pipe("a", "lean", "A"),
        n.pipe("b", "B", "rich"),
        n.pipe("there", "A", "B"),
        n.pipe("back", "B", "A"),
    )
    instance = n.instance(net, {"lean": 10, "rich": 10, "A": -10, "B": -10})
    values = mix(instance, {"a": 10, "b": -10, "there": 5, "back": 5})
    # 15·A = 10·36 + 5·B and 15·B = 10·44 + 5·A.
    assert values == pytest.approx({"lean": 36, "rich": 44, "A": 38, "B": 42})
