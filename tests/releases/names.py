"""Lists the names that a tree offers to programs, with the arguments of each function.

The lists of 1.0.0 and 1.1.0 hold every public name of those releases.
"""

import ast
import json
from functools import cache

PACKAGES = ("standards", "lims", "certificates", "orders", "operations")
OFFERED = ("standards", "standards.authoring", "standards.formulas")


def _arguments(function):
    """Keyword-only ones have a star."""
    arguments = function.args
    positional = [
        item.arg for item in (*arguments.posonlyargs, *arguments.args) if item.arg not in ("self", "cls")
    ]
    defaults = len(positional) - len(arguments.defaults)
    return [name + "=" * (index >= defaults) for index, name in enumerate(positional)] + [
        f"*{item.arg}" + "=" * (default is not None)
        for item, default in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    ]


def _defined(body, prefix=""):
    for node in body:
        if isinstance(node, ast.FunctionDef) and not node.name.startswith("_"):
            is_property = any("property" in ast.unparse(item) for item in node.decorator_list)
            yield prefix + node.name, None if is_property else " ".join(_arguments(node))
        elif isinstance(node, ast.ClassDef) and not node.name.startswith("_") and not prefix:
            fields = [item for item in node.body if isinstance(item, ast.AnnAssign)]
            # Inherited fields are not in the class's own text, so a subclass is listed by name alone.
            is_data = not node.bases and any("dataclass" in ast.unparse(item) for item in node.decorator_list)
            taken = [
                item.target.id + "=" * bool(item.value)
                for item in fields
                if "init=False" not in ast.unparse(item)
            ]
            own = next((item for item in node.body if getattr(item, "name", "") == "__init__"), None)
            yield node.name, " ".join(taken) if is_data else own and " ".join(_arguments(own))
            yield from _defined([item for item in node.body if item not in fields], f"{node.name}.")
        elif isinstance(node, ast.Assign | ast.AnnAssign) and not prefix:
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                stored = (
                    item
                    for item in ast.walk(target)
                    if isinstance(item, ast.Name) and isinstance(item.ctx, ast.Store)
                )
                yield from ((item.id, None) for item in stored if not item.id.startswith("_"))


def trees_of(root):
    return {
        ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
            path.read_text(encoding="utf-8")
        )
        for package in PACKAGES
        for path in sorted((root / package).rglob("*.py"))
    }


@cache
def imports_of(tree):
    """Each name that it takes from another module, and that name's dotted path."""
    return {
        item.asname or item.name: f"{node.module}.{item.name}"
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom)
        for item in node.names
    }


def offers(trees):
    """Each offered module and name, with the module that defines it."""
    for module in OFFERED:
        (listed,) = (
            node
            for node in trees[module].body
            if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__"
        )
        for name in ast.literal_eval(listed.value):
            home = module
            while origin := imports_of(trees[home]).get(name):
                home = origin.rpartition(".")[0]
            yield module, name, home


def offered_names(root):
    trees, found = trees_of(root), {module: {} for module in OFFERED}
    for module, name, home in offers(trees):
        found[module] |= {
            key: taken for key, taken in _defined(trees[home].body) if key.split(".")[0] == name
        }
    return found


def as_lines(modules):
    lines = (f"{json.dumps(module)}: {json.dumps(names)}" for module, names in modules.items())
    return "{\n" + ",\n".join(lines) + "\n}\n"


def assets(root):
    """Templates and static files, by the names that a program gives them."""
    templates = [str(path.relative_to(root / "templates")) for path in root.glob("templates/**/*.html")]
    return sorted(templates) + sorted(f"lims/{path.name}" for path in root.glob("static/*/*"))
