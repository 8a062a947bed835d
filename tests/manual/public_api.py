"""The public names, signatures and command flags. `python -m tests.manual.public_api` records them.

Each line of the record is a name, with its parameters in brackets if it is called.
"""

import dataclasses
import enum
import inspect
from pathlib import Path

import typer

import jaxseis as js
from jaxseis import cli

RECORD = Path(__file__).with_suffix(".txt")
_OPERATORS = ("__call__", "__getitem__", "__iter__", "__len__")
_Parameter = inspect.Parameter


def exported(module=js, prefix=""):
    """Everything in the package's `__all__` lists, as pairs of a dotted name and the object."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from exported(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value


def members(cls):
    """The public methods, properties and constants that a class has from jaxseis, by name."""
    ours = [base for base in reversed(cls.__mro__) if base.__module__.startswith("jaxseis")]
    names = {name for base in ours for name in vars(base) if name[0] != "_" or name in _OPERATORS}
    return {name: inspect.getattr_static(cls, name) for name in sorted(names)}


def is_method(member):
    return isinstance(member, classmethod | staticmethod) or (
        callable(member) and not isinstance(member, type)
    )


def current():
    """Today's interface: each name's parameters, or None for a name that is not called."""
    found = {}
    for name, value in exported():
        if inspect.isclass(value):
            found |= _class_entries(name, value)
        else:
            found[name] = _parameters(value) if inspect.isfunction(inspect.unwrap(value)) else None
    app = typer.main.get_command(cli.app)
    commands = {"$ jaxseis": app} | {f"$ jaxseis {name}": command for name, command in app.commands.items()}
    return found | {name: _flags(command) for name, command in commands.items()}


def recorded():
    """The interface that has been promised."""
    lines = (line.partition("(") for line in RECORD.read_text(encoding="utf-8").splitlines())
    return {
        name: list(filter(None, rest[:-1].split(", "))) if called else None for name, called, rest in lines
    }


def breaks(old, new):
    """Each way in which code written for the `old` interface could fail on the `new` one."""
    for name, before in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif (before is None) != (new[name] is None):
            yield f"{name} has changed between a value and a call"
        elif before is not None:
            yield from (f"{name}: {fault}" for fault in _signature_breaks(before, new[name]))


def _signature_breaks(before, after):
    (old_order, old), (new_order, new) = _parsed(before), _parsed(after)
    if new_order[: len(old_order)] != old_order:
        yield f"the positional parameters were {old_order} and are {new_order}"
    for name, default in old.items():
        if name not in new:
            yield f"{name} is gone"
        elif default and default != new[name]:
            yield f"the default of {name} was {default} and is {new[name] or 'gone'}"
    for name, default in new.items():
        if name not in old and not default and name[0] != "*":
            yield f"{name} is new and required"


def _parsed(parameters):
    """The names that can be given by position, and every name's default."""
    pairs = [parameter.partition("=")[::2] for parameter in parameters]
    names = [name for name, _ in pairs]
    end = next((index for index, name in enumerate(names) if name[0] == "*"), len(names))
    return names[:end], {name: default for name, default in pairs if name != "*"}


def _class_entries(name, cls):
    plain = issubclass(cls, enum.Enum | BaseException) and "__init__" not in vars(cls)
    entries = {name: None if plain else _parameters(cls.__init__)[1:]}
    fields = [field.name for field in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    for field in (*fields, *getattr(cls, "model_fields", ())):
        if field[0] != "_":
            entries[f"{name}.{field}"] = None
    for key, member in members(cls).items():
        if isinstance(member, enum.Enum):
            entries[f"{name}.{key} = {member.value}"] = None
        elif f"{name}.{key}" not in entries:
            called = _parameters(getattr(cls, key)) if is_method(member) else None
            entries[f"{name}.{key}"] = called and [parameter for parameter in called if parameter != "self"]
    return entries


def _parameters(function):
    listed = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.kind == _Parameter.KEYWORD_ONLY and not any(word[0] == "*" for word in listed):
            listed.append("*")
        stars = {_Parameter.VAR_POSITIONAL: "*", _Parameter.VAR_KEYWORD: "**"}.get(parameter.kind, "")
        optional = parameter.default is not _Parameter.empty
        listed.append(stars + parameter.name + (_default(parameter.default) if optional else ""))
    return listed


def _flags(command):
    def entry(name, parameter):
        return name + ("" if parameter.required else _default(parameter.default))

    arguments = [one for one in command.params if one.param_type_name == "argument"]
    options = [one for one in command.params if one not in arguments]
    flags = [entry(flag, one) for one in options for flag in (*one.opts, *one.secondary_opts)]
    return [*(entry(one.name.upper(), one) for one in arguments), "*", *flags]


def _default(value):
    """A default as text that is the same on every machine."""
    if isinstance(value, float):
        return f"={value:.12g}"
    if isinstance(value, Path | enum.Enum):
        return _default(value.as_posix() if isinstance(value, Path) else value.value)
    plain = value is None or isinstance(value, int | str | tuple | list)
    return "=" + (repr(value).replace(", ", ",") if plain else type(value).__name__)


if __name__ == "__main__":
    interface = current()
    if RECORD.exists():
        for fault in breaks(recorded(), interface):
            print(f"Incompatible: {fault}")
    lines = (name if listed is None else f"{name}({', '.join(listed)})" for name, listed in interface.items())
    RECORD.write_text("\n".join(lines) + "\n", encoding="utf-8")
