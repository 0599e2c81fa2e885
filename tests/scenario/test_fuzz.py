"""A short, seeded run of each libFuzzer target. `./run bench fuzz` is the long one."""

import fuzzing
import pytest
from programs import BUILD
from seeds import SEEDS

pytestmark = pytest.mark.fuzzed


@pytest.mark.parametrize("name", SEEDS)
def test_a_fuzz_target_finds_nothing(name, tmp_path):
    inputs = 100 if name == "request" else 3000
    run = fuzzing.run(BUILD, name, tmp_path, "-seed=1", f"-runs={inputs}")
    assert run.finding == ""
    assert run.inputs >= inputs
    assert run.edges > 100
