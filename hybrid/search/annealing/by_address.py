"""How the local search is compiled.

Numba passes a tuple of arrays by value and counts references to each of them, on every call. The search
allocates nothing, so it turns the counting off and hands its tuples down by address instead.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import intrinsic, lower_getattr_generic, models, register_model

from hybrid.compiled import compiled

entry = compiled(_nrt=False, error_model="numpy")
inner = compiled(_nrt=False, error_model="numpy", no_cpython_wrapper=True, no_cfunc_wrapper=True)


class _Address(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"address of {target}")

    @property
    def mangling_args(self) -> tuple:
        return self.target.instance_class.__name__, ()


@register_model(_Address)
class _AddressModel(models.PrimitiveModel):
    def __init__(self, manager: Any, address: _Address) -> None:
        super().__init__(manager, address, manager.lookup(address.target).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Address

    def generic_resolve(self, address: _Address, name: str) -> Any:  # type: ignore[override]
        return address.target.types[address.target.fields.index(name)]


@lower_getattr_generic(_Address)
def _load_field(context: Any, builder: Any, address: _Address, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, address.target.fields.index(name)))


def _by_address(typing_context: Any, target: Any) -> Any:
    """Stands in for a named tuple until the calling function returns."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return cgutils.alloca_once_value(builder, arguments[0])

    return _Address(target)(target), generate


by_address: Any = intrinsic(_by_address)
