// Learns the index from the ACKs. It keeps a histogram of the delays so far, and takes that for the
// law each time that their number has grown eightfold.
#pragma once

#include <optional>
#include <unordered_map>
#include <vector>

#include "index_table.hpp"

namespace ouremote_engine {

class LearnedIndex final : public IndexProvider {
 public:
  LearnedIndex(const FleetJob& job, Progress& progress);

  [[nodiscard]] const IndexRows* rows() const override { return table_ ? table_->rows() : nullptr; }
  bool hear(std::size_t source, double delay, bool is_erased) override;

 private:
  struct Bin {
    double count = 0, sum = 0;
  };

  using Histogram = std::unordered_map<std::uint64_t, Bin>;

  void renew();

  const FleetJob& job_;
  Progress& progress_;
  std::vector<double> thetas_;
  Histogram of_all_;
  std::vector<Histogram> of_source_;  // if each has a link of its own
  double heard_ = 0, due_ = 1;
  std::optional<IndexTable> table_;
};

}  // namespace ouremote_engine
