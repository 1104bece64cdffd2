"""Wrote redis.json.gz: what release 6304276 leaves of a finished and a half-done study.

Run it from a checkout of that release, whose test helpers it uses. The series is synthetic.
"""

import base64
import gzip
import hashlib
import json
import subprocess
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from tests.builders import DAY, write_study
from tests.service.servers import Stack, wait_until

HEATBID = [sys.executable, "-c", "from heatbid_scheduler.cli import main; main()"]
FILES = ("study.toml", "plant.toml", "series.csv")


def text(packed):
    return base64.b64encode(packed).decode()


def dump(redis):
    readers = {
        b"string": lambda key: [text(redis.get(key))],
        b"list": lambda key: [text(item) for item in redis.lrange(key, 0, -1)],
        b"set": lambda key: sorted(text(member) for member in redis.smembers(key)),
        b"hash": lambda key: [text(word) for pair in redis.hgetall(key).items() for word in pair],
    }
    lasting = [key for key in sorted(redis.keys("heatbid*")) if b"processes" not in key]
    return [
        [redis.type(key).decode(), key.decode(), readers[redis.type(key)](key)]
        for key in lasting
        if redis.ttl(key) < 0
    ]


def main(target):
    with tempfile.TemporaryDirectory() as name, Stack(Path(name)) as stack:
        folder = Path(name)

        def heatbid(*arguments):
            return subprocess.check_output([*HEATBID, *arguments], env=stack.env, text=True).strip()

        stack.spawn([*HEATBID, "scheduler"], "scheduler")
        worker = stack.spawn([*HEATBID, "worker", "--concurrency", "1"], "worker")
        study = write_study(folder, DAY, DAY + timedelta(days=5), balancing=False)
        finished = heatbid("submit", study, "--set", f"last_day={DAY}", "--set", "seed=2")
        heatbid("collect", finished, "--out", folder / "out", "--wait")
        half_done = heatbid("submit", study)

        def days_done():
            progress = stack.redis.hget(f"heatbid:study:{half_done}", "progress")
            return json.loads(progress)["days_done"]

        wait_until(days_done, "a day")
        stack.kill(worker)
        wait_until(lambda: stack.redis.llen("heatbid"), "a job to wait in the queue")
        assert days_done() < 6
        tables = {
            path.relative_to(folder / "out").as_posix(): hashlib.sha256(path.read_bytes())
            for path in folder.glob("out/cases/*/*.csv")
        }
        left = {
            "finished": finished,
            "tables": {name: digest.hexdigest() for name, digest in tables.items()},
            "half_done": half_done,
            "files": {name: (folder / name).read_text() for name in FILES},
            "keys": dump(stack.redis),
        }
        target.write_bytes(gzip.compress(json.dumps(left).encode()))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
