// Each source's index under its delay law, in the form that a kernel reads.
#pragma once

#include <vector>

#include "job.hpp"
#include "told_links.hpp"

namespace ouremote_engine {

class IndexTable {
 public:
  // `thetas` stand for the sources' own.
  IndexTable(const FleetJob& job, const double* thetas, const ToldLinks& links, Progress& progress);
  IndexTable(const IndexTable&) = delete;
  IndexTable& operator=(const IndexTable&) = delete;
  ~IndexTable() = default;

  [[nodiscard]] const IndexRows* rows() const { return &rows_; }

 private:
  std::vector<double> threshold_, threshold_cost_;
  std::vector<float> per_penalty_, scale_, slopes_;
  std::vector<std::uint32_t> first_cell_;
  IndexRows rows_{};
};

}  // namespace ouremote_engine
