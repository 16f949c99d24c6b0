// A DeviceReceiver in its two parts, for a gateway. It needs one reader for each schema, and a
// filter only for a device that has no frame counter.
#include "../engine/replay.hpp"
#include "internals.hpp"
#include "schema.hpp"
#include "sending.hpp"

namespace bindings {
namespace {

using ouremote::Internals;
using ouremote::packing::BitReader;
using ouremote::packing::Header;
using ouremote::packing::Resent;
using ouremote::whole_device::DuplicateFilter;
using MissingPackets = Internals::MissingPackets;

class PacketReader {
 public:
  explicit PacketReader(const Schema& schema)
      : core_(schema.fields().data(), schema.size(), 1, 0, schema.history()),
        values_(schema.size()),
        rows_(schema.size()) {}

  // The number, the digest, the readings and whether those are the latest, if it is a packet of
  // this schema.
  std::optional<std::tuple<unsigned, std::uint32_t, std::vector<double>, bool>> read(
      std::string_view bytes) {
    BitReader bits(data_of(bytes), bytes.size());
    if (!Internals::hold(core_, bits, header_)) return std::nullopt;
    core_.readings(values_.data());
    return std::tuple(header_.number, header_.digest, values_, header_.placement.is_latest);
  }

  std::vector<double> estimate(std::string_view bytes, double age) {
    hold(bytes);
    core_.estimate(age, values_.data());
    return values_;
  }

  // The stretches that it has, up to so many, and the ages, values and bounds of their rows.
  std::tuple<std::size_t, Array, Array, Array> history(std::string_view bytes, std::size_t most) {
    const BitReader bits = hold(bytes);
    const std::size_t stretches =
        Internals::read_history(core_, bits, header_, most, rows_.room(), rows_.count);
    const std::vector<std::size_t> shape{rows_.count, values_.size()};
    return {stretches, Array(static_cast<py::ssize_t>(rows_.count), rows_.ages.data()),
            Array(shape, rows_.values.data()), Array(shape, rows_.within.data())};
  }

  // For each field, the bound of a reading that was only rounded.
  [[nodiscard]] std::vector<double> rounding() const {
    std::vector<double> bounds(values_.size());
    for (std::size_t k = 0; k < values_.size(); ++k)
      bounds[k] = Internals::decoder(core_, k).within(0);
    return bounds;
  }

 private:
  BitReader hold(std::string_view bytes) {
    BitReader bits(data_of(bytes), bytes.size());
    if (!Internals::hold(core_, bits, header_)) throw py::value_error("it is no such packet");
    return bits;
  }

  Internals::AnyDeviceReceiver core_;
  Header header_;
  std::vector<double> values_;
  engine::RowArrays rows_;
};

bool is_resent(std::uint32_t fingerprint, std::string_view bytes) {
  return Resent().read(fingerprint, data_of(bytes), bytes.size());
}

// The missing packet that an answer completes, or no bytes, and its age in rows of the history.
std::pair<py::bytes, double> take_answer(MissingPackets& missing, std::uint32_t fingerprint,
                                         std::string_view bytes) {
  Resent answer;
  const bool is_answer = answer.read(fingerprint, data_of(bytes), bytes.size());
  const std::size_t size =
      is_answer ? missing.take(answer, fingerprint, data_of(bytes), bytes.size()) : 0;
  return {bytes_of(missing.packet(), size),
          static_cast<double>(answer.age) / ouremote::packing::ticks_per_row};
}

void bind_missing_packets(py::module_& module) {
  module.def("is_resent", is_resent);
  py::class_<MissingPackets>(module, "MissingPackets")
      .def(py::init())
      .def("hear", &MissingPackets::hear)
      .def("fill", &MissingPackets::fill)
      .def("take", take_answer)
      .def("request",
           [](MissingPackets& missing, double t, std::uint32_t fingerprint) {
             std::uint8_t bytes[ouremote::backfill_request_size];
             return bytes_of(bytes, missing.request(t, fingerprint, bytes));
           })
      .def("gaps",
           [](const MissingPackets& missing) {
             return std::pair(missing.missing(), missing.lost());
           })
      .def("snapshot", [](MissingPackets& missing) { return Internals::snapshot(missing); })
      .def("restore", [](MissingPackets& missing, const Internals::Numbers& numbers) {
        Internals::restore(missing, numbers);
      });
}

}  // namespace

void bind_packet_reader(py::module_& module) {
  bind_missing_packets(module);
  py::class_<PacketReader>(module, "PacketReader")
      .def(py::init<const Schema&>(), "schema"_a)
      .def("read", &PacketReader::read)
      .def("estimate", &PacketReader::estimate)
      .def("history", &PacketReader::history)
      .def("rounding", &PacketReader::rounding);
  module.def("packet_number", [](std::string_view bytes) {
    BitReader bits(data_of(bytes), bytes.size());
    return ouremote::packing::read_number(bits);
  });
  py::class_<DuplicateFilter>(module, "DuplicateFilter")
      .def(py::init())
      .def("admits", [](DuplicateFilter& filter, unsigned number, std::uint32_t digest,
                        bool is_long) { return filter.admits({number, 0, digest}, is_long); })
      .def("was_missed", &DuplicateFilter::was_missed)
      .def("snapshot", [](DuplicateFilter& filter) { return Internals::snapshot(filter); })
      .def("restore", [](DuplicateFilter& filter, const Internals::Numbers& numbers) {
        Internals::restore(filter, numbers);
      });
}

}  // namespace bindings
