"""The curves on show, and analysing them again."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any, TypeVar

from fitting.curve import Curve
from tracer.archive.rows import Filter, RecordRow
from tracer.errors import InputError
from tracer.records.curves import outline
from tracer.records.options import Options
from tracer.records.record import Record
from tracer.services.reanalysis import reanalyze, store_result
from tracer.session.messages import Message, Messages
from tracer.session.overview import SelectionSummary, as_row, summarize, worst
from tracer.session.watched import Post, Watched
from tracer.session.work import Tasks, WorkerThread

T = TypeVar("T")

MOST_NAMED = 8  # curves with a colour of their own; more can't be told apart
MOST_DRAWN = 2000  # beyond this, further curves take long to load and change nothing on screen
_OUTLINE = 60  # points of a curve that is drawn behind the named ones
_AT_A_TIME = 50  # curves that are loaded between two drawings

Outlines = tuple[Curve, Curve]  # as measured, and at STC


@dataclass(frozen=True)
class Shown:
    """What the plots and figures are of."""

    records: tuple[Record, ...] = ()  # of a large selection, the worst
    further: Sequence[Record] = ()  # the rest of the selection, if it is from files
    further_rows: Sequence[RecordRow] = ()  # or if it is in the archive
    places: Sequence[int] = ()  # where `records` stand in the selection, if there is a rest
    looked_up: bool = False  # from a file or the history: the set-up is then its own
    stored: tuple[Record, ...] = ()  # the archive's results, while `records` are trial ones
    instead: Message | None = None  # why there are no records; its topic is the heading

    @property
    def single(self) -> Record | None:
        return self.records[0] if len(self.records) == 1 else None

    @property
    def count(self) -> int:
        return len(self.records) + len(self.further) + len(self.further_rows)

    @cached_property
    def summary(self) -> SelectionSummary:
        return summarize([*map(as_row, (*self.records, *self.further)), *self.further_rows])

    @cached_property
    def id_set(self) -> frozenset[int]:
        return frozenset(self.archived_ids())

    def in_order(self) -> list[Record | int]:
        """The whole selection as it was listed, with the ids of records that are not loaded."""
        items: list[Record | int] = [*self.further, *(row.id for row in self.further_rows)]
        for place, record in zip(self.places or range(self.count), self.records, strict=False):
            items.insert(place, record)
        return items

    def archived_ids(self) -> list[int]:
        ids = (each if isinstance(each, int) else each.id for each in self.in_order())
        return [id for id in ids if id is not None]


class ShownRecords:
    """An archived record is never changed by trying other options on it, until `keep`."""

    def __init__(
        self, post: Post, messages: Messages, tasks: Tasks, archive: Watched[Path]
    ) -> None:
        self.shown = Watched(Shown())
        self.opened: Watched[tuple[Record, ...]] = Watched(())  # from files; in no archive
        self.outlines: Watched[tuple[Outlines, ...]] = Watched(())  # of the selection's rest
        self.edits = Watched(0)  # counts the changes made here to archived records
        self._messages = messages
        self._tasks = tasks
        self._archive = archive
        self._worker = WorkerThread("records", post, lambda error: messages.fail("records", error))
        self._drawer = WorkerThread("outlines", post, lambda error: messages.fail("records", error))
        self._wanted: Options | None = None  # of the analysis under way

    def show(self, shown: Shown) -> None:
        self._worker.forget()
        self._wanted = None
        self._messages.clear("records")
        self._set(shown)

    def show_opened(self, records: Sequence[Record]) -> None:
        places = sorted(worst(list(map(as_row, records)), MOST_NAMED))
        named = tuple(records[place] for place in places)
        self.show(Shown(named, _without(records, places), places=places, looked_up=bool(named)))

    def show_archived(self, ids: Sequence[int], *, looked_up: bool = True) -> None:
        path = self._archive.value

        def load() -> Shown:
            archive = self._worker.archive.open(path)
            found = archive.page(Filter(ids=tuple(ids), voided=None), limit=None)
            by_id = {row.id: row for row in found}
            rows = [by_id[id] for id in ids]
            places = sorted(worst(rows, MOST_NAMED))
            named = tuple(archive.load(ids[place]) for place in places)
            shown = Shown(named, (), _without(rows, places), places, looked_up and bool(named))
            _ = shown.summary, shown.id_set  # worked out here: large ones would stall the window
            return shown

        def fail(error: Exception) -> None:
            self.show(Shown())
            self._messages.fail("records", error)

        self._worker.run_latest(load, self.show, fail)

    def reload(self) -> None:
        """Records have been changed in the archive, perhaps those on show."""
        shown = self.shown.value
        if (ids := shown.archived_ids()) and not shown.stored:
            self.show_archived(ids, looked_up=shown.looked_up)
        self.edits.set(self.edits.value + 1)

    def take_from_opened(self, records: Sequence[Record]) -> None:
        gone = set(map(_identity, records))
        self.opened.set(tuple(each for each in self.opened.value if _identity(each) not in gone))

    def change(self, **changes: Any) -> None:
        """Analyse what is on show again, with those of its options changed."""
        shown = self.shown.value
        if shown.further_rows:
            raise InputError(
                f"Up to {MOST_NAMED} archived curves can be changed at a time. Select fewer."
            )

        def changed(options: Options) -> Options:
            # `after` drops what the changes supersede, and `replace` lets them unset an option too.
            return replace(Options(**changes).after(options), **changes)

        if (record := shown.single) is not None:
            self._wanted = options = changed(self._wanted or record.options)
            self._worker.run_latest(
                lambda: list(reanalyze([record], options, fresh=True)),
                lambda new: self._replace([record], new),
            )
        elif shown.looked_up:
            old = [*shown.records, *shown.further]
            wanted = [replace(each, options=changed(each.options)) for each in old]
            procedures = {each.options.procedure for each in wanted}
            # A procedure that they share may be one that translates them together.
            shared = Options(procedure=procedures.pop() if len(procedures) == 1 else None)
            self._tasks.start(
                "Analysing",
                lambda task: list(reanalyze(task.each(wanted, len(old)), shared)),
                lambda new: self._replace(old, new),
            )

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
        self._drawer.close()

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
        self._set(
            replace(shown, records=records, further=further, stored=stored if on_trial else ())
        )

    def _set(self, shown: Shown) -> None:
        self._drawer.forget()
        if self.outlines.value:
            self.outlines.set(())
        self.shown.set(shown)
        rest: Iterable[Record | RecordRow] = chain(shown.further, shown.further_rows)
        self._draw(list(islice(rest, MOST_DRAWN - len(shown.records))))

    def _draw(self, rest: list[Record | RecordRow]) -> None:
        """Add the outlines a few at a time, so that the first ones need not wait for the last."""
        path = self._archive.value

        def outlines(item: Record | RecordRow) -> Outlines:
            record = (
                item if isinstance(item, Record) else self._drawer.archive.open(path).load(item.id)
            )
            return _outline(record.curve), _outline(record.stc.curve if record.stc else None)

        def drawn(new: list[Outlines]) -> None:
            self.outlines.set((*self.outlines.value, *new))
            self._draw(rest[_AT_A_TIME:])

        if rest:
            self._drawer.run_latest(lambda: list(map(outlines, rest[:_AT_A_TIME])), drawn)


def _outline(curve: Curve | None) -> Curve:
    return Curve([], []) if curve is None else outline(curve, _OUTLINE)


def _without(items: Sequence[T], places: Sequence[int]) -> list[T]:
    return [item for place, item in enumerate(items) if place not in places]


def same_measurement(one: Record, other: Record) -> bool:
    return _identity(one) == _identity(other)


def _identity(record: Record) -> tuple[int | None, int]:
    """What stays the same when a record is analysed again or gets notes."""
    return record.id, id(record.measurement.data) if record.id is None else 0
