"""No table depends on which code the C library, or NumPy, picks for the CPU."""

import ast
import math
import os
import random

import numpy as np
import pytest
import scipy.special
import scipy.stats
from numpy._core._multiarray_umath import __cpu_dispatch__

from parsim.core import portable
from parsim.kernels.random.distributions import Distribution
from parsim.stats import special
from tests.support import ROOT
from tests.support.commands import python

PLAIN_CPU = {
    **os.environ,
    "NPY_DISABLE_CPU_FEATURES": " ".join(__cpu_dispatch__),
    "GLIBC_TUNABLES": "glibc.cpu.hwcaps=-AVX2,-FMA,-FMA4",
}

RESULTS = """
import hashlib, math, random
import numpy as np, scipy.special
import parsim
from parsim.keys.distribution import Times
from parsim.keys.files import Folders
from parsim.stats import intervals, samples, special

def show(name, values):
    print(name, hashlib.sha256(repr(np.asarray(values).tolist()).encode()).hexdigest())

n = np.arange(2, 6000)
show("SciPy", scipy.special.stdtrit(n, (1 - 0.95) / 2))
show("t", [intervals.t_quantile(i, 0.95) for i in n])
show("shares", samples.share_bounds(n // 3 / n, n, 0.95))
show("F", special.fdtrc(3.3, 31, n / 1000))
times = Times(Folders(None))
for family, key in ("gamma", "cv"), ("lognormal", "cv"), ("weibull", "shape"), ("normal", "sd"):
    read = [times.read("time", f"{family}(mean=1, {key}={0.3 + i / 997})") for i in range(1500)]
    show(family, [(*t.shape, t.scale, t.mean, t.variance, t.longest) for t in read])
with open("m.py", "w") as file:
    file.write("def simulate(rng):\\n    return {str(i): rng.random() for i in range(30)}\\n")
model = {"kind": "python", "function": "m.py:simulate"}
job = {"model": model, "study": {"kind": "replicate", "replications": 125}}
show("summary", parsim.run(job, workers=1).summary.to_pylist())
with open("bowl.py", "w") as file:
    file.write("def loss(rng, x=0, y=0):\\n    return abs(x - y) + abs(y - 7) + rng.random()\\n")
study = {"kind": "optimize", "metric": "value", "goal": "min", "budget": 400}
job = {"model": {"kind": "python", "function": "bowl.py:loss"}, "study": study}
found = parsim.run(job | {"vary": {"x": {"max": 20}, "y": {"max": 20}}}, workers=1)
show("search", [found.info["execution"]["search"], *found.table("selection").to_pylist()])
"""


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_a_cpu_without_fused_multiplication_gives_the_same_results(capsys):
    """Each that is rounded has under one chance in 100 million of differing."""
    exec(RESULTS, {})
    own, *results = capsys.readouterr().out.splitlines()
    other, *plain = python(RESULTS, env=PLAIN_CPU).splitlines()
    if own == other:
        pytest.skip("SciPy's own results do not change here: that needs glibc, and a CPU with FMA.")
    assert results == plain


@pytest.mark.parametrize("name", ["exp", "expm1", "log", "log1p", "gamma"])
def test_a_portable_function_agrees_with_pythons(name):
    rng = random.Random(1)
    for x in [1e-300, 1e-17, 1e-9, 1, 2, 28, *(rng.uniform(0, 5) for _ in range(200))]:
        assert getattr(portable, name)(x) == pytest.approx(getattr(math, name)(x), 2e-15, 0)
        assert portable.power(46, x) == pytest.approx(46**x, 2e-15, 0)


def test_rounding_keeps_nine_digits_and_what_is_not_finite():
    levels = np.array([0, 1e-300, 0.025, 0.5, 1, math.nan])
    np.testing.assert_allclose(special.ndtri(levels), scipy.special.ndtri(levels), rtol=2**-32)


def test_a_cut_normals_mean_is_scipys():
    for below in [0, 1e-9, *np.linspace(0.1, 12, 120)]:
        exact = scipy.stats.truncnorm(-below, math.inf, below).mean()
        assert Distribution("normal", (below,)).mean == pytest.approx(exact, 1e-14)


VARYING = {
    *("exp", "exp2", "expm1", "log", "log1p", "log2", "log10", "logaddexp", "pow", "power", "cbrt"),
    *("sin", "cos", "tan", "sinh", "cosh", "tanh", "erf", "erfc", "gamma", "lgamma"),
    *("asin", "acos", "atan", "atan2", "arcsin", "arccos", "arctan", "arctan2"),
    *("geomspace", "logspace", "dot", "matmul", "linalg", "polyfit", "cov", "corrcoef", "fft"),
}
EXCUSED = {
    "They round their own results": [
        *(
            "stats/special.py",
            "stats/selection/constants.py",
            "kernels/random/survival.py: from scipy",
            "kernels/random/inverse.py",
        ),
        "models/event_engine/replicator/biases.py: np.exp",
        "models/line/recursion/ticks.py: math.log10",
    ],
    "They only print, draw or time": [
        *("report/", "core/figures.py", "stats/fitting/", "runner/speedup/"),
        *("studies/answer/", "studies/select/answer/"),
        "studies/path/precision.py: math.log10",
    ],
    "They are powers of whole numbers, or of decimals": [
        "models/factory/reader/settings.py: limits.LOCATIONS ** 2",
        "space/allocate.py: (-1) ** over",
        "models/python/constant_seeds.py: ",
        "studies/curve/effort.py: self.sections ** ",
        "core/portable.py: z ** ",
        "studies/quantiles/estimators.py: near ** size",
    ],
}


def uses_of_the_c_library(tree):
    for node in ast.walk(tree):
        match node:
            case ast.Attribute(ast.Name("math" | "np"), name) if name in VARYING:
                yield node
            case ast.BinOp(ast.Constant(int() | 2.0) | ast.Call(ast.Name("Fraction")), ast.Pow()):
                pass
            case ast.BinOp(op=ast.Pow() | ast.MatMult()) | ast.AugAssign(op=ast.Pow()):
                yield node
            case ast.Import() | ast.ImportFrom() if "scipy" in ast.unparse(node):
                yield node
            case ast.ImportFrom("math") | ast.Call(ast.Name("pow")):
                yield node


def test_no_other_code_calls_a_function_whose_bits_vary():
    package = ROOT / "parsim"
    found = [
        f"{path.relative_to(package).as_posix()}: {ast.unparse(node)}"
        for path in package.rglob("*.py")
        for node in uses_of_the_c_library(ast.parse(path.read_bytes()))
    ]
    excused = tuple(start for starts in EXCUSED.values() for start in starts)
    assert "stats/special.py: from scipy import special" in found
    unexcused = [use for use in found if not use.startswith(excused)]
    assert not unexcused, "Use parsim.core.portable, or parsim.stats.special."
