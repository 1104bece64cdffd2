"""Policies that stall, raise or die on cue, installed as a user's package would be."""

import importlib
import os
import sys
from contextlib import contextmanager

import pytest

from heatbid.forecast import price
from heatbid.policies import registry
from heatbid.simulation import keys

POLICIES = '''
import os, signal, time
from pathlib import Path
from heatbid.policies.built_in import OpportunityCost

HERE = Path(__file__).parent

class Stalling(OpportunityCost):
    """Waits on each day that has a hold file, and leaves its pid for the test to see."""
    def bids_at(self, gate, situation):
        view = situation.view
        if gate.in_real_time:
            return super().bids_at(gate, situation)
        with (HERE / f"pids-{view.day}").open("a") as pids:
            print(os.getpid(), file=pids)
        while (HERE / f"hold-{view.day}").exists():
            time.sleep(0.05)
        if (HERE / "slow").exists():
            time.sleep(1)
        return super().bids_at(gate, situation)

class Poison(OpportunityCost):
    def bids_at(self, gate, situation):
        view = situation.view
        if gate.in_real_time:
            return super().bids_at(gate, situation)
        if view.day > self.case.first_day:
            os.kill(os.getpid(), signal.SIGKILL)
        return super().bids_at(gate, situation)

class Raising(OpportunityCost):
    def bids_at(self, gate, situation):
        view = situation.view
        if gate.in_real_time:
            return super().bids_at(gate, situation)
        raise ValueError("no bid today")
'''


def forget_plug_ins():
    """As a new process would."""
    for cached in (registry._entries, price._entry_points, keys.plug_in_versions):
        cached.cache_clear()
    sys.modules.pop("cued", None)
    importlib.invalidate_caches()


class PlugIns:
    def __init__(self, folder):
        self.folder = folder
        info = folder / "cued_policies-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text("Metadata-Version: 2.1\nName: cued-policies\nVersion: 1.0\n")
        lines = [f"{name.lower()} = cued:{name}\n" for name in ("Stalling", "Poison", "Raising")]
        (info / "entry_points.txt").write_text("[heatbid.policies]\n" + "".join(lines))
        (folder / "cued.py").write_text(POLICIES)

    @contextmanager
    def installed(self):
        """For this process, and for those that it starts."""
        with pytest.MonkeyPatch.context() as patch:
            patch.setenv("PYTHONPATH", str(self.folder), prepend=os.pathsep)
            patch.syspath_prepend(self.folder)
            forget_plug_ins()
            yield self
        forget_plug_ins()

    def reset(self):
        for path in [*self.folder.glob("hold-*"), *self.folder.glob("pids-*")]:
            path.unlink()

    def hold(self, day):
        (self.folder / f"hold-{day}").touch()

    def release(self, day):
        (self.folder / f"hold-{day}").unlink()

    def pids(self, day):
        """Of each process that has begun to solve the day."""
        path = self.folder / f"pids-{day}"
        return [int(pid) for pid in path.read_text().split()] if path.exists() else []
