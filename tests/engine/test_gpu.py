"""The programs that a GPU would run: lowered for CUDA, checked on the CPU, and on a GPU if any."""

import jax
import numpy as np
import pytest

import zijax as zj
from experiments.gpu_programs import SETTINGS, gpu_program, lowerable, setting_of
from zijax import copulas
from zijax.engine.runner import Runner

SAMPLED = [copulas.StudentT(0.5, 4.0), copulas.Mixture([copulas.Joe(2.0), copulas.M()], [0.5, 0.5])]
SAMPLED += [
    family(1.0) for family in (copulas.Gumbel, copulas.Frank, copulas.Plackett, copulas.FGM)
]


def assert_lowers(setting):
    function, arguments = lowerable(gpu_program(setting), setting)
    with jax.enable_x64(True):
        text = jax.export.export(function, platforms=["cuda"])(*arguments).mlir_module()
    assert "stablehlo" in text and "callback" not in text


@pytest.mark.parametrize("name", SETTINGS)
def test_every_program_lowers_for_cuda(name):
    assert_lowers(SETTINGS[name])


@pytest.mark.parametrize("copula", SAMPLED, ids=lambda each: type(each).__name__)
def test_every_copula_lowers_for_cuda(copula):
    assert_lowers(setting_of(zj.Model(copula), 50, (zj.tau_a,)))


@pytest.mark.parametrize("name", [name for name in SETTINGS if not name.startswith("all")])
def test_the_gpu_form_gives_the_cpu_forms_results(name):
    setting, runner = SETTINGS[name], Runner("cpu")
    found, expected = (
        program.run(setting, runner.hardware.devices[:1], range(2))
        for program in (gpu_program(setting, lanes=2), runner.cutter.plan(setting))
    )
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, atol=1e-12), found, expected)


@pytest.mark.gpu
@pytest.mark.parametrize("name", SETTINGS)
def test_a_gpu_gives_the_cpus_results(name):
    if jax.default_backend() != "gpu":
        pytest.skip("no CUDA device")
    e = SETTINGS[name]
    found, expected = (
        zj.simulate(e.model, e.n, 200, e.estimators, inference=e.inference, device=device).estimates
        for device in ("cuda", "cpu")
    )
    # A GPU's exp and log round differently, which can swap two neighbouring ranks.
    tolerance = 1e-12 if e.sampler.name == "alias" else 100 / e.n**2
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, atol=tolerance), found, expected)
