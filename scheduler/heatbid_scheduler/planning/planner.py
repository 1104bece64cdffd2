"""The one planner behind `run` and the service.

It holds nothing that the store could not tell it again. Each case has a cursor that stops at the
first result missing, and moves on when that is reported, so a job costs the same in any study.
"""

from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from heatbid.simulation.jobs import DayJob, converges
from heatbid.simulation.records import DayResult
from heatbid.study import Study
from heatbid_scheduler.planning.chain import Chain, Cursor, StudyPlan
from heatbid_scheduler.planning.progress import Failure
from heatbid_worker.orders import DayOrder, Order, Report, ScenariosOrder
from heatbid_worker.store import Store, StoreError

MAX_ATTEMPTS = 3
# Bounds one call, so that retracing a long stored chain keeps no worker waiting.
_STEPS_PER_CALL = 50


@dataclass
class _Wanted:
    order: Order
    waiting: list[Cursor] = field(default_factory=list)


class Planner:
    """Executors send what `due` returns, and hand each outcome to `take_report`."""

    def __init__(
        self, store: Store, on_use: Callable[[str, str], None] = lambda study, key: None
    ) -> None:
        """`on_use` hears of every key that a study reads or orders."""
        self.sent: set[str] = set()
        self._store = store
        self._on_use = on_use
        self._plans: deque[StudyPlan] = deque()
        self._wanted: dict[str, _Wanted] = {}
        self._losses: Counter[str] = Counter()
        self._steps_left = _STEPS_PER_CALL
        self._to_draw: deque[Chain] = deque()
        self._failed_draws: set[str] = set()
        self._to_split: deque[Chain] = deque()
        self._movable_guesses: deque[Cursor] = deque()
        self._sent_guesses: set[str] = set()

    def add(self, name: str, study: Study, failures: Iterable[Failure] = ()) -> StudyPlan:
        plan = StudyPlan(name, study, failures)
        self._plans.append(plan)
        self._to_draw.extend(plan.open_chains.values())
        self._to_split.extend(plan.open_chains.values())
        return plan

    def remove(self, plan: StudyPlan) -> None:
        self._plans.remove(plan)
        plan.open_chains.clear()
        self._to_draw = deque(chain for chain in self._to_draw if chain.is_open)
        self._to_split = deque(chain for chain in self._to_split if chain.is_open)
        for key in set(plan.ready) - self.sent:
            wanted = self._wanted.get(key)
            if wanted and not any(cursor.chain.is_open for cursor in wanted.waiting):
                del self._wanted[key]

    @property
    def has_more(self) -> bool:
        """Whether `due` stopped short, and should be called again without waiting."""
        return self._steps_left <= 0

    def due(self, workers: int, backlog: int = 0) -> list[Order]:
        """Needed jobs for `workers` and a queue of `backlog`; then spare jobs for the idle."""
        self._steps_left = _STEPS_PER_CALL
        self._move_heads()
        orders = []
        while len(self.sent) < workers + backlog and (order := self._next_needed()):
            self.sent.add(order.key)
            orders.append(order)
        while len(self.sent) < workers and (
            order := self._next_draw() or self._next_guess(workers)
        ):
            self.sent.add(order.key)
            orders.append(order)
        return orders

    def take_report(self, report: Report) -> None:
        """Reports of jobs that are not out, as from a second delivery, are ignored."""
        if report.key not in self.sent:
            return
        self.sent.remove(report.key)
        self._sent_guesses.discard(report.key)
        wanted = self._wanted.pop(report.key)
        cause = self._cause_to_give_up(wanted.order, report)
        if cause is not None and not wanted.waiting:
            # Drawn ahead of need. It is tried again only when a cursor comes to its day.
            self._failed_draws.add(report.key)
        for cursor in wanted.waiting:
            chain = cursor.chain
            if not chain.is_open:
                continue
            if report.outcome == "done" and isinstance(wanted.order, DayOrder):
                chain.plan.pace.count_day()
            if cause is not None:
                _give_up(cursor, cause)
            elif cursor.is_head:
                chain.plan.movable.append(cursor)
            else:
                self._movable_guesses.append(cursor)

    def _cause_to_give_up(self, order: Order, report: Report) -> str | None:
        if report.outcome == "returned":
            return None
        losses = self._losses.pop(report.key, 0) + 1
        if report.outcome == "done":
            return None
        if report.outcome == "failed":
            # A shared job may have failed only because the study that ordered it was deleted.
            return report.cause if any(plan.name == order.study for plan in self._plans) else None
        if losses >= MAX_ATTEMPTS:
            return f"its job was tried {losses} times, and each time {report.cause}"
        self._losses[report.key] = losses
        return None

    # Needed work: what the head of some chain waits for.

    def _move_heads(self) -> None:
        turns = deque(plan for plan in self._plans if plan.movable)
        while turns and self._steps_left > 0:
            plan = turns.popleft()
            head = plan.movable.popleft()
            with _giving_up_on_error(head):
                self._move_head(head)
            if plan.movable:
                turns.append(plan)

    def _move_head(self, head: Cursor) -> None:
        chain, plan = head.chain, head.chain.plan
        self._steps_left -= 1
        if head.index in (0, chain.length) and self._store.get(chain.case_order.key) is not None:
            chain.finish()
            return
        order = chain.case_order if head.index == chain.length else self._step(head)
        if order is None:
            plan.movable.appendleft(head)
            return
        self._want(order).waiting.append(head)
        # A scenario set may hold up many cases, so it goes first.
        (plan.ready.appendleft if isinstance(order, ScenariosOrder) else plan.ready.append)(
            order.key
        )

    def _next_needed(self) -> Order | None:
        """Studies take turns, so a large one cannot starve a small one."""
        for _ in range(len(self._plans)):
            plan = self._plans[0]
            self._plans.rotate(-1)
            while plan.ready:
                key = plan.ready.popleft()
                if key in self._wanted and key not in self.sent:
                    return self._wanted[key].order
        return None

    def _step(self, cursor: Cursor) -> Order | None:
        """Moves past one stored day, or else gives the job that stands in the way."""
        chain, key = cursor.chain, cursor.job.key(cursor.state)
        chain.reach(cursor.index)
        self._on_use(chain.plan.name, key)
        packed = self._store.get(key)
        if packed is None:
            missing = next(self._missing_sets(chain, cursor.index, cursor.job), None)
            return missing or chain.day_order(key, cursor.index, cursor.state)
        for scenario_job in cursor.job.scenario_jobs.values():
            self._on_use(chain.plan.name, scenario_job.key)
        cursor.advance(DayResult.from_bytes(packed).end)
        return None

    def _missing_sets(self, chain: Chain, index: int, job: DayJob) -> Iterator[Order]:
        for source, scenario_job in job.scenario_jobs.items():
            self._on_use(chain.plan.name, scenario_job.key)
            if not self._store.has(scenario_job.key):
                yield chain.scenarios_order(scenario_job.key, index, source)

    def _want(self, order: Order) -> _Wanted:
        return self._wanted.setdefault(order.key, _Wanted(order))

    # Spare work: first the scenario sets of later days, then later days from guessed levels.

    def _next_draw(self) -> Order | None:
        while self._to_draw and self._steps_left > 0:
            self._steps_left -= 1
            chain = self._to_draw[0]
            index = max(chain.drawn_until, chain.head.index)
            if not chain.is_open or index >= chain.length:
                self._to_draw.popleft()
                continue
            with _giving_up_on_error(Cursor(chain, index, chain.head.state)):
                for order in self._missing_sets(chain, index, chain.job(index)):
                    if order.key not in self._wanted and order.key not in self._failed_draws:
                        return self._want(order).order
            chain.drawn_until = index + 1
            self._to_draw.rotate(-1)
        return None

    def _next_guess(self, workers: int) -> Order | None:
        """Every open case keeps a worker free of guesses, so its head never waits behind one."""
        open_chains = sum(len(plan.open_chains) for plan in self._plans)
        if len(self._sent_guesses) >= workers - open_chains:
            return None
        while self._steps_left > 0 and (guess := self._guess_to_move()):
            self._steps_left -= 1
            with _giving_up_on_error(guess):
                if order := self._move_guess(guess):
                    self._sent_guesses.add(order.key)
                    return order
        return None

    def _guess_to_move(self) -> Cursor | None:
        if self._movable_guesses:
            return self._movable_guesses.popleft()
        while self._to_split:
            chain = self._to_split.popleft()
            worth_it = chain.is_open and chain.may_guess and converges(chain.settings)
            if worth_it and (guess := chain.new_guess()):
                self._to_split.append(chain)
                return guess
        return None

    def _move_guess(self, guess: Cursor) -> Order | None:
        """A guess ends where the head has passed it, or where it joins another guess's trail."""
        chain = guess.chain
        if not chain.is_open or not chain.head.index < guess.index < chain.length:
            return None
        if chain.trails.setdefault(guess.job.key(guess.state), guess) is not guess:
            return None
        order = self._step(guess)
        if order is None:
            self._movable_guesses.appendleft(guess)
            return None
        self._want(order).waiting.append(guess)
        return None if order.key in self.sent else order


def _give_up(cursor: Cursor, cause: str) -> None:
    """Only the true chain can fail a case."""
    if cursor.is_head:
        cursor.chain.fail(cause)
    else:
        cursor.chain.may_guess = False


@contextmanager
def _giving_up_on_error(cursor: Cursor) -> Iterator[None]:
    """Working out a job's key asks its plug-ins, whose errors must not stop other cases."""
    try:
        yield
    except StoreError:
        raise
    except Exception as error:
        _give_up(cursor, f"{type(error).__name__}: {error}")
