"""The status registers of IEEE 488.2, and SCPI's error queue."""

from collections import deque
from enum import IntFlag

from relcore_emulator.instrument._scpi import ScpiError

_QUEUE_LENGTH = 32


class StandardEvent(IntFlag):
    OPERATION_COMPLETE = 1
    DEVICE_ERROR = 8
    EXECUTION_ERROR = 16
    COMMAND_ERROR = 32
    POWER_ON = 128


_EVENT_BY_HUNDREDS = {
    1: StandardEvent.COMMAND_ERROR,
    2: StandardEvent.EXECUTION_ERROR,
    3: StandardEvent.DEVICE_ERROR,
}
_ERROR_WAITING, _MESSAGE_WAITING, _EVENT_SUMMARY, MASTER_SUMMARY = 4, 16, 32, 64


class StatusRegisters:
    def __init__(self) -> None:
        self.events: int = StandardEvent.POWER_ON
        self.event_mask = self.service_mask = 0
        self._errors: deque[str] = deque()

    def report(self, error: ScpiError) -> None:
        self.events |= _EVENT_BY_HUNDREDS[-error.code // 100]
        if len(self._errors) == _QUEUE_LENGTH:
            self.events |= StandardEvent.DEVICE_ERROR
            self._errors[-1] = str(ScpiError(-350))
        else:
            self._errors.append(str(error))

    def next_error(self) -> str:
        return self._errors.popleft() if self._errors else '0,"No error"'

    def take_events(self) -> int:
        events, self.events = int(self.events), 0
        return events

    def status_byte(self, message_waiting: bool) -> int:
        byte = (
            _ERROR_WAITING * bool(self._errors)
            | _MESSAGE_WAITING * message_waiting
            | _EVENT_SUMMARY * bool(self.events & self.event_mask)
        )
        return byte | MASTER_SUMMARY * bool(byte & self.service_mask)

    def clear(self) -> None:
        """The masks stay."""
        self.events = 0
        self._errors.clear()
