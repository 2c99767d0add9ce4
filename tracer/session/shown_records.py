"""The curves on show, and analysing them again."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from tracer.records.options import Options
from tracer.records.record import Record
from tracer.services.reanalysis import reanalyze, store_result
from tracer.session.messages import Message, Messages
from tracer.session.watched import Post, Watched
from tracer.session.work import Task, Tasks, WorkerThread

MOST_DRAWN = 8  # more curves than this can't be told apart


@dataclass(frozen=True)
class Shown:
    """What the plots and figures are of."""

    records: tuple[Record, ...] = ()
    further: Sequence[Record] = ()  # from files; selected too, but not drawn
    further_ids: Sequence[int] = ()  # in the archive; likewise
    stored: tuple[Record, ...] = ()  # the archive's results, while `records` are trial ones
    instead: Message | None = None  # why there are no records; its topic is the heading

    @property
    def single(self) -> Record | None:
        return self.records[0] if len(self.records) == 1 else None

    @property
    def count(self) -> int:
        return len(self.records) + len(self.further) + len(self.further_ids)


class ShownRecords:
    """An archived record is never changed by trying other options on it, until `keep`."""

    def __init__(
        self, post: Post, messages: Messages, tasks: Tasks, archive: Watched[Path]
    ) -> None:
        self.shown = Watched(Shown())
        self.opened: Watched[tuple[Record, ...]] = Watched(())  # from files; in no archive
        self.edits = Watched(0)  # counts the changes made here to archived records
        self._messages = messages
        self._tasks = tasks
        self._archive = archive
        self._worker = WorkerThread("records", post, lambda error: messages.fail("records", error))
        self._wanted: Options | None = None  # of the analysis under way

    def show(self, shown: Shown) -> None:
        self._worker.forget()
        self._wanted = None
        self._messages.clear("records")
        self.shown.set(shown)

    def show_opened(self, records: Sequence[Record]) -> None:
        self.show(Shown(tuple(records[:MOST_DRAWN]), records[MOST_DRAWN:]))

    def show_archived(self, ids: Sequence[int]) -> None:
        path = self._archive.value

        def load() -> Shown:
            archive = self._worker.archive.open(path)
            return Shown(tuple(map(archive.load, ids[:MOST_DRAWN])), further_ids=ids[MOST_DRAWN:])

        def fail(error: Exception) -> None:
            self.show(Shown())
            self._messages.fail("records", error)

        self._worker.run_latest(load, self.show, fail)

    def take_from_opened(self, records: Sequence[Record]) -> None:
        gone = set(map(_identity, records))
        self.opened.set(tuple(each for each in self.opened.value if _identity(each) not in gone))

    def change(self, **changes: Any) -> None:
        """Analyse the one record on show again, with those of its options changed."""
        if (record := self.shown.value.single) is None:
            return
        # `after` drops what the changes supersede, and `replace` lets them unset an option too.
        options = replace(Options(**changes).after(self._wanted or record.options), **changes)
        self._wanted = options
        self._worker.run_latest(
            lambda: list(reanalyze([record], options, fresh=True)),
            lambda new: self._replace([record], new),
        )

    def apply(self, options: Options) -> None:
        """Analyse all that is selected again; of archived records, those that are drawn."""
        shown = self.shown.value
        old = [*shown.records, *shown.further]

        def work(task: Task) -> list[Record]:
            return list(reanalyze(task.each(old, len(old)), options, fresh=True))

        self._tasks.start("Analysing", work, lambda new: self._replace(old, new))

    def keep(self) -> None:
        """Store the trial results as the latest ones. The archive keeps the earlier ones too."""
        shown, path = self.shown.value, self._archive.value
        if not shown.stored:
            return

        def store() -> None:
            archive = self._worker.archive.open(path)
            with archive.transaction():
                for record in shown.records:
                    store_result(record, archive)

        def stored(_: None) -> None:
            if self.shown.value is shown:
                self.shown.set(replace(shown, stored=()))
            self.edits.set(self.edits.value + 1)

        self._worker.run(store, stored)

    def revert(self) -> None:
        shown = self.shown.value
        if shown.stored:
            self.show(replace(shown, records=shown.stored, stored=()))

    def set_notes(self, record: Record, notes: str) -> None:
        def noted(each: Record) -> Record:
            if not same_measurement(each, record):
                return each
            return replace(each, measurement=replace(each.measurement, notes=notes))

        if (id := record.id) is not None:
            path = self._archive.value
            self._worker.run(
                lambda: self._worker.archive.open(path).set_notes(id, notes),
                lambda _: self.edits.set(self.edits.value + 1),
            )
        self._map(noted, noted)

    def close(self) -> None:
        self._worker.close()

    def _replace(self, old: Sequence[Record], new: Sequence[Record]) -> None:
        results = {_identity(before): after for before, after in zip(old, new, strict=True)}

        def renewed(each: Record) -> Record:
            result = results.get(_identity(each))
            # The notes may have been edited meanwhile.
            return each if result is None else replace(result, measurement=each.measurement)

        self._wanted = None
        self._map(renewed, lambda each: each)

    def _map(
        self, change: Callable[[Record], Record], change_stored: Callable[[Record], Record]
    ) -> None:
        shown = self.shown.value
        records = tuple(map(change, shown.records))
        stored = tuple(map(change_stored, shown.stored or shown.records))
        on_trial = any(
            new.id is not None and new.options != old.options
            for new, old in zip(records, stored, strict=True)
        )
        further = tuple(map(change, shown.further))
        if self.opened.value:
            self.opened.set(tuple(map(change, self.opened.value)))
        self.shown.set(
            replace(shown, records=records, further=further, stored=stored if on_trial else ())
        )


def same_measurement(one: Record, other: Record) -> bool:
    return _identity(one) == _identity(other)


def _identity(record: Record) -> tuple[int | None, int]:
    """What stays the same when a record is analysed again or gets notes."""
    return record.id, id(record.measurement.data) if record.id is None else 0
