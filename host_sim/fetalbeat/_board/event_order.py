"""One run's events, each once and in order, from a link that loses some and sends them again."""

from collections.abc import Iterator

from .messages import Event, Status

_PATIENCE = 16
"""Statuses in a row, some 8 s, for which the same event is awaited before it is given up."""


class EventOrder:
    def __init__(self) -> None:
        self.wanted = 0
        """The number of the next event to pass on."""
        self._sent = 0
        self._early: dict[int, Event] = {}
        self._waited = 0

    @property
    def has_gap(self) -> bool:
        return self.wanted < self._sent

    def add(self, event: Event) -> Iterator[Event]:
        """The events that can be passed on now that this one has come."""
        number = self.wanted if event.number is None else event.number
        if number >= self.wanted:
            self._early[number] = event
            self._sent = max(self._sent, number + 1)
        return self._release(0)

    def note(self, status: Status) -> Iterator[Event]:
        """The same for a status, which tells which events were sent, and which are still kept."""
        self._sent = max(self._sent, status.events)
        self._waited = self._waited + 1 if self.has_gap else 0
        kept = status.kept_events if self._waited <= _PATIENCE else 0
        return self._release(status.events - kept)

    def _release(self, gone_below: int) -> Iterator[Event]:
        for number in sorted(self._early):
            if number > max(self.wanted, gone_below):
                break
            self.wanted, self._waited = number + 1, 0
            yield self._early.pop(number)
        self.wanted = max(self.wanted, gone_below)
