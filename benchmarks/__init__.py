"""Methods and peers side by side. Run it as `python -m benchmarks`."""

from hybrid.runtime.namesakes import SOLVERS, claim

claim(*SOLVERS)
