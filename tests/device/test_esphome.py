"""The ESPHome component, as ESPHome generates it for its host platform."""

import os
import shutil
import subprocess
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import ouremote as ou
from common import PUMP, ROOT

pytestmark = pytest.mark.skipif(not shutil.which("esphome"), reason="ESPHome is not installed")

CONFIG = """
external_components:
  - source: {source}
esphome:
  name: pump
  includes: [clock.h]
  on_boot:
    - lambda: |-
        void* memory[] = {{&ouremote_filter_budgetfilter_id_kept,
                          &ouremote_filter_budgetfilter_id_2_kept}};
        keep(memory, sizeof(ouremote_filter::Kept), "r");
        for (float value; scanf("%lld %f", &played_ms, &value) == 2;) {{
          if (std::isinf(value)) {{
            App.scheduler.call(millis());
            continue;
          }}
          id(a).publish_state(value);
          id(b).publish_state(value);
        }}
        keep(memory, sizeof(ouremote_filter::Kept), "w");
        exit(0);
host:
ouremote:
sensor:
  - platform: template
    id: a
    filters: [budget: {budget}]
    on_value: {{lambda: 'show("a", x);'}}
  - platform: template
    id: b
    filters:
      - budget: {{rate: 1/2min, tolerance: 0.5, heartbeat: 5min}}
    on_value: {{lambda: 'show("b", x);'}}
"""
# The recording drives ESPHome's clocks, and a file is the memory that outlasts a sleep.
CLOCK = """
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <sys/time.h>
long long played_ms = 0;
extern "C" int __wrap_clock_gettime(clockid_t, timespec* now) {
  *now = {played_ms / 1000, played_ms % 1000 * 1000000};
  return 0;
}
extern "C" int __wrap_gettimeofday(timeval* now, void*) {
  const long long ms = played_ms + atoll(getenv("BOOTED_AT"));
  *now = {ms / 1000, ms % 1000 * 1000};
  return 0;
}
void keep(void** memory, size_t size, const char* mode) {
  if (FILE* file = fopen("kept", mode)) {
    for (int i = 0; i < 2; ++i)
      *mode == 'r' ? fread(memory[i], size, 1, file) : fwrite(memory[i], size, 1, file);
    fclose(file);
  }
}
void show(const char* sensor, float value) { printf("%s %lld %.9g\\n", sensor, played_ms, value); }
"""


def esphome(folder, *arguments, budget="60/h", source=None):
    source = source or f"{{type: local, path: '{ROOT / 'esphome' / 'components'}'}}"
    (folder / "pump.yaml").write_text(CONFIG.format(source=source, budget=budget))
    (folder / "clock.h").write_text(CLOCK)
    return subprocess.run(
        ["esphome", *arguments, "pump.yaml"],
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=300,
    )


@pytest.mark.parametrize("budget", ["60", "0/h", "-1/h", "60/week", "{tolerance: 1}"])
def test_a_bad_budget_fails_the_configuration(tmp_path, budget):
    done = esphome(tmp_path, "config", budget=budget)
    assert done.returncode != 0
    assert "as in 60/h" in done.stdout


def test_what_the_manual_says_to_paste(tmp_path):
    pasted = (ROOT / "docs" / "arduino.md").read_text("utf-8").split("```yaml")[1].split("```")[0]
    pasted = pasted.replace("URL-OF-THIS-REPOSITORY", ROOT.as_uri())
    (tmp_path / "a.yaml").write_text("esphome: {name: a}\nesp32: {variant: esp32}\n" + pasted)
    subprocess.run(["esphome", "config", "a.yaml"], cwd=tmp_path, check=True)


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    """It is built from the git URL."""
    tmp_path = tmp_path_factory.mktemp("esphome")
    done = esphome(
        tmp_path, "compile", "--only-generate", source=f"{{type: git, url: '{ROOT.as_uri()}'}}"
    )
    assert done.returncode == 0, done.stdout + done.stderr
    source = tmp_path / ".esphome" / "build" / "pump" / "src"

    def compiled(file):
        flags = ["-std=gnu++20", "-DUSE_HOST", "-ffp-contract=off", f"-I{source}"]
        subprocess.run(["g++", *flags, "-c", file, "-o", f"{file}.o"], check=True)
        return f"{file}.o"

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        objects = list(pool.map(compiled, source.rglob("*.cpp")))
    subprocess.run(
        ["g++", *objects, "-Wl,--wrap=clock_gettime,--wrap=gettimeofday"], cwd=tmp_path, check=True
    )
    return tmp_path / "a.out"


def play(program, folder, ticks, values, booted_at=0):
    """An infinite value is no reading, and only lets the timers run."""
    played = subprocess.run(
        [program],
        input="".join(f"{ms} {x}\n" for ms, x in zip(ticks, values, strict=True)),
        env={"HOME": folder, "BOOTED_AT": str(booted_at)},
        cwd=folder,
        capture_output=True,
        text=True,
        timeout=60,
        check=True,
    )
    lines = [line.split() for line in played.stdout.splitlines() if line[:2] in ("a ", "b ")]
    return {name: [(int(ms) + booted_at, x) for of, ms, x in lines if of == name] for name in "ab"}


@pytest.mark.parametrize("sleeps", [False, True])
def test_it_makes_the_senders_decisions(program, tmp_path, sleeps):
    signal = ou.read_signal(PUMP, column="Temperature")
    ticks = (signal.times - signal.times[0]).astype(int) * 1000 + 2**32 - 10**6  # millis() wraps
    values = signal.values.astype(np.float32).astype(float)
    values[3000:3100] = np.nan
    parts = np.array_split(np.arange(ticks.size), 30 if sleeps else 1)
    boots = [int(ticks[rows[0]]) * sleeps for rows in parts]
    lives = [
        play(program, tmp_path, ticks[rows] - boot, values[rows], boot)
        for rows, boot in zip(parts, boots, strict=True)
    ]
    senders = {
        "a": ou.Sender(f_max="60/h", forecast=False),
        "b": ou.Sender(f_max="1/2min", tolerance=0.5, heartbeat=300, forecast=False),
    }
    for name, sender in senders.items():
        rows = zip(ticks.tolist(), values.tolist(), strict=True)
        expected = [(ms, f"{x:.9g}") for ms, x in rows if sender.observe(ms / 1000, x)]
        assert [row for life in lives for row in life[name]] == expected
        assert len(expected) > 20


def test_the_last_reading_stands_on_a_sensor_that_publishes_only_on_change(program, tmp_path):
    ticks, values = np.arange(1, 2000) * 1000, np.full(1999, np.inf)
    values[:40] = 100 * (np.arange(40) % 2)
    values[40] = 70
    sent = play(program, tmp_path, ticks, values)
    assert sent["a"][-1][1] == sent["b"][-1][1] == "70"
    assert sent["a"][-1][0] > 41_000
    assert np.diff([ms for ms, _ in sent["b"][-4:]]) == pytest.approx(300_000, abs=2000)
