// Learns the index from the ACKs. It keeps a histogram of the delays so far, and takes that for the
// law each time that their number has doubled.
#pragma once

#include <map>
#include <optional>
#include <vector>

#include "index_table.hpp"

namespace ouremote_engine {

class LearnedIndex final : public IndexProvider {
 public:
  LearnedIndex(const FleetJob& job, Progress& progress);

  [[nodiscard]] const IndexRows* rows() const override { return table_ ? table_->rows() : nullptr; }
  void hear(double delay) override;

 private:
  struct Bin {
    double count = 0, sum = 0;
  };

  void renew();

  const FleetJob& job_;
  Progress& progress_;
  std::vector<double> thetas_;
  std::map<std::uint64_t, Bin> bins_;
  double heard_ = 0, due_ = 1;
  std::optional<IndexTable> table_;
};

}  // namespace ouremote_engine
