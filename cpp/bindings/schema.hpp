// A device's schema, from the fields that Python gives.
#pragma once

#include "common.hpp"

namespace bindings {

// It owns the names that its fields point to.
class Schema {
 public:
  Schema(std::vector<FieldSpec> given, double history)
      : given_(std::move(given)), history_(history) {
    for (const auto& [name, low, high, resolution, tolerance, kind] : given_) {
      fields_.push_back(
          {name.c_str(), low, high, resolution, static_cast<ouremote::FieldKind>(kind), tolerance});
    }
  }
  Schema(const Schema&) = delete;

  [[nodiscard]] const std::vector<ouremote::Field>& fields() const { return fields_; }
  [[nodiscard]] double history() const { return history_; }
  [[nodiscard]] std::size_t size() const { return fields_.size(); }
  [[nodiscard]] auto quantizer(std::size_t k) const {
    return ouremote::packing::Quantizer<double>(fields_.at(k));
  }

  [[nodiscard]] ouremote::packing::PacketCodec codec() const {
    return {fields_.data(), size(), *this, history_};
  }

 private:
  std::vector<FieldSpec> given_;
  double history_;
  std::vector<ouremote::Field> fields_;
};

}  // namespace bindings
