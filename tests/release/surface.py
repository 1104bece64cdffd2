"""Lists what a program can call. Run on release 6304276, it wrote surface.json.

python surface.py heatbid_scheduler.cli > surface.json
"""

import inspect
import json
import sys
from importlib import import_module
from operator import attrgetter

import typer

import heatbid

CALLABLES = (
    *("load_study", "load_plant", "run", "solve_day_ahead", "solve_balancing"),
    *("Results.ledger", "Results.bids", "PriceForecast", "PriceForecaster.fit", "View.expected"),
    *("Curve.from_steps", "Curve.flat", "Policy", "Policy.bid_day_ahead", "Policy.bid_balancing"),
)


def signatures():
    return {
        name: [
            {"name": p.name, "kind": p.kind.name, "required": p.default is p.empty}
            for p in inspect.signature(attrgetter(name)(heatbid)).parameters.values()
        ]
        for name in CALLABLES
    }


def commands(command, path="heatbid"):
    """An argument is listed by its place, and a flag by each of its spellings."""
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    inputs = {f"argument {place}": p for place, p in enumerate(arguments, 1)}
    flags = (p for p in command.params if p not in arguments)
    inputs |= {flag: p for p in flags for flag in (*p.opts, *p.secondary_opts)}
    found = {path: {name: _form(p) for name, p in inputs.items()}}
    for name, inner in getattr(command, "commands", {}).items():
        found |= commands(inner, f"{path} {name}")
    return found


def _form(parameter):
    traits = {
        "required": parameter.required,
        "switch": getattr(parameter, "is_flag", False),
        "repeats": parameter.multiple or parameter.nargs < 0,
    }
    return [trait for trait, holds in traits.items() if holds]


def surface(cli):
    app = typer.main.get_command(import_module(cli).app)
    return {"names": sorted(heatbid.__all__), "signatures": signatures(), "commands": commands(app)}


if __name__ == "__main__":
    print(json.dumps(surface(sys.argv[1]), indent=1))
