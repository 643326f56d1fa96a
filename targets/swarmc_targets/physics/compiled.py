"""How the small functions that the simulator's kernels call are compiled."""

from numba.extending import register_jitable

from swarmc.kernels import Function


def inner(function: Function) -> Function:
    """Compile it into the kernels that call it. It may allocate no array.

    Counting references to its arguments, which is switched off here, would take most of a step.
    """
    return register_jitable(_nrt=False, error_model="numpy", forceinline=True)(function)
