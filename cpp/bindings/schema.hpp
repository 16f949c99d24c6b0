// A device's schema, from the fields that Python gives.
#pragma once

#include "common.hpp"

namespace bindings {

// It owns the names that its fields point to.
class Schema {
 public:
  Schema(std::vector<FieldSpec> given, double history)
      : given_(std::move(given)), history_(history) {
    for (const FieldSpec& f : given_) {
      fields_.push_back({f.name.c_str(), f.low, f.high, f.resolution,
                         static_cast<ouremote::FieldKind>(f.kind), f.tolerance, f.accuracy,
                         f.alarm_below, f.alarm_above, f.hysteresis});
    }
  }
  Schema(const Schema&) = delete;

  [[nodiscard]] const std::vector<ouremote::Field>& fields() const { return fields_; }
  [[nodiscard]] double history() const { return history_; }
  [[nodiscard]] std::size_t size() const { return fields_.size(); }
  [[nodiscard]] auto quantizer(std::size_t k) const {
    return ouremote::packing::Quantizer<double>(fields_.at(k));
  }

  [[nodiscard]] ouremote::packing::PacketCodec codec(bool is_bounded = false) const {
    const unsigned version = history_ == 0 ? 1 : is_bounded ? 3 : 2;
    return {ouremote::packing::fingerprint_of(fields_.data(), size(), *this, history_), size(),
            *this, version};
  }

 private:
  std::vector<FieldSpec> given_;
  double history_;
  std::vector<ouremote::Field> fields_;
};

}  // namespace bindings
