import math
from dataclasses import replace

import pytest

from fitting.model import Parameters
from fitting.module import Module
from fitting.results import Fit
from fitting.uncertainty import Uncertainty
from tracer.bench.bench import open_bench
from tracer.cli.output import Printer, print_record
from tracer.output import formatting
from tracer.records.options import Options


@pytest.mark.parametrize(
    ("value", "unit", "standard", "text"),
    [
        (151.803, "W", 1.96, "151.8 ± 3.9 W"),
        (151.803, "W", Uncertainty(3, 4), "152 ± 10 W"),
        (151.803, "W", 4.99, "152 ± 10 W"),
        (151.803, "W", None, "151.8 W"),
        (8634.0, "Ω", 610, "8600 ± 1200 Ω"),
        (1.352e-7, "A", 3.1e-9, "135.2 ± 6.2 nA"),
        (10992.0, "W", 140, "10.99 ± 0.28 kW"),
        (0.7108, "%", 0.002, "71.08 ± 0.40 %"),
        (32.87331234, "V", 1e-12, "32.8733 ± 0.0001 V"),
        (0.0, "Ω", 0.002, "0.0 ± 4.0 mΩ"),
        (-0.001, "°C", 0.6, "0.0 ± 1.2 °C"),
        (2e-21, "A", None, "2.000 ×1e-21 A"),
        (math.inf, "Ω", None, "∞ Ω"),
        (math.nan, "W", None, "–"),
        (None, "W", None, "–"),
    ],
)
def test_a_value_is_rounded_to_twice_its_standard_uncertainty(value, unit, standard, text):
    assert formatting.show_value(value, unit, standard) == text


def test_a_bound_is_rounded_down():
    fit = Fit("least-squares", Parameters(6.5, 1e-7, 0.4, 1e9, 1.8), shunt_lower_bound=4790.0)
    assert formatting.parameter(fit, "resistance_shunt") == "> 4700 Ω"


def test_the_nameplate_is_that_of_the_whole_array():
    module = Module(i_sc=10.0, v_oc=50.0, p_mp=400.0, series=20, parallel=2)
    shown = [formatting.nameplate(module, name) for name in ("i_sc", "v_oc", "p_mp", "fill_factor")]
    assert shown == pytest.approx([20, 1000, 16000, 0.8])


def test_no_table_gives_the_parameters_of_a_curve_with_steps(capsys):
    with open_bench("simulated") as bench:
        bench.instrument.set(shade=(0.5, 0.0, 0.0))
        record = bench.sweep(Options(method="all"))
    print_record(record, details=True)
    printed = " ".join(capsys.readouterr().out.split())
    assert "mean nothing for a curve with steps" in printed
    assert not {"Iph", "nNsVth", "Lost"} & set(printed.split())
    Printer(json=False, several=True).print(replace(record, methods=()))
    assert "Ω" not in capsys.readouterr().out
