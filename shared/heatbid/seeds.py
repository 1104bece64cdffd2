"""Random streams that depend on their purpose alone, never on what was drawn before."""

import hashlib
from datetime import date

import numpy as np


def seed_for(study_seed: int, day: date, purpose: str) -> int:
    digest = hashlib.sha256(f"{study_seed}/{day.isoformat()}/{purpose}".encode()).digest()
    return int.from_bytes(digest[:8], "big")


def generator_for(study_seed: int, day: date, purpose: str) -> np.random.Generator:
    return np.random.default_rng(seed_for(study_seed, day, purpose))
