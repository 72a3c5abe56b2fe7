"""What the installed release offers to programs and on the command line, as JSON data."""

import inspect
import re
from dataclasses import MISSING, fields, is_dataclass

import hybrid
from tests.released.stored import SECOND, pitplan


def surface():
    commands = re.findall(r"^ {4}([a-z]+)\b", pitplan("--help")[0], re.MULTILINE)
    return {
        "names": {name: described(getattr(hybrid, name)) for name in hybrid.__all__},
        "results": {name: described(kind) for name, kind in result_types().items()},
        "commands": {command: flags_of(command) for command in commands},
    }


def result_types():
    """Those that functions return, and that are not exported."""
    mine = hybrid.read_mine(SECOND / "mine")
    traded = hybrid.tradeoffs(mine, allow={"grade": [1]}, iterations=5, jobs=1, short_feed=True)
    verdict = hybrid.check(mine, traded.strict)
    return {"check": type(verdict), "tradeoffs": type(traded), "offer": type(traded.offers[0])}


def described(thing):
    if not inspect.isclass(thing):
        return {"arguments": arguments_of(thing)} if callable(thing) else {}
    names = [field.name for field in fields(thing)] if is_dataclass(thing) else []
    names += getattr(thing, "_fields", ())
    members = {
        name: arguments_of(member) if inspect.isfunction(member) else None
        for name, member in inspect.getmembers(thing)
        if not (name.startswith("_") or name in names or hasattr(Exception, name))
    }
    return {
        "arguments": arguments_of(thing),
        "fields": [name for name in names if not name.startswith("_")],
        "members": members,
    }


def arguments_of(function):
    """In their order, as `kind name=default`. A default from a factory shows as `...`."""
    made = {}
    if is_dataclass(function):
        made = {f.name: "..." for f in fields(function) if f.default_factory is not MISSING}
    made |= {"version": "..."}  # which each release changes
    return [
        f"{p.kind.name.lower()} {p.name}"
        + ("" if p.default is p.empty else f"={made.get(p.name, repr(p.default))}")
        for p in inspect.signature(function).parameters.values()
    ]


def flags_of(command):
    """Each flag that `--help` lists, and whether it takes a value."""
    listed = re.findall(
        r"^  (?:-h, )?(--[a-z-]+)( [A-Z])?", pitplan(command, "--help")[0], re.MULTILINE
    )
    return {flag: bool(value) for flag, value in listed}
