"""Decides what each arrival is: news, a late packet, a repeat, or something to set aside."""

from ouremote import _core
from ouremote._base.log import Warnings
from ouremote._device.message import LAST_WILL
from ouremote._device.sending import REFUSED, TAKEN
from ouremote._gateway import dating
from ouremote._gateway.arrivals import Arrival, ConnectionLost, Event
from ouremote._gateway.aside import Reason
from ouremote._gateway.decoders import Decoded, fitting
from ouremote._gateway.device import Device, follows
from ouremote._gateway.devices import Devices
from ouremote._gateway.frames import FrameCount, Order
from ouremote._gateway.rows import Kind, Row
from ouremote._gateway.uplinks import Uplink


class Memory:
    """What a judge asks of a state. This one, for a receiver with none, remembers nothing."""

    def was_heard(self, uplink: Uplink) -> bool | None:
        """None if that is not known."""
        return None

    def hear(self, uplink: Uplink) -> None:
        pass

    def set_aside(self, arrival: Arrival, reason: Reason) -> None:
        pass

    def skip(self, arrival: Arrival) -> None:
        """Hears of a payload that fits no schema."""

    def lose(self, arrival: Arrival) -> None:
        """Hears of a packet whose time can never be known."""


class Judge:
    def __init__(self, devices: Devices, memory: Memory) -> None:
        self.devices, self._memory, self._warn = devices, memory, Warnings()
        self.counts = dict.fromkeys(("taken", "stale", "retained", "foreign", "forgotten"), 0)

    def take(self, event: Event) -> list[Row]:
        if isinstance(event, ConnectionLost):
            # Silence says nothing until each is heard again.
            return self.devices.silence(None, event.t, event.date)
        uplink = event.content.uplink
        if event.is_retained:
            return self._count("retained")
        if uplink and uplink.is_simulated:
            self._warn("a simulated uplink of %r is ignored", uplink.device)
            return self._count("foreign")
        device = self.devices.find(event)
        if uplink:
            rows = self._take_uplink(device, event, uplink)
        elif event.content.payload == LAST_WILL:
            return self.devices.silence([device], event.t, event.date)
        elif self.devices.decoders.schemas:
            rows = self._take_bare_packet(device, event)
        else:
            rows = self._take_bare_message(device, event)
        for gone in self.devices.forget_surplus():
            self.counts["forgotten"] += 1
            self.set_unconfirmed_aside(gone)
            if gone.decoder:
                rows.append(Row(Kind.FORGOTTEN, event.date, gone, gone.decoder, None))
        return rows

    def take_new(self, device: Device, arrival: Arrival, fits: list[Decoded]) -> list[Row]:
        """One packet in 1,024 fits a schema by chance. Where that may be, the next must agree."""
        earlier, is_doubted = device.unconfirmed, arrival.port in device.doubted
        if len(fits) == 1 and not is_doubted and not earlier:
            return [self.believe(device, fits[0], arrival)]
        # A packet that waited in format 1 has lost its port.
        before = (
            earlier.content.payload if earlier and earlier.port in (None, arrival.port) else b""
        )
        chosen = [each for each in fits if device.follows_on(each)]
        if not chosen and before != arrival.content.payload:
            chosen = [each for each in fits if each.decoder.read(before)]
        if not chosen and not is_doubted:
            chosen = [each for each in fits if each.decoder is device.decoder or len(fits) == 1]
        rows = []
        if earlier and len(chosen) == 1 and (confirmed := chosen[0].decoder.read(before)):
            device.unconfirmed = None
            rows.append(self.believe(device, confirmed, earlier))
        self.set_unconfirmed_aside(device)
        if len(chosen) != 1:
            device.unconfirmed = arrival
            return []
        return [*rows, self.believe(device, chosen[0], arrival)]

    def believe(self, device: Device, found: Decoded, arrival: Arrival) -> Row:
        before, history = device.packet, device.believe(found, arrival)
        elapsed = arrival.date - before.date if before else -1
        if history and elapsed >= 0 and not dating.has_room_for(history.span, elapsed):
            warning = (
                "a packet of %r arrived sooner than its history allows, so some times are wrong"
            )
            if arrival.content.time is None:
                warning += "; send each packet with its time"
            self._doubt_date(device, warning)
        self.counts["taken"] += 1
        self.devices.make_current(device)
        text = arrival.content.text
        return Row(
            Kind.NEWS if found.is_latest else Kind.FILLED_IN,
            arrival.date,
            device,
            found.decoder,
            found.readings,
            0.0,
            history,
            text,
        )

    def late_rows(self, kind: Kind, device: Device, found: Decoded, arrival: Arrival) -> list[Row]:
        if device.was_retold(found.number, arrival.date):
            return []
        if device.missing and found.decoder is device.decoder:
            device.missing.fill(found.number)
        if device.has_forgotten_retelling(arrival.date):
            warning = "an uplink of %r is so late that a later packet may have given its rows too"
            self._doubt_date(device, warning)
        history, text = found.decoder.history(found.payload, 1), arrival.content.text
        return [Row(kind, arrival.date, device, found.decoder, found.readings, 0.0, history, text)]

    def set_unconfirmed_aside(self, device: Device) -> None:
        if waiting := device.unconfirmed:
            is_from_device = device.packet is None or waiting.port in (None, device.port)
            self._memory.set_aside(
                waiting, Reason.UNCONFIRMED if is_from_device else Reason.FOREIGN
            )
            device.unconfirmed = None

    def _take_uplink(self, device: Device, arrival: Arrival, uplink: Uplink) -> list[Row]:
        frames = device.frames or FrameCount()
        was_heard = False if frames.is_ahead(uplink) else self._memory.was_heard(uplink)
        if was_heard:
            return self._count("stale")
        self._memory.hear(uplink)
        decoders = self.devices.decoders.for_port(uplink.port)
        fits, time = fitting(decoders, uplink.payload), uplink.time
        if dating.clocks_differ(uplink):
            time = self._choose_time(device, uplink, fits)
            arrival = arrival._replace(date=time)
        if arrival.is_ingested and was_heard is False and arrival.date < (device.heard_at or 0):
            order = frames.add_missed(uplink.frame, arrival.date)
        else:
            order = frames.add(uplink, time, is_unheard=was_heard is False)
        if order is Order.REPEAT:
            return self._count("stale")
        device.frames = frames
        self.devices.keep(device)
        if order is Order.NEW:
            self.devices.rename(device, uplink)
            if device.heard_at and not dating.has_room_for(0, arrival.date - device.heard_at):
                self._doubt_date(device, "the time of %r has gone back, so some times are wrong")
            device.heard_at, device.server_time = arrival.date, uplink.time
            device.reception = uplink.reception
        if not uplink.payload:
            return []
        if device.decoder and device.decoder.is_resent(uplink.payload):
            return self._take_resent(device, arrival)
        if order is Order.LATE:
            return self._take_late(device, arrival, fits)
        return self.take_new(device, arrival, fits) if fits else self._take_unread(device, arrival)

    def _choose_time(self, device: Device, uplink: Uplink, fits: list[Decoded]) -> float:
        history = fits[0].decoder.history(uplink.payload, 1) if len(fits) == 1 else None
        if dating.was_buffered(uplink, device, history.span if history else 0):
            self._warn(
                "a gateway buffered uplinks of %r, so the gateway's time is used", uplink.device
            )
            return uplink.reception.gateway_time or 0
        self._doubt_date(
            device,
            "an uplink of %r gets the server's time, because the gateway's different time cannot "
            "be confirmed; check the gateway's clock",
            uplink.device,
        )
        return uplink.time or 0

    def _take_resent(self, device: Device, arrival: Arrival) -> list[Row]:
        """An answer to a request for backfill gives rows at their true times."""
        decoder, missing = device.decoder, device.missing
        if not (decoder and decoder.schema and missing):
            return self._count("stale")
        payload, steps = missing.take(decoder.fingerprint, arrival.content.payload)
        self.devices.keep(device)
        if not (found := decoder.read(payload)):
            return self._count("stale")
        self.counts["taken"] += 1
        date = arrival.date - steps * (decoder.schema.history or 0)
        device.note_backfilled(found.number, date)
        history, text = decoder.history(payload, 1), arrival.content.text
        return [Row(Kind.FILLED_IN, date, device, decoder, found.readings, 0.0, history, text)]

    def _take_bare_packet(self, device: Device, arrival: Arrival) -> list[Row]:
        if device.decoder and device.decoder.is_resent(arrival.content.payload):
            return self._take_resent(device, arrival)
        if not (fits := fitting(self.devices.decoders.all, arrival.content.payload)):
            return self._take_unread(device, arrival)
        found = next((each for each in fits if each.decoder is device.decoder), fits[0])
        # New firmware numbers its packets anew.
        is_updated = found.decoder is not device.decoder and not device.unconfirmed
        if is_updated or not isinstance(device.duplicates, _core.DuplicateFilter):
            device.duplicates = _core.DuplicateFilter()
        was_missed = device.duplicates.was_missed(found.number)
        has_expired = device.has_expired(arrival.t, self.devices.expire_after)
        if device.duplicates.admits(found.number, found.digest, has_expired):
            device.heard_at = arrival.date
            self.devices.keep(device)
            return self.take_new(device, arrival, fits)
        if was_missed and device.packet:
            self.devices.keep(device)
            if arrival.content.time is not None:
                return self._take_late(device, arrival, fits)
            if not device.was_retold(found.number, device.packet.date):
                self._warn("a packet of %r came late and has no time, so it is lost", device.label)
                self._memory.lose(arrival)
        return self._count("stale")

    def _take_bare_message(self, device: Device, arrival: Arrival) -> list[Row]:
        receiver, payload = device.duplicates, arrival.content.payload
        if not isinstance(receiver, _core.Receiver):
            receiver = _core.Receiver(self.devices.expire_after)
        outcome = receiver.receive(arrival.t, payload)
        if outcome == REFUSED:
            return self._take_unread(device, arrival)
        if outcome != TAKEN:
            return self._count("stale")
        device.duplicates, device.heard_at = receiver, arrival.date
        found = Decoded(self.devices.decoders.all[0], payload, 0, 0, [receiver.estimate(arrival.t)])
        return [self.believe(device, found, arrival)]

    def _take_late(self, device: Device, arrival: Arrival, fits: list[Decoded]) -> list[Row]:
        self.counts["stale"] += 1
        fits = [each for each in fits if each.decoder is device.decoder] or fits
        if len(fits) == 1 and arrival.port not in device.doubted:
            return self.late_rows(Kind.LATE, device, fits[0], arrival)
        if fits or _is_packet(arrival):
            reason = Reason.UNCONFIRMED if fits else Reason.NO_SCHEMA
            is_from_device = arrival.port == device.port
            self._memory.set_aside(arrival, reason if is_from_device else Reason.FOREIGN)
        return []

    def _take_unread(self, device: Device, arrival: Arrival) -> list[Row]:
        """A payload that fits no schema comes from other firmware, or is no packet at all."""
        port, payload = arrival.port, arrival.content.payload
        is_served = bool(self.devices.decoders.for_port(port))
        if is_served:
            self.counts["foreign"] += 1
            self._memory.skip(arrival)
        is_from_device = device.packet is not None and port == device.port
        if _is_packet(arrival):
            # On another port, or from a new device, only a packet's number shows that it is one.
            number = _core.packet_number(payload)
            is_first = port not in device.doubted and number % 256 == 1
            is_from_device = is_from_device or is_first or follows(number, device.doubted.get(port))
            self._memory.set_aside(arrival, Reason.NO_SCHEMA if is_from_device else Reason.FOREIGN)
            if not (is_from_device or arrival.content.uplink or self.devices.decoders.schemas):
                return []  # it must not take the place of a sensor
        elif is_from_device and arrival.content.uplink:
            number = None
            self._memory.set_aside(arrival, Reason.FOREIGN)
        else:
            return []
        if device.unconfirmed and device.unconfirmed.port == port:
            self.set_unconfirmed_aside(device)
        device.doubted[port], device.heard_at = number, arrival.date
        self.devices.keep(device)
        if not is_from_device:
            return []
        if not is_served:
            self._warn("%r sends on port %d, which no schema names", device.label, port)
        elif device.label:
            self._warn("a packet of %r fits no schema", device.label)
        return self.devices.silence([device], arrival.t, arrival.date)

    def _doubt_date(self, device: Device, warning: str, name: str = "") -> None:
        device.doubtful_dates += 1
        self._warn(warning, name or device.label or "standard input")

    def _count(self, name: str) -> list[Row]:
        self.counts[name] += 1
        return []


def _is_packet(arrival: Arrival) -> bool:
    return _core.packet_version(arrival.content.payload) > 0
