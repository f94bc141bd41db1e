# The compiled core. Each submodule has the functions of its twin, numba_<name>.py.
from types import ModuleType

beam: ModuleType
cholesky: ModuleType
fbp: ModuleType
features: ModuleType
footprints: ModuleType
fourier: ModuleType
mueller: ModuleType
purity: ModuleType
radon: ModuleType
refraction: ModuleType
text: ModuleType
waveform: ModuleType

def default_threads() -> int: ...
def limit_default_threads(most: int) -> None: ...
def instruction_sets() -> list[str]: ...
def instruction_set() -> str: ...
def use_instruction_set(name: str) -> None: ...
