"""The one planner behind `run` and the service.

Each case has a cursor that waits for one job, and moves on as far as that job's report says. The
planner asks the store only where a case begins, so a slow store does not slow it. It holds nothing
that a `resume` job could not tell it again.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from weakref import WeakValueDictionary

from heatbid.simulation.jobs import converges
from heatbid.study import Study
from heatbid_scheduler.planning.chain import Chain, Cursor, Draws, StudyPlan
from heatbid_scheduler.planning.progress import Failure
from heatbid_worker.jobs import CaseJob, ChainJob, DrawJob, Job, Report
from heatbid_worker.store import Store, StoreError

MAX_ATTEMPTS = 3
# Bounds one call, so that starting a large study keeps no worker waiting.
_STEPS_PER_CALL = 50


@dataclass
class _Wanted:
    job: Job
    waiting: list[Cursor] = field(default_factory=list)
    drawing: tuple[Draws, range] | None = None
    """What a scenarios job draws, and for which days."""


class Planner:
    """Executors send what `due` returns, and hand each outcome to `take_report`."""

    def __init__(
        self, store: Store, on_use: Callable[[str, list[str]], None] = lambda study, keys: None
    ) -> None:
        """`on_use` hears of the stored entries that each study's jobs have used."""
        self.sent: dict[str, Job] = {}
        self._store = store
        self._on_use = on_use
        self._plans: deque[StudyPlan] = deque()
        self._wanted: dict[str, _Wanted] = {}
        self._losses: Counter[str] = Counter()
        self._steps_left = _STEPS_PER_CALL
        self._days_per_job = 1
        self._draws: WeakValueDictionary[str, Draws] = WeakValueDictionary()
        self._to_draw: deque[Chain] = deque()
        self._to_split: deque[Chain] = deque()
        self._movable_guesses: deque[Cursor] = deque()
        self._sent_guesses: set[str] = set()

    def add(self, name: str, study: Study, failures: Iterable[Failure] = ()) -> StudyPlan:
        plan = StudyPlan(name, study, failures)
        self._plans.append(plan)
        return plan

    def remove(self, plan: StudyPlan) -> None:
        self._plans.remove(plan)
        plan.open_chains.clear()
        self._to_draw = deque(chain for chain in self._to_draw if chain.is_open)
        self._to_split = deque(chain for chain in self._to_split if chain.is_open)
        for key in set(plan.ready) - self.sent.keys():
            wanted = self._wanted.get(key)
            if wanted and not any(cursor.chain.is_open for cursor in wanted.waiting):
                del self._wanted[key]

    @property
    def has_more(self) -> bool:
        """Whether `due` stopped short, and should be called again without waiting."""
        return self._steps_left <= 0

    def due(self, workers: int, backlog: int = 0, days_per_job: int = 1) -> list[Job]:
        """Needed jobs for `workers` and a queue of `backlog`; then spare jobs for the idle."""
        self._steps_left, self._days_per_job = _STEPS_PER_CALL, days_per_job
        self._move_heads()
        jobs = []
        while len(self.sent) < workers + backlog and (job := self._next_needed()):
            self.sent[job.key] = job
            jobs.append(job)
        while len(self.sent) < workers and (job := self._next_draw() or self._next_guess(workers)):
            self.sent[job.key] = job
            jobs.append(job)
        return jobs

    def take_report(self, report: Report) -> None:
        """Reports of jobs that are not out, as from a second delivery, are ignored."""
        job = self.sent.pop(report.key, None)
        if job is None:
            return
        self._sent_guesses.discard(report.key)
        wanted = self._wanted.pop(report.key)
        cursors = [cursor for cursor in wanted.waiting if cursor.chain.is_open]
        for study in {job.study, *(cursor.chain.plan.name for cursor in cursors)}:
            self._on_use(study, report.used)
        if wanted.drawing and report.outcome != "returned":
            # A set that failed is left to its day's job, which draws whatever it lacks.
            draws, days = wanted.drawing
            draws.mark(days.start, report.days if report.outcome == "done" else len(days))
        cause = self._cause_to_give_up(job, report)
        for cursor in cursors:
            if isinstance(job, ChainJob):
                _follow(cursor, job, report)
            # A job shared with a longer case may have failed after this one's last day.
            if cause is not None and (job.kind == "case" or cursor.index < cursor.chain.length):
                _give_up(cursor, cause)
            elif isinstance(job, CaseJob) and report.outcome == "done":
                cursor.chain.finish()
            elif cursor.is_head:
                cursor.chain.plan.movable.append(cursor)
            else:
                self._movable_guesses.append(cursor)

    def _cause_to_give_up(self, job: Job, report: Report) -> str | None:
        if report.outcome == "returned" or isinstance(job, DrawJob):
            return None
        losses = self._losses.pop(report.key, 0) + 1
        if report.outcome == "done" or _died_in_batch(job, report):
            return None
        if report.outcome != "lost":
            return report.cause
        if losses >= MAX_ATTEMPTS:
            return f"its job was tried {losses} times, and each time {report.cause}"
        self._losses[report.key] = losses
        return None

    # Needed work: what the head of some chain waits for.

    def _move_heads(self) -> None:
        turns = deque(plan for plan in self._plans if plan.movable)
        while turns and self._steps_left > 0:
            self._steps_left -= 1
            plan = turns.popleft()
            head = plan.movable.popleft()
            with _giving_up_on_error(head):
                self._move_head(head)
            if plan.movable:
                turns.append(plan)

    def _move_head(self, head: Cursor) -> None:
        chain, plan = head.chain, head.chain.plan
        if chain.next_is_stored is None:
            if self._store.get(chain.inputs.result_key) is not None:
                chain.finish()
                return
            chain.next_is_stored = self._store.has(chain.first_keys.day)
        wanted: _Wanted | None
        if head.index == chain.length:
            wanted = self._want(chain.case_job())
        elif chain.next_is_stored:
            rest = range(head.index, chain.length)
            wanted = self._want(chain.chain_job("resume", rest, head.state))
        else:
            wanted = self._step(head)
        if wanted is None:
            plan.movable.appendleft(head)
            return
        wanted.waiting.append(head)
        # A scenario set may hold up many cases, so it goes first.
        (plan.ready.appendleft if wanted.drawing else plan.ready.append)(wanted.job.key)

    def _next_needed(self) -> Job | None:
        """Studies take turns, so a large one cannot starve a small one."""
        for _ in range(len(self._plans)):
            plan = self._plans[0]
            self._plans.rotate(-1)
            while plan.ready:
                key = plan.ready.popleft()
                if key in self._wanted and key not in self.sent:
                    return self._wanted[key].job
        return None

    def _step(self, cursor: Cursor) -> _Wanted | None:
        """Moves past days that a guess has solved, or else gives the job that stands in the way."""
        chain = cursor.chain
        days = chain.batch(cursor.index, self._days_per_job)
        chain.reach(days)
        job = chain.chain_job("day", days, cursor.state)
        if not cursor.is_head and chain.trails.setdefault(job.key, cursor) is not cursor:
            cursor.index = chain.length  # It has joined another guess, and ends here.
        elif job.key in chain.shortcuts:
            cursor.advance(*chain.shortcuts[job.key])
        else:
            return next(self._missing_draws(chain, days), None) or self._want(job)
        return None

    def _missing_draws(self, chain: Chain, days: range) -> Iterator[_Wanted]:
        for draws in self._draws_of(chain):
            if missing := draws.missing(days):
                wanted = self._want(chain.draw_job(draws, missing))
                wanted.drawing = draws, missing
                yield wanted

    def _draws_of(self, chain: Chain) -> list[Draws]:
        """Spare work for a chain begins here too, once its stored days are behind it."""
        if chain.draws is None:
            shared = [
                Draws(chain.key_of(key), source)
                for source, key in chain.first_keys.scenarios.items()
            ]
            chain.draws = [self._draws.setdefault(draws.key, draws) for draws in shared]
            self._to_draw.append(chain)
            self._to_split.append(chain)
        return chain.draws

    def _want(self, job: Job) -> _Wanted:
        return self._wanted.setdefault(job.key, _Wanted(job))

    # Spare work: first the scenario sets of later days, then later days from guessed levels.

    def _next_draw(self) -> Job | None:
        while self._to_draw and self._steps_left > 0:
            self._steps_left -= 1
            chain = self._to_draw[0]
            index = max(chain.drawn_until, chain.head.index)
            if not chain.is_open or index >= chain.length:
                self._to_draw.popleft()
                continue
            days = chain.batch(index, self._days_per_job)
            for wanted in self._missing_draws(chain, days):
                if wanted.job.key not in self.sent:
                    return wanted.job
            chain.drawn_until = days.stop
            self._to_draw.rotate(-1)
        return None

    def _next_guess(self, workers: int) -> Job | None:
        """Every open case keeps a worker free of guesses, so its head never waits behind one."""
        open_chains = sum(len(plan.open_chains) for plan in self._plans)
        if len(self._sent_guesses) >= workers - open_chains:
            return None
        while self._steps_left > 0 and (guess := self._guess_to_move()):
            self._steps_left -= 1
            chain = guess.chain
            if not chain.is_open or not chain.head.index < guess.index < chain.length:
                continue
            wanted = self._step(guess)
            if wanted is None:
                self._movable_guesses.appendleft(guess)
                continue
            wanted.waiting.append(guess)
            if wanted.job.key not in self.sent:
                self._sent_guesses.add(wanted.job.key)
                return wanted.job
        return None

    def _guess_to_move(self) -> Cursor | None:
        if self._movable_guesses:
            return self._movable_guesses.popleft()
        while self._to_split:
            chain = self._to_split.popleft()
            worth_it = chain.is_open and chain.may_guess and converges(chain.settings)
            if worth_it and (guess := chain.new_guess(self._days_per_job)):
                self._to_split.append(chain)
                return guess
        return None


def _follow(cursor: Cursor, job: ChainJob, report: Report) -> None:
    chain = cursor.chain
    if _died_in_batch(job, report):
        chain.single_days_until = max(chain.single_days_until, cursor.index + job.days)
    if report.days and report.end:
        if not cursor.is_head:
            chain.shortcuts[job.key] = report.days, report.end
        cursor.advance(report.days, report.end)
    if report.solved:
        chain.plan.pace.count(report.solved)
    if cursor.is_head and report.outcome == "done":
        chain.next_is_stored = job.kind == "day" and not report.solved


def _died_in_batch(job: Job, report: Report) -> bool:
    return job.kind == "day" and job.days > 1 and report.outcome in ("lost", "timed out")


def _give_up(cursor: Cursor, cause: str) -> None:
    """Only the true chain can fail a case."""
    if cursor.is_head:
        cursor.chain.fail(cause)
    else:
        cursor.chain.may_guess = False


@contextmanager
def _giving_up_on_error(cursor: Cursor) -> Iterator[None]:
    """An error in working out one case's keys must not stop the other cases."""
    try:
        yield
    except StoreError:
        raise
    except Exception as error:
        _give_up(cursor, f"{type(error).__name__}: {error}")
