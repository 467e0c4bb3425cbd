"""Keeps released import paths working after their code has moved; `moved` has the tables.

A module that is gone stands for the modules that have its names. One that is still there finds its lost names in them.
"""

import sys
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

from compatibility.moved import MOVED, RENAMED, RETIRED_METHODS

_FORWARDED = MOVED.keys() | RENAMED.keys() | RETIRED_METHODS.keys()
_PARENTS = {name.rpartition(".")[0] for name in MOVED}
_REPLACED: dict[tuple[ModuleType, str], Any] = {}


def _homes(module: ModuleType) -> Iterator[ModuleType]:
    yield module
    yield from map(import_module, MOVED.get(module.__name__, ()))


def _home(module: ModuleType, name: str) -> tuple[ModuleType, str] | None:
    """The module that has it today, and under what name."""
    for home in () if name.startswith("__") else _homes(module):
        if (today := RENAMED.get(home.__name__, {}).get(name, name)) in vars(home):
            return home, today
    return None


class _Forwarding(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name == "__all__" and self.__name__ in _FORWARDED:
            return [name for name in dir(self) if not name.startswith("_")]
        child = f"{self.__name__}.{name}"
        if child in MOVED and child not in sys.modules:
            return import_module(child)
        # `from package import module` asks this first, and must not load the package's other modules.
        is_module = "__path__" in vars(self) and PathFinder.find_spec(child, self.__path__)
        if is_module or (home := _home(self, name)) is None:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(*home)

    def __dir__(self) -> list[str]:
        """Django finds its settings by this."""
        return sorted(
            {name for home in _homes(self) for name in (*vars(home), *RENAMED.get(home.__name__, ()))}
        )

    def __setattr__(self, name: str, value: Any) -> None:
        """A program that replaces a function means the one that runs."""
        is_child = isinstance(value, ModuleType) and value.__name__ == f"{self.__name__}.{name}"
        if not is_child and name not in vars(self) and (home := _home(self, name)):
            _REPLACED.setdefault(home, getattr(*home))
            setattr(*home, value)
        else:
            super().__setattr__(name, value)

    def __delattr__(self, name: str) -> None:
        """This is how `mock.patch` undoes its work on a name that the module does not hold itself."""
        if (home := _home(self, name)) and home in _REPLACED:
            setattr(*home, _REPLACED.pop(home))
        else:
            super().__delattr__(name)


class _GoneLoader(Loader):
    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Forwarding(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """It has no code of its own."""


class _RetiredMethod:
    """Its code is loaded only when a program asks for it."""

    def __init__(self, module: str, owner: str, name: str) -> None:
        self.module, self.owner, self.name = module, owner, name

    def __get__(self, instance: object, owner: type) -> Any:
        return vars(getattr(import_module(self.module), self.owner))[self.name].__get__(instance, owner)


class _ForwardingLoader(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        module.__class__ = _Forwarding
        for method, home in RETIRED_METHODS.get(module.__name__, {}).items():
            owner, name = method.split(".")
            setattr(getattr(module, owner), name, _RetiredMethod(home, owner, name))


class _Finder(MetaPathFinder):
    def find_spec(self, name: str, path: Sequence[str] | None, target: Any = None) -> ModuleSpec | None:
        if name not in _FORWARDED and name not in _PARENTS:
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.origin is None:
            return ModuleSpec(name, _GoneLoader(), is_package=name in _PARENTS) if name in MOVED else None
        spec.loader = _ForwardingLoader(name, spec.origin)
        return spec


def keep_released_names(package: str) -> None:
    """Each top-level package calls this first."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())
    sys.modules[package].__class__ = _Forwarding
