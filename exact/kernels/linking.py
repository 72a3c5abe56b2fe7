"""Compiles a step once, and only as far as the kernels that link it need.

numba would make machine code of each step that nothing runs, as a kernel has its own copy of all
that it calls. It has no public way to leave that out. The steps are still optimised one by one:
leaving that to the kernels saves little, and slows the tree by a seventh.

Where the private names used here have changed, a step is compiled as plain numba does it.
"""

from functools import partial
from typing import Any

from llvmlite import binding
from numba import TypingError
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_compiled: dict[Any, Any] = {}  # by function and types; numba's compiler lock guards it


class StepCompiler(Compiler):
    is_fit = True  # for this release of numba

    def __init__(self, *settings: Any, **named: Any) -> None:
        super().__init__(*settings, **named)
        self._plain = partial(Compiler, *settings, **named)

    def compile_extra(self, *step: Any, **named: Any) -> Any:
        if StepCompiler.is_fit:
            try:
                return self._linked_only(*step, **named)
            except TypingError:  # the step's own fault
                raise
            except Exception:  # if this is the step's too, plain numba raises it again
                pass
        compiled = self._plain().compile_extra(*step, **named)
        StepCompiler.is_fit = False
        return compiled

    def _linked_only(self, func: Any) -> Any:
        """numba asks once for the kernels that call a step, and once more for the steps that do."""
        key = func, tuple(self.state.args)
        if key not in _compiled:
            self.state.library = _LinkedOnly(self.state.targetctx.codegen(), func.__qualname__)
            _compiled[key] = super().compile_extra(func)
        return _compiled[key]._replace(metadata={})  # each asker notes its own timings there


class _LinkedOnly(JITCodeLibrary):
    def _finalize_final_module(self) -> None:
        """Keep the code for callers. The engine gets only the variables that numba will set."""
        code: Any = self._final_module
        for function in code.functions:
            if not function.is_declaration and function.linkage == binding.Linkage.external:
                function.linkage = binding.Linkage.linkonce_odr
        variables = [v for v in code.global_variables if v.linkage == binding.Linkage.common]
        parts = self._codegen._create_empty_module(self.name), *variables
        self._shared_module = code
        self._final_module = binding.parse_assembly("\n".join(map(str, parts)))
        super()._finalize_final_module()
        if self._get_module_for_linking() is not code:  # a kernel would call into nothing
            raise AttributeError("numba no longer links `_shared_module`")
