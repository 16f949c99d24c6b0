"""The installed headers and CMake package, and the examples, built and run."""

import importlib.util
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import ouremote as ou
from common import DELAY, PROCESS, ROOT, assert_within_error

STRICT = (
    "-std=c++17 -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -fno-exceptions -fno-rtti "
    "-Werror"
)
EVERYTHING = """
#include <ouremote/ouremote_c.cpp>
#define BOTH(P) \\
  template class ouremote::Sampler<ouremote::P<float>>; \\
  template class ouremote::Sampler<ouremote::P<double>>; \\
  template class ouremote::Sampler<ouremote::P<float>, float>; \\
  template class ouremote::Sampler<ouremote::P<float>, double>; \\
  template class ouremote::Sampler<ouremote::P<double>, double>;
BOTH(Threshold) BOTH(AgeThreshold) BOTH(FrequencyConservative) BOTH(Online) BOTH(SelfTuning)
template class ouremote::Estimator<double, double>;
template class ouremote::Sender<double, double>;
template class ouremote::Sender<float, float>;
template class ouremote::Sender<double>;
template class ouremote::Receiver<double, double>;
template class ouremote::DeviceSender<double, 3, double>;
template class ouremote::DeviceSender<float, 3>;
template class ouremote::DeviceSender<float, 3, std::uint32_t, false>;
template class ouremote::History<double, 3>;
template class ouremote::DeviceReceiver<double, 3, double>;
template <class T> T use(ouremote::Process<T> p, T x) {
  return ouremote::hyp2f2(x) + ouremote::G(x) + p.threshold(x) + p.mean_exit_time(x, x) +
         p.step(x, x, x);
}
double both() { return double(use<float>({}, 1)) + use<double>({}, 1); }
"""


def need(*programs):
    for program in programs:
        if shutil.which(program) is None:
            pytest.skip(f"{program} is not installed")


def run(*command, **options):
    options = {
        "stdin": subprocess.DEVNULL,
        "stdout": subprocess.PIPE,
        "stderr": subprocess.STDOUT,
        **options,
    }
    done = subprocess.run(command, text=True, timeout=1200, **options)
    assert done.returncode == 0, done.stdout
    return done.stdout


def build(source, folder, *options):
    need("cmake")
    run("cmake", "-S", source, "-B", folder, *options)
    run("cmake", "--build", folder, "--parallel", "2")
    return folder


def build_example(name, folder, *options):
    return build(ROOT / "examples" / name, folder, f"-Douremote_DIR={ou.get_cmake_dir()}", *options)


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
def test_the_headers_compile_without_a_warning(
    compiler,
):
    assert compile_text(compiler, EVERYTHING).stderr == ""


@pytest.mark.slow
@pytest.mark.parametrize("languages", ["C", "C CXX"])
@pytest.mark.parametrize("way", ["add_subdirectory", "find_package"])
def test_the_c_target_brings_its_own_flags(way, languages, tmp_path):
    need("cmake", "nm")
    (tmp_path / "app").mkdir()
    (tmp_path / "app/main.c").write_text(
        "#include <math.h>\n#include <ouremote/ouremote.h>\nstatic ouremote_sender s;\n"
        "int main(void) { ouremote_sender_settings bad = {.f_max = NAN};\n"
        "return ouremote_init_sender(&s, &bad) == OUREMOTE_OK; }"
    )
    (tmp_path / "app/CMakeLists.txt").write_text(
        "add_executable(app main.c)\ntarget_link_libraries(app ouremote::c)"
    )
    line = f'add_subdirectory("{ROOT.as_posix()}" core)' if "add" in way else f"{way}(ouremote)"
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.20)\nproject(app {languages})\n{line}\n"
        "add_compile_options(-ffast-math)\nadd_subdirectory(app)"
    )
    flags = "-DCMAKE_C_FLAGS=-std=c99 -Werror", "-DCMAKE_CXX_FLAGS=-std=c++11"
    folder = build(tmp_path, tmp_path / "build", f"-Douremote_DIR={ou.get_cmake_dir()}", *flags)
    run(folder / "app/app")
    symbols = run("nm", folder / "app/app")
    assert not any(name in symbols for name in ("_Unwind", "__gxx_personality"))


@pytest.mark.parametrize("way", ["add_subdirectory", "install"])
def test_cmake_with_no_python(way, tmp_path):
    need("cmake")
    (tmp_path / "main.cpp").write_text(
        "#include <ouremote/ouremote.hpp>\nint main() { return ouremote::G(0.0) != 1; }"
    )
    line = f'add_subdirectory("{ROOT.as_posix()}" core)'
    if way == "install":
        headers = build(ROOT, tmp_path / "core", "-DOUREMOTE_ENGINE=OFF")
        run("cmake", "--install", headers, "--prefix", tmp_path / "prefix")
        line = "find_package(ouremote 0.1 REQUIRED)"
    (tmp_path / "CMakeLists.txt").write_text(
        f"cmake_minimum_required(VERSION 3.18)\nproject(user CXX)\n{line}\n"
        "add_executable(user main.cpp)\ntarget_link_libraries(user ouremote::core)"
    )
    folder = build(tmp_path, tmp_path / "build", f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}")
    run(folder / "user")
    assert "Python" not in (folder / "CMakeCache.txt").read_text().replace(str(tmp_path), "")
    assert not list(folder.rglob("*ouremote_engine.*a"))  # it is compiled only if it is linked


@pytest.mark.slow
@pytest.mark.parametrize("way", ["wheel", "install", "fetch"])
def test_the_engine_links_in_each_way(way, tmp_path):
    need("cmake", "ninja")
    # With pip's layout and flags, a compiler cache can reuse the kernels, which take minutes.
    source, flags = tmp_path / "ouremote", ["-GNinja", "-DCMAKE_BUILD_TYPE=Release"]
    shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "docs", "tests"))
    line = "find_package(ouremote 0.5 REQUIRED)"
    if way == "wheel":
        flags.append(f"-Douremote_DIR={ou.get_cmake_dir()}")
    elif way == "install":
        core = build(source, source / "build" / "core", *flags)
        run("cmake", "--install", core, "--prefix", tmp_path / "prefix")
        flags.append(f"-DCMAKE_PREFIX_PATH={tmp_path / 'prefix'}")
    else:
        line = f"""include(FetchContent)
            FetchContent_Declare(ouremote SOURCE_DIR "{source.as_posix()}")
            FetchContent_MakeAvailable(ouremote)"""
    (tmp_path / "CMakeLists.txt").write_text(f"""cmake_minimum_required(VERSION 3.18)
        project(user CXX)
        {line}
        add_executable(paper "{(ROOT / "examples/simulation/paper.cpp").as_posix()}")
        target_link_libraries(paper PRIVATE ouremote::engine)
        install(TARGETS paper)""")
    user = build(tmp_path, source / "build" / "user", *flags)
    run("cmake", "--install", user, "--prefix", tmp_path / "own")
    assert [path.name for path in (tmp_path / "own").rglob("*.*")] == []
    learned = ou.simulate(PROCESS, DELAY, ou.policies.Online(d_lb=4, d_ub=5), seed=1)
    assert f"2.0250 at best, and {learned.mse:.4f} when" in run(tmp_path / "own" / "bin" / "paper")


@pytest.mark.slow
def test_firmware_in_the_loop_reaches_the_optimum(tmp_path):
    need("arm-none-eabi-gcc", "qemu-system-arm", "pkg-config")
    if subprocess.run(["pkg-config", "systemc"]).returncode != 0:
        pytest.skip("libsystemc-dev is not installed")
    loop = build_example("systemc", tmp_path / "model", "-DCMAKE_BUILD_TYPE=Release") / "loop"
    reports = []
    for core, machine in (("m0", "microbit"), ("m4f", "mps2-an386")):
        toolchain = f"-DCMAKE_TOOLCHAIN_FILE=cortex-{core}.cmake"
        firmware = build_example("firmware", tmp_path / core, toolchain) / "in_the_loop"
        qemu = f"qemu-system-arm -M {machine} -nodefaults -display none -semihosting -kernel"
        reports.append(json.loads(run(loop, *qemu.split(), firmware).splitlines()[-1]))
    found = reports[0]
    assert found == reports[1]  # software floats decide as the FPU does
    link = ou.delays.Lossy(ou.delays.LogNormal(-0.5, 0.7), 0.2, 2)
    best = ou.solve(ou.OUProcess(0.05, 1), link, ack_delay=0.25)
    assert found["optimal_mse"] == pytest.approx(best.mse, rel=1e-5)
    assert_within_error(found["mse"], best.mse, found["mse_stderr"])
    assert found["mse"] + 2 * found["mse_stderr"] < found["zero_wait_mse"]
    assert found["threshold"] == pytest.approx(best.threshold, rel=0.05)
    tries = found["packets"] + found["lost"]
    assert_within_error(found["lost"] / tries, 0.2, (0.2 * 0.8 / tries) ** 0.5)


@pytest.mark.slow
def test_the_firmware_decides_as_the_host_does(tmp_path):
    need("arm-none-eabi-gcc", "qemu-system-arm")
    host = build_example("firmware", tmp_path / "host")
    device = build_example(
        "firmware", tmp_path / "device", "-DCMAKE_TOOLCHAIN_FILE=cortex-m4f.cmake"
    )
    qemu = [
        "qemu-system-arm",
        "-M",
        "mps2-an386",
        "-nographic",
        "-semihosting",
        "-kernel",
    ]
    sent = {
        name: run(host / name, cwd=host).split()
        for name in ("firmware", "station", "station_plain", "station_with_history")
    }
    assert {name: run(*qemu, name, cwd=device).split() for name in sent} == sent
    assert 150 < len(sent["firmware"]) < 250  # two a second for 100 s
    for name in ("station", "station_plain", "station_with_history"):
        seconds = sum(ou.LoRa(11).airtime(len(line) // 2) for line in sent[name][:-1])
        assert seconds == pytest.approx(28 * 30, rel=0.03)


@pytest.mark.slow
def test_in_ns3_the_self_tuning_rule_beats_zero_wait(tmp_path):
    if not Path("/usr/include/ns3").exists():
        pytest.skip("libns3-dev is not installed")
    folder = build_example("ns3", tmp_path)
    lines = run(folder / "sensor", cwd=folder).splitlines()
    found = {row["policy"]: row for row in map(json.loads, lines)}
    assert list(found) == ["zero-wait", "online", "self-tuning"]
    assert found["self-tuning"]["mse"] < found["zero-wait"]["mse"] < found["online"]["mse"]
    delays = ou.read_delays(folder / "online.txt", unit="s")
    assert delays.values.max() > 10 * delays.values.min()  # the queue makes the delay
    assert delays.correlation > 0.4
    best = ou.solve(ou.OUProcess(2, 1), delays)
    assert found["online"]["threshold"] == pytest.approx(best.threshold, rel=0.25)
    # On this link the rule follows the last delay, so its threshold moves around the optimum.
    assert best.threshold / 4 < found["self-tuning"]["threshold"] < 4 * best.threshold


@pytest.mark.slow
def test_a_nanobind_module_shares_the_process(tmp_path, monkeypatch):
    if importlib.util.find_spec("nanobind") is None:
        pytest.skip("nanobind is not installed")
    monkeypatch.syspath_prepend(
        build_example("nanobind", tmp_path, f"-DPython_EXECUTABLE={sys.executable}")
    )
    import tank

    process = ou.OUProcess(0.2, 1, 3)
    samplers = tank.Sampler(0.2, 1, 3), ou.Sampler(process, ou.policies.SelfTuning())
    for t, x in enumerate(process.sample_path(range(2000), seed=1).tolist()):
        theirs, ours = (sampler.observe(t, x) and sampler.ack(t + 2) for sampler in samplers)
        assert theirs == ours
    assert tank.simulate(0.2, 1, 1, 0.01, 10**6) == pytest.approx(
        ou.solve(process, 1).threshold, rel=0.01
    )


# The macros of Arduino's cores and of windows.h that a C++ name could meet.
MACRO_NAMES = """
    min(a,b) max(a,b) abs(x) round(x) constrain(a,b,c) sq(x) radians(x) degrees(x) bit(x) word(...)
    interrupts() sei() cli() F(x) PI EULER DEFAULT INPUT OUTPUT HIGH LOW CHANGE B0 B1 A0 SERIAL
    DISPLAY near far small interface pascal hyper IN OUT ERROR Yield()
"""
MACROS = "".join(f"#define {name} (!no!)\n" for name in MACRO_NAMES.split())


def compile_text(compiler, text, *flags):
    need(compiler)
    command = [compiler, *STRICT.split(), f"-I{ou.get_include()}", *flags, "-fsyntax-only"]
    return subprocess.run([*command, "-xc++", "-"], input=text, capture_output=True, text=True)


def test_seconds_on_the_clock_of_ticks_give_a_warning():
    text = """
        #include <ouremote/ouremote.hpp>
        bool a(ouremote::Sender<float>& sender) { return sender.observe(1.5, 2); }
        bool b(ouremote::DeviceSender<float, 1>& sender, double x) { return sender.observe(x, &x); }
    """
    done = compile_text("g++", text, "-Wno-error", "-Wno-conversion", "-DOUREMOTE_WARN_OF_SECONDS")
    assert (done.returncode, done.stderr.count("is deprecated")) == (0, 2)


@pytest.mark.parametrize("compiler", ["g++", "arm-none-eabi-g++"])
def test_the_headers_bear_the_macros_of_arduino_and_windows(compiler):
    kept = "\n#if !defined(min) || !defined(abs)\n#error the macros are gone\n#endif\n"
    assert compile_text(compiler, MACROS + EVERYTHING + kept).stderr == ""


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
@pytest.mark.parametrize("flag", ["-ffast-math", "-Ofast", "-ffinite-math-only"])
def test_fast_math_is_refused(compiler, flag):
    done = compile_text(compiler, "#include <ouremote/receiver.hpp>", flag)
    assert (done.returncode, "add -fno-fast-math" in done.stderr) == (1, True)


@pytest.mark.parametrize("compiler", ["g++", "clang++"])
@pytest.mark.parametrize("header", ["ouremote.h", "ouremote/sender.hpp", "ouremote/ouremote_c.cpp"])
def test_an_old_standard_gives_one_error(compiler, header):
    errors = compile_text(compiler, f"#include <{header}>", "-std=gnu++11", "-Wno-error").stderr
    [error] = [line for line in errors.splitlines() if "error:" in line]
    assert "-std=gnu++17" in error


def test_the_sketch_talks_to_a_receiver(tmp_path):
    need("g++")
    (tmp_path / "main.cpp").write_text(f"""
        #include <stdio.h>
        #include <stdint.h>
        struct {{
          void begin(long) {{}}
          void print(int digit, int) {{ printf("%X", digit); }}
          void println() {{ puts(""); }}
        }} Serial;
        uint32_t now = 0;
        uint32_t millis() {{ return now; }}
        void delay(uint32_t ms) {{ now += ms; }}
        int analogRead(int) {{ return now < 600000 ? 100 : 700; }}
        {MACROS.replace("A0 (!no!)", "A0 14")}
        #define HEX 16
        #include "{ROOT / "examples" / "arduino" / "arduino.ino"}"
        int main() {{ for (setup(); now < 1200000;) loop(); }}
    """)
    run("g++", "-std=gnu++17", f"-I{ou.get_include()}", "main.cpp", cwd=tmp_path)
    sent = [ou.Message.from_bytes(bytes.fromhex(line)) for line in run(tmp_path / "a.out").split()]
    assert [message.value for message in sent] == [100, 700]


def test_the_manifest_of_platformio_has_this_version():
    assert json.loads((ROOT / "library.json").read_text())["version"] == ou.__version__
