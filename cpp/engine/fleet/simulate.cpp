#include "simulate.hpp"

#include <stdexcept>

#include "learned_index.hpp"

namespace ouremote_engine {
namespace {

class FixedIndex final : public IndexProvider {
 public:
  explicit FixedIndex(const IndexRows* rows) : rows_(rows) {}

  [[nodiscard]] const IndexRows* rows() const override { return rows_; }
  bool hear(std::size_t /*source*/, double /*delay*/, bool /*is_erased*/) override { return false; }

 private:
  const IndexRows* rows_;
};

}  // namespace

void simulate_fleet(const Kernel& kernel, const FleetJob& job, const ToldLinks& links,
                    const Workers& workers) {
  std::optional<IndexTable> told;
  if (job.scheduler == Scheduler::whittle || job.scheduler == Scheduler::age_index) {
    run_alone(workers,
              [&](Progress& progress) { told.emplace(job, job.sources.theta, links, progress); });
  }
  share_out(workers, {0, job.runs}, 1, [&](Range run, Progress& progress) {
    const auto go = [&](IndexProvider&& index) {
      return kernel.simulate_fleet(job, run.first, index, progress);
    };
    const bool is_finite = job.scheduler == Scheduler::learning
                               ? go(LearnedIndex(job, progress))
                               : go(FixedIndex(told ? told->rows() : nullptr));
    if (!is_finite) throw std::invalid_argument(too_few_channels);
  });
}

void simulate_fleet(const Kernel& kernel, const FleetJob& job, SchedulerBlock& scheduler,
                    const Workers& workers) {
  run_alone(workers, [&](Progress& progress) {
    if (!kernel.simulate_fleet_under(job, scheduler, progress))
      throw std::invalid_argument(too_few_channels);
  });
}

}  // namespace ouremote_engine
