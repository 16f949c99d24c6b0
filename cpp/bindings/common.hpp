#pragma once

#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <ouremote/ouremote.hpp>
#include <string>
#include <vector>

#include "../engine/dispatch.hpp"
#include "../engine/threads.hpp"
#include "named.hpp"

namespace bindings {

namespace py = pybind11;
namespace engine = ouremote_engine;
using namespace py::literals;

using Array = py::array_t<double, py::array::c_style | py::array::forcecast>;
using Process = ouremote::Process<double>;
using LinkOptions = ouremote::LinkOptions<double>;
using ouremote::Delay;

inline Array array_of(const std::vector<double>& numbers) {
  return Array(static_cast<py::ssize_t>(numbers.size()), numbers.data());
}

inline py::bytes bytes_of(const std::uint8_t* bytes, std::size_t size) {
  return {reinterpret_cast<const char*>(bytes), size};
}

inline const std::uint8_t* data_of(std::string_view bytes) {
  return reinterpret_cast<const std::uint8_t*>(bytes.data());
}

inline std::size_t size_of(const py::array& array) {
  return static_cast<std::size_t>(array.size());
}

// Workers that stop on Ctrl-C, and tell `report` (a callable or None) how much is done.
inline engine::Workers workers_for(std::size_t threads, py::handle report = py::none()) {
  return {threads, [report](std::uint64_t done) {
            const py::gil_scoped_acquire gil;
            if (PyErr_CheckSignals() != 0) throw py::error_already_set();
            if (!report.is_none()) report(done);
          }};
}

void bind_arrays(py::module_& module);
void bind_delays(py::module_& module);
void bind_devices(py::module_& module);
void bind_packet_reader(py::module_& module);
void bind_passage(py::module_& module);
void bind_fleet(py::module_& module);
void bind_receivers(py::module_& module);
void bind_sensors(py::module_& module);
void bind_replay(py::module_& module);
void bind_simulate(py::module_& module);
void bind_solver(py::module_& module);

}  // namespace bindings
