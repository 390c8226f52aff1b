"""The default floating-point mode, which some libraries change for the whole thread."""

import cython
from cython.cimports.meshwood.codec.values._fenv import FE_DFL_ENV, fegetenv, fenv_t, fesetenv


@cython.cclass
class DefaultFloats:
    """Within its block, results round to nearest and subnormals are not flushed to zero."""

    saved: fenv_t

    def __enter__(self) -> None:
        fegetenv(cython.address(self.saved))
        fesetenv(FE_DFL_ENV)

    def __exit__(self, *_: object) -> None:
        fesetenv(cython.address(self.saved))
