import numpy as np
import pytest

from benchmarks.diagnosis import FAULTS, simulated
from benchmarks.rating_cases import erring_sweep, simulated_uncertainty


@pytest.mark.parametrize("code", FAULTS)
def test_each_fault_of_the_erring_bench_gets_its_own_finding(code):
    for seed in range(3):
        assert code in simulated(code, seed)


def test_a_sound_module_gets_no_warning_and_the_budget_matches_the_scatter():
    sweeps = [erring_sweep(seed) for seed in range(60)]
    assert not [f for record, _ in sweeps for f in record.findings if f.severity != "info"]
    assert not {"fail", "probably-fail"} & {record.verdict.outcome for record, _ in sweeps}
    misses = [(r.stc.p_mp - true) / simulated_uncertainty(r.stc) for r, true in sweeps]
    # 60 draws fix the scatter to 9 %; the benchmark takes more.
    assert np.sqrt(np.mean(np.square(misses))) == pytest.approx(1, abs=0.2)
