"""No option, file key or code reaches the main window, and nothing in it is cut short."""

import re

import pytest
from PySide6.QtWidgets import QAbstractButton, QComboBox, QLabel, QLineEdit, QWidget

from fitting.finding_codes import KINDS
from fitting.findings import Finding
from tests.tracer.gui.driving import words
from tests.tracer.gui.test_jobs import new_site, plan
from tests.tracer.gui.test_records import curve_file, drop  # noqa: F401
from tracer.archive.archive import NOT_ANALYSED
from tracer.gui.widgets.basic import SIGNS
from tracer.session.readings import Meter
from tracer.session.wording import typeset, with_fields

CODES = "|".join(code for code in KINDS if "-" in code)
JARGON = re.compile(
    rf"--[a-z]|`|\b[a-z]+_[a-z]+\b|\[[a-z]+\]|\biec\d|max-likelihood|“tracer |\b({CODES})\b"
)


def texts(window):
    parts = (window.bar, window.status, window.side, window.banners, window.results)
    for part in (*parts, window.views.history, window.views.files):
        for widget in part.findChildren(QWidget):
            yield widget.toolTip().partition("The archive is")[0]
            if isinstance(widget, QLabel | QAbstractButton):
                yield widget.text()
            elif isinstance(widget, QLineEdit):
                yield widget.placeholderText()
            elif isinstance(widget, QComboBox):
                yield from map(widget.itemText, range(widget.count()))
    yield from window.menu


def jargon(user):
    return {text for text in (*texts(user.window), *plan(user)) if JARGON.search(text)}


def test_no_text_of_the_main_window_holds_an_option_a_key_or_a_code(user, curve_file):  # noqa: F811
    found = jargon(user)
    drop(user, curve_file)
    user.sees("curve.csv", user.results)
    found |= jargon(user)
    new_site(user, 0, 9)
    for fault in (
        {"added_series_resistance": 2.0},
        {"added_series_resistance": 0.0, "added_shunt_resistance": 20.0},
        {"added_shunt_resistance": None, "shade": (0.5, 0.0, 0.0)},
        {"shade": (), "shorted_diodes": 1},
        {"shorted_diodes": 0, "irradiance": 150.0},
        {"reversed_leads": True},
        {"reversed_leads": False, "connected": False},
    ):
        user.simulator.set(**fault)
        user.sweep()
        found |= jargon(user)
    assert found == set()


@pytest.mark.parametrize(
    "finding",
    [NOT_ANALYSED, Finding("temperature-unknown", "info", "Give it with --back-temperature.")],
)
def test_stored_findings_that_name_a_command_or_an_option_are_shown_without_it(finding):
    assert JARGON.search(finding.message)
    assert not JARGON.search(typeset(with_fields(finding)))


def test_evidence_and_methods_are_one_click_away(user):
    user.simulator.set(added_series_resistance=2.0)
    user.sweep()
    assert words(user.results.warnings) == "High series resistance"
    assert "Assumed" not in words(user.results)
    user.click("High series resistance")
    assert "Ω" in words(user.results.warnings)
    user.click("Details")
    assert "Assumed" in words(user.results)


def test_long_serials_and_high_voltages_are_shown_whole(user):
    serials = [f"JKM2024081200012345678{n}" for n in range(4)]
    for serial in serials:
        user.sweep(serial)
    user.show_tab("History")
    user.history_shows("Serial", serials[::-1])
    table = user.views.history.table
    place = [each.heading for each in table.model().columns].index("Serial")
    assert table.columnWidth(place) > table.fontMetrics().horizontalAdvance(serials[0]) + 11
    table.selectAll()
    user.sees("4 curves", user.results)
    legend = user.views.curve.legend
    user.wait(lambda: all(key.width() >= key.sizeHint().width() for key in legend.keys))

    meter = user.bar.meters[0]
    meter.show_meter(Meter("Voc, reversed", "−1234.56 V", amber=True))
    meter.layout().activate()
    assert meter.value.width() >= meter.value.fontMetrics().horizontalAdvance("−1234.56 V")
    assert all(meter.name.fontMetrics().inFontUcs4(ord(sign)) for sign in SIGNS.values())
