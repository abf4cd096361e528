import ast

import pytest

from tests.support import ROOT

LAYERS = (
    "base",
    "errors",
    "parallel",
    "storage",
    "models",
    "theory",
    "transition",
    "hydro",
    "processes",
    "collisions",
    "boltzmann",
    "wall",
    "waves",
    "studies",
    "io",
    "api",
    "cli",
)
PHYSICS = LAYERS[LAYERS.index("models") : LAYERS.index("studies")]
MODULES = sorted((ROOT / "hpcwall").rglob("*.py"))


def layer(name):
    """The names at the top of the package lie below every layer."""
    return LAYERS.index(name) if name in LAYERS else len(LAYERS) if name == "__main__" else -1


def imports(tree):
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(ROOT)))
def test_imports_go_one_way(path):
    own, tree = path.relative_to(ROOT).parts[1].removesuffix(".py"), ast.parse(path.read_text())
    if own == "__init__":
        # It names the public objects for editors, in imports that never run.
        tree.body = [node for node in tree.body if not ast.unparse(node).startswith("if TYPE_CHECKING")]
    for package, *inside in imports(tree):
        if package == "hpcwall" and inside:
            assert layer(inside[0]) <= layer(own), f"imports {'.'.join(inside)}"
        assert package not in ("mpi4py", "petsc4py", "slepc4py") or own == "parallel"
        assert package not in ("h5py", "matplotlib", "tomllib") or own not in PHYSICS
    assert own not in PHYSICS or not any(getattr(node, "id", "") == "print" for node in ast.walk(tree))
