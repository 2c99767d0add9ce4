"""One capacitor sweep, from the interlocks to the empty capacitor."""

from collections.abc import Sized
from contextlib import suppress

from drivers.capacitor import interlocks
from drivers.capacitor.discharge import POLL, Discharge
from drivers.capacitor.inputs import Inputs, ProbeValues, ThermometerValue
from drivers.capacitor.planning import SweepPlan, outlook, plan_sweep, size_findings
from drivers.capacitor.recording import BLOCK_TIME, Recording
from drivers.capacitor.relays import Relays
from drivers.capacitor.trace import make_trace
from drivers.clock import Clock
from drivers.errors import InstrumentError, InterlockError, SweepCancelled
from drivers.instrument import Phase, Status, SweepRequest
from drivers.samples import Trace
from drivers.shielding import see_through, signals_deferred

CLOSING_TIME = 0.5  # s beyond its settling time after which a relay has failed to close
LONG_WAIT = 2.0  # s after which a silent program looks hung
HANDS_OFF = "Do not close the switch."
RELAYS_UNKNOWN = "The relays' state is unknown: treat the capacitor as charged."


def add_to_message(error: InstrumentError, sentence: str) -> None:
    if sentence not in str(error):
        error.args = (f"{error} {sentence}",)


class CapacitorSweep:
    """The sequence, and how far it has come. `run` is called once."""

    def __init__(
        self,
        request: SweepRequest,
        inputs: Inputs,
        relays: Relays,
        discharge: Discharge,
        clock: Clock,
        *,
        earlier_current: float,
    ) -> None:
        self._request = request
        self._inputs = inputs
        self._settings = inputs.settings
        self._relays = relays
        self._discharge = discharge
        self._clock = clock
        self._earlier_current = earlier_current  # A in the last sweep, in case the nameplate is low
        self._signals: Sized = ()
        self._v_oc = 0.0
        self._temperatures: dict[str, ThermometerValue] = {}
        self._closed = False  # the device may have been connected to the capacitor
        self._complete = False
        self._decay_deadline: float | None = None
        self.recording: Recording | None = None

    def run(self) -> None:
        try:
            with signals_deferred() as self._signals:
                self._measure()
        except BaseException as error:
            if isinstance(error, InstrumentError):
                self._explain(error)
            try:
                self._see_discharged()
            except InstrumentError as danger:
                if isinstance(error, SweepCancelled):  # which would promise a safe bench
                    danger.partial = error.partial
                    raise
            raise
        self._see_discharged()

    def _measure(self) -> None:
        try:
            try:
                self._acquire(*self._prepare())
            finally:
                see_through(self._let_current_die, self._inputs.digitizer.stop, self._make_safe)
        finally:
            if self._complete:
                self._hand_over()

    # Before the switch closes.

    def _prepare(self) -> tuple[SweepPlan, ProbeValues]:
        self._tell(Phase.PREPARING, self._hands_off("Checking the device."))
        self._stop_if_asked()
        plan, levels = self._check_and_plan()
        began = self._clock.monotonic()
        self._wait_until_ready()
        if self._clock.monotonic() - began > 0.5:  # the light or the leads may have changed
            plan, levels = self._check_and_plan()
        if plan.charge_time is not None:
            for finding in size_findings(self._settings, plan.charge_time, self._light(levels)):
                self._tell(Phase.PREPARING, self._hands_off(finding.message))
        self._temperatures = self._inputs.temperatures()
        return plan, levels

    def _check_and_plan(self) -> tuple[SweepPlan, ProbeValues]:
        levels = self._inputs.levels()
        self._v_oc = levels.voltage.mean
        in_full_sun = self._request.expected_current
        current = self._request.current_in(self._light(levels))
        interlocks.check(self._settings, levels, self._request)
        # The range allows for full sun, since a shaded sensor must not clip the curve.
        highest = current and max(current, in_full_sun or 0.0, self._earlier_current)
        plan = plan_sweep(
            self._settings,
            self._inputs.limits,
            v_oc=self._v_oc,
            current=current,
            highest_current=highest,
        )
        return plan, levels

    def _light(self, levels: ProbeValues) -> float | None:
        return levels.light if self._request.irradiance is None else self._request.irradiance

    def _wait_until_ready(self) -> None:
        if left := self._discharge.time_left:
            self._tell(Phase.PREPARING, self._hands_off("Waiting for the discharge."), wait=left)
        self._discharge.wait_until_empty(self._inputs, self._pause, self._v_oc)
        if cooling := self._discharge.cooling_left(self._v_oc):
            message = f"Letting the discharge resistor cool for {cooling:.1f} s."
            self._tell(Phase.PREPARING, self._hands_off(message), wait=cooling)
            self._pause(cooling)

    # The charge.

    def _acquire(self, plan: SweepPlan, levels: ProbeValues) -> None:
        self._stop_if_asked()
        self._relays.end_discharge()
        self.recording = recording = Recording(self._inputs.digitizer, plan, levels)
        started = self._clock.monotonic()
        for _ in range(recording.blocks_before):
            recording.read()
        if recording.edge is not None:
            self._closed = self._relays.by_hand
            raise InterlockError(
                "The voltage fell before the sweep began. Check for a loose lead, and that the "
                "switch is open."
            )
        interlocks.check_voltage(self._settings, recording.v_oc)
        if self._relays.by_hand:
            self._wait_for_hand(recording)
        self._tell(Phase.SWEEPING, f"Sweeping.{outlook(self._settings, plan)}", True)
        for block in recording.blocks:
            self._request.on_block(block)
        if not self._relays.by_hand:
            self._stop_if_asked()
            self._closed = True
            self._relays.close_sweep()
        # By the clock, since samples from before the closing may still be waiting to be read.
        waited = self._clock.monotonic() - started
        self._follow(recording, waited + self._settings.switch.settle_time + CLOSING_TIME)

    def _wait_for_hand(self, recording: Recording) -> None:
        longest = self._settings.sweep.max_wait
        unseen = "" if self._settings.capacitor_probe else ", if the capacitor is discharged"
        self._tell(Phase.ARMED, f"Armed: close the switch now{unseen}.")
        for _ in range(round(longest / BLOCK_TIME)):
            self._stop_if_asked()
            recording.forget_the_wait()
            recording.read()
            if recording.edge is not None:
                self._closed = True
                return
            interlocks.check_voltage(self._settings, recording.v_oc)
        raise InstrumentError(
            f"No sweep began within {longest:g} s (sweep.max_wait). If the switch was closed, the "
            "capacitor was already charged: open the switch and discharge it."
        )

    def _follow(self, recording: Recording, closing_limit: float) -> None:
        """`closing_limit` is the seconds of samples after which the edge is overdue."""
        while not recording.died_away:
            self._stop_if_asked()
            self._request.on_block(recording.read())
            if recording.edge is not None:
                if recording.duration >= self._settings.sweep.max_duration:
                    break
            elif recording.duration > closing_limit:
                self._discharge.doubt()
                raise InstrumentError(
                    "The voltage did not fall when the sweep relay was told to close. Either it "
                    "did not close, or the capacitor is still charged, far too small or not "
                    "connected. Check both relays' supply, lines and levels, and the resistor."
                )
        if recording.charge < -0.2 * self._settings.ratings().capacitance * self._v_oc:
            raise InstrumentError(
                "The current ran backwards while the capacitor charged. Turn the current probe "
                "round, or change the sign of current_probe.ratio."
            )
        self._complete = True

    # Every way out.

    def _let_current_die(self) -> None:
        """Opening a DC contact under load draws an arc, so wait, but only for so long."""
        recording = self.recording
        if recording is None or not self._closed or self._relays.by_hand:
            return
        if self._decay_deadline is None:
            self._decay_deadline = self._clock.monotonic() + self._settings.sweep.max_decay
        while not recording.died_away and self._clock.monotonic() < self._decay_deadline:
            if recording.broken:
                self._clock.sleep(POLL)
            else:
                with suppress(InstrumentError):
                    recording.read()

    def _make_safe(self) -> None:
        try:
            self._relays.make_safe()
        finally:
            if self._closed:
                self._discharge.begin(self._v_oc)

    def _hand_over(self) -> None:
        after: dict[str, ThermometerValue] = {}
        try:
            after = self._inputs.temperatures()
        finally:  # the curve is good even if the digitizer has failed since
            self._request.on_trace(self._trace(after))

    def _trace(self, after: dict[str, ThermometerValue]) -> Trace:
        assert self.recording is not None
        return make_trace(
            self._inputs,
            self.recording,
            before=self._temperatures,
            after=after,
            outside_light=self._request.irradiance,
            timed_out=self._complete and not self.recording.died_away,
        )

    def _explain(self, error: InstrumentError) -> None:
        if isinstance(error, interlocks.StuckContact):
            self._discharge.doubt()
        if self._closed and not self._complete:
            error.partial = self._trace({})
        if not self._relays.by_hand and not self._relays.safe:
            add_to_message(error, RELAYS_UNKNOWN)
        elif self._relays.by_hand:
            add_to_message(error, self._hand_discharge if self._closed else HANDS_OFF)

    def _see_discharged(self) -> None:
        """Wait for the empty capacitor, and say how things stand. The relays no longer move."""
        if self._relays.by_hand:
            if not self._closed:
                return self._tell(Phase.UNKNOWN, f"Not armed. {HANDS_OFF}", True)
            if self._settings.capacitor_probe is None:
                # Nothing can tell when the hand has done it, so the instruction is the last word.
                return self._tell(Phase.UNKNOWN, self._hand_discharge, True)
            self._tell(Phase.DISCHARGING, self._hand_discharge, True)
        elif not self._relays.safe:
            return self._tell(Phase.UNKNOWN, RELAYS_UNKNOWN, True)
        elif left := self._discharge.time_left:
            self._tell(Phase.DISCHARGING, "Discharging the capacitor.", True, left)
        pause = self._pause if self._relays.by_hand else self._clock.sleep
        try:
            if self.recording is not None and self._closed and not self._relays.by_hand:
                self._check_contacts(self.recording)
            self._discharge.wait_until_empty(self._inputs, pause, self._v_oc)
            self._discharge.check_trusted()
        except SweepCancelled:
            return None
        except InstrumentError as error:
            self._tell(Phase.UNKNOWN, str(error), True)
            raise InstrumentError(str(error)) from error
        return self._tell(Phase.SAFE, "The capacitor is discharged.")

    def _check_contacts(self, recording: Recording) -> None:
        """Whether the discharge before this sweep worked, and the sweep contact has opened."""
        if recording.edge is not None:
            self._discharge.judge(recording.starting_voltage(), self._v_oc)
        try:
            interlocks.check_opened(self._settings, self._inputs.levels(), recording)
        except interlocks.StuckContact:
            self._discharge.doubt()
            raise

    # Small things.

    @property
    def _hand_discharge(self) -> str:
        when = "" if self.recording and self.recording.died_away else " once no current flows"
        return (
            f"The capacitor holds up to {self._v_oc:.3g} V. Open the switch{when}, then discharge "
            f"it for {self._discharge.duration:.2g} s or more."
        )

    def _hands_off(self, message: str) -> str:
        return f"{message} Do not close the switch yet." if self._relays.by_hand else message

    def _tell(self, phase: Phase, message: str, charged: bool = False, wait: float = 0.0) -> None:
        """`wait` is the seconds that follow in silence. Whoever works the switch must hear all."""
        notable = self._relays.by_hand or wait > LONG_WAIT
        charged = charged or (phase is Phase.PREPARING and self._discharge.may_be_charged)
        self._request.on_status(Status(phase, message, charged, notable=notable))

    def _stop_if_asked(self) -> None:
        if self._request.cancel.is_set() or self._signals:
            raise SweepCancelled("The sweep was stopped.")

    def _pause(self, seconds: float) -> None:
        whole, rest = divmod(seconds, POLL)
        for step in [POLL] * int(whole) + [rest]:
            self._stop_if_asked()
            self._clock.sleep(step)
