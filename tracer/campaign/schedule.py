"""When sweeps are due. All of it is in UTC, so daylight saving plays no part."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from tracer.analysis.sun import sun_at
from tracer.campaign.file import CampaignTable

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


@dataclass(frozen=True)
class Schedule:
    """Rounds fall on whole intervals from the start, or from 1970, whenever the program began."""

    settings: CampaignTable

    @property
    def interval(self) -> timedelta:
        return timedelta(seconds=self.settings.interval)

    def latest(self, time: datetime) -> datetime:
        """The last round at or before that time."""
        origin = self.settings.start or _EPOCH
        return origin + (time - origin) // self.interval * self.interval

    def rounds(self, since: datetime, until: datetime) -> Iterator[datetime]:
        """The rounds in daylight from `since`, inclusive, to `until`, exclusive."""
        due = self.latest(since)
        while due < until:
            if due >= since and self.in_daylight(due):
                yield due
            due += self.interval

    def in_daylight(self, due: datetime) -> bool:
        site, least = self.settings.site, self.settings.gates.sun_elevation
        if site is None or least is None:
            return True
        return sun_at(site.latitude, site.longitude, due).elevation >= least

    def is_over(self, time: datetime) -> bool:
        return self.settings.end is not None and time >= self.settings.end
