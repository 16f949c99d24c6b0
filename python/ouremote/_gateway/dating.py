"""Checks an uplink's date against its device's earlier frames and against its own history."""

from ouremote._gateway.device import Device
from ouremote._gateway.stamps import EARLIEST
from ouremote._gateway.uplinks import Uplink

_SLACK = 60  # seconds by which two good clocks, or the delays of two uplinks, may differ
_DRIFT = 0.05  # the share by which a device's clock may run fast


def has_room_for(span: float, elapsed: float) -> bool:
    """Whether a history of `span` seconds fits into the time since the packet before.

    A packet may leave out its oldest rows, so a span is only a lower bound on that time.
    """
    return elapsed >= (1 - _DRIFT) * span - _SLACK


def clocks_differ(uplink: Uplink) -> bool:
    heard = uplink.reception.gateway_time
    return heard is not None and uplink.time is not None and abs(uplink.time - heard) > _SLACK


def was_buffered(uplink: Uplink, device: Device, span: float) -> bool:
    """Whether the gateway held this uplink back. If not, the gateway's clock is wrong."""
    heard, served = uplink.reception.gateway_time or 0, uplink.time or 0
    if not (device.frames and EARLIEST <= heard < served):
        return False
    if device.frames.is_missing(uplink, heard):
        return True
    before = device.reception
    if before.gateway == uplink.reception.gateway and before.gateway_time and device.server_time:
        at_gateway, at_server = heard - before.gateway_time, served - device.server_time
        # A clock that is slow lags by the same time at each uplink. A buffer empties in a burst.
        if at_gateway <= 0 or abs(at_server - at_gateway) < at_gateway / 10:
            return False
        if at_server < at_gateway / 2:
            return has_room_for(span, at_gateway)
    elapsed = heard - (device.heard_at or served)
    return elapsed > 0 and has_room_for(span, elapsed)
