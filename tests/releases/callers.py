"""Finds the released names that the product defines and never uses."""

import ast
import re
from importlib import import_module

from compatibility.moved import MOVED, RENAMED
from tests.releases.names import PACKAGES, imports_of, offers, trees_of

# Django, the routes and the registry find these by their place or their name.
FOUND_BY_PLACE = re.compile(
    r".*\.(apps \w+Config|commands\.\w+ Command|urls (handler\d+|urlpatterns|api_urls|app_name)|templatetags\.\w+ register)"
    r"|lims\.(settings\.base|formats\.\w+) [A-Z_]+|standards\.\w+ PROCEDURES|.* BearerScheme"
)
# Forms, serializers, middleware, validators and expressions have methods that a framework calls by pattern.
CALLED_BY_PATTERN = re.compile(r"(get|clean|validate|process|as)(_\w+)?|partial_update|destroy")
# Any other decorator hands the function to something that calls it.
PLAIN_DECORATOR = re.compile(r"(\w+\.)?(\w*cache|\w*property|\w+method|contextmanager|dataclass)\b")


class Uses:
    def __init__(self, root):
        self.trees, self.dotted, self.attributes, self.origins = trees_of(root), set(), set(), {}
        self.offered = {(home, name) for _module, name, home in offers(self.trees)}
        for module, tree in [*self.trees.items(), ("manage", ast.parse((root / "manage.py").read_text()))]:
            self._read(module, tree)
        self.dotted.update(
            re.findall(r"[\w.]+", (root / "pyproject.toml").read_text("utf-8").replace(":", "."))
        )
        while further := {self.origins[name] for name in self.dotted & self.origins.keys()} - self.dotted:
            self.dotted |= further
        for path in root.glob("templates/**/*.*"):
            self.attributes.update(re.findall(r"\w+", path.read_text("utf-8")))

    def _read(self, module, tree):
        imported = imports_of(tree)
        self.origins |= {f"{module}.{name}": origin for name, origin in imported.items()}
        for node in ast.walk(tree):
            if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
                self.dotted.add(f"{module}.{node.id}")
            elif isinstance(node, ast.Attribute):
                self.attributes.add(node.attr)
                if isinstance(node.value, ast.Name):
                    self.dotted.add(f"{imported.get(node.value.id, node.value.id)}.{node.attr}")
            elif isinstance(node, ast.Constant) and re.fullmatch(r"[\w.:=-]+", str(node.value)):
                self.dotted.add(str(node.value).rpartition("=")[2].replace(":", "."))
                self.attributes.update(str(node.value).split("."))

    def definition(self, module, name):
        """Its module, name and node today. None where only `compatibility` has it."""
        first, _dot, method = name.partition(".")
        for home in (module, *MOVED.get(module, ())):
            today = RENAMED.get(home, {}).get(first, first)
            node = _named(self.trees[home].body, today) if home in self.trees else None
            if node and (node := _named(getattr(node, "body", ()), method) if method else node):
                return home, f"{today}.{method}".rstrip("."), node
        return None

    def is_used(self, module, name, node):
        owner, _dot, method = name.partition(".")
        if (module, owner) in self.offered:
            return True
        if any(not PLAIN_DECORATOR.match(ast.unparse(item)) for item in getattr(node, "decorator_list", ())):
            return True
        if method:
            return method in self.attributes or _is_a_frameworks(
                getattr(import_module(module), owner), method
            )
        return f"{module}.{name}" in self.dotted or bool(FOUND_BY_PLACE.fullmatch(f"{module} {name}"))


def _named(body, name):
    for node in body:
        targets = getattr(node, "targets", [getattr(node, "target", None)])
        stored = (getattr(item, "id", "") for target in targets if target for item in ast.walk(target))
        if getattr(node, "name", "") == name or name in stored:
            return node
    return None


def _is_a_frameworks(owner, method):
    foreign = [base for base in owner.__mro__[:-1] if base.__module__.partition(".")[0] not in PACKAGES]
    return any(hasattr(base, method) for base in foreign) or bool(CALLED_BY_PATTERN.fullmatch(method))


def without_a_caller(root, released):
    """`released` is pairs of a module and a name. What is offered to programs needs no caller here."""
    uses = Uses(root)
    found = filter(None, (uses.definition(module, name) for module, name in released))
    return sorted(
        {f"{module}.{name}" for module, name, node in found if not uses.is_used(module, name, node)}
    )
