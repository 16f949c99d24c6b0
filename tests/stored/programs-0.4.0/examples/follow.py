"""Draws a Sender following the example's recording. It makes docs/sender.png."""

import sys
from pathlib import Path

from matplotlib import pyplot

import ouremote as ou

played = ou.replay(
    Path(__file__).parent / "data" / "synthetic_pump.csv", 0, sender=ou.Sender(f_max="1/min")
)
figure, ax = pyplot.subplots(figsize=(8, 3), layout="constrained")
played.plot(ax, rows=slice(6000, 6750))
ax.set_title(f"One reading in {len(played.signal) / played.messages:.0f} is sent")
figure.savefig(sys.argv[1] if len(sys.argv) > 1 else "sender.png", dpi=110)
