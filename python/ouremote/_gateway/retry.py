"""Reads the uplinks that were set aside once more, with the schemas that are given now."""

from collections import defaultdict
from collections.abc import Iterator

from ouremote._gateway.arrivals import Arrival
from ouremote._gateway.aside import Aside, Reason
from ouremote._gateway.decoders import Decoded, Decoders, fitting
from ouremote._gateway.judge import Judge
from ouremote._gateway.rows import Kind, Row

_Kept = tuple[int, Reason, Arrival]


def retried(aside: Aside, judge: Judge) -> Iterator[list[Row]]:
    """The rows of each uplink that can now be read. Those uplinks are no longer set aside."""
    devices = judge.devices
    for kept in aside.unread():
        readable = _readable(kept, devices.decoders)
        if not readable:
            continue
        device = devices.find(kept[0][2])
        waiting, device.unconfirmed = device.unconfirmed, None
        for number, _, arrival in kept:
            if found := readable.get(number):
                aside.remove([number])
                if arrival.content.uplink and not device.address:
                    devices.rename(device, arrival.content.uplink)
                if device.packet and arrival.date <= device.packet.date:
                    yield judge.late_rows(Kind.FILLED_IN, device, found, arrival)
                else:
                    yield [judge.believe(device, found, arrival)]
        if kept[-1][0] not in readable:  # its firmware is still unknown
            device.doubted.setdefault(kept[-1][2].port, None)
        if waiting:
            fits = fitting(devices.decoders.for_port(waiting.port), waiting.content.payload)
            yield judge.take_new(device, waiting, fits)


def _readable(kept: list[_Kept], decoders: Decoders) -> dict[int, Decoded]:
    """One packet in 1,024 fits a schema by chance, so a neighbour on its port must fit too.

    That is not asked of a packet that has no neighbours, or whose schema names its port.
    """
    on_port, readable = defaultdict[int | None, list[_Kept]](list), {}
    for each in kept:
        on_port[each[2].port].append(each)
    for port, series in on_port.items():
        fits = [fitting(decoders.for_port(port), each[2].content.payload) for each in series]
        for place, (number, reason, _) in enumerate(series):
            near = [found for each in fits[max(place - 1, 0) : place + 2] for found in each]
            chosen = [
                found
                for found in fits[place]
                if any(n.decoder is found.decoder and n.payload != found.payload for n in near)
            ]
            if not chosen and reason is not Reason.UNCONFIRMED:
                chosen = [f for f in fits[place] if len(series) == 1 or f.decoder.port]
            if len(chosen) == 1:
                readable[number] = chosen[0]
    return readable
