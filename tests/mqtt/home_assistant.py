"""Runs Home Assistant with its MQTT integration, in an environment of its own, and prints its
sensors as a line of JSON whenever one changes. The arguments are a folder and the broker's port.
"""

import asyncio
import json
import sys
from pathlib import Path

from homeassistant import bootstrap, config_entries, core, loader
from homeassistant.setup import async_setup_component


async def main(folder, port):
    Path(folder, "configuration.yaml").write_text("{}")
    hass = core.HomeAssistant(folder)
    loader.async_setup(hass)
    hass.config.skip_pip = True
    hass.config_entries = config_entries.ConfigEntries(hass, {})
    await bootstrap.async_load_base_functionality(hass)
    # These serve only the web pages, and would open a port.
    hass.config.components.update({"http", "file_upload", "websocket_api"})
    assert await async_setup_component(hass, "homeassistant", {})

    @core.callback
    def show(event):
        states = hass.states.async_all(["sensor", "binary_sensor"])
        print(json.dumps({s.name: [s.state, dict(s.attributes)] for s in states}), flush=True)

    hass.bus.async_listen("state_changed", show)
    await hass.async_start()
    flow = await hass.config_entries.flow.async_init("mqtt", context={"source": "user"})
    await hass.config_entries.flow.async_configure(
        flow["flow_id"], {"broker": "127.0.0.1", "port": port}
    )
    await asyncio.sleep(300)


asyncio.run(main(sys.argv[1], int(sys.argv[2])))
