#include "learned_index.hpp"

#include <ouremote/detail/maths/number.hpp>
#include <set>

namespace ouremote_engine {
namespace {

constexpr int bin_shift = 49;  // eight bins in an octave

// Each theta costs a table at each renewal. If there are many, those within 3% share one.
constexpr std::size_t most_exact_thetas = 32;

double rounded(double theta) {
  constexpr std::uint64_t half = std::uint64_t{1} << 47;
  return ouremote::from_bits((ouremote::to_bits(theta) + half) & ~(2 * half - 1));
}

}  // namespace

LearnedIndex::LearnedIndex(const FleetJob& job, Progress& progress)
    : job_(job),
      progress_(progress),
      thetas_(job.sources.theta, job.sources.theta + job.sources.count) {
  if (std::set<double>(thetas_.begin(), thetas_.end()).size() <= most_exact_thetas) return;
  for (double& theta : thetas_) theta = rounded(theta);
}

void LearnedIndex::hear(double delay) {
  Bin& bin = bins_[ouremote::to_bits(ouremote::magnitude(delay)) >> bin_shift];
  bin.count += 1;
  bin.sum += delay;
  heard_ += 1;
  // A delay of next to nothing gives no scale to go by.
  if (heard_ >= due_ && (table_ || delay > 1e-50)) renew();
}

void LearnedIndex::renew() {
  std::vector<double> times;
  std::vector<double> weights;
  for (const auto& [bits, bin] : bins_) {
    times.push_back(bin.sum / bin.count);
    weights.push_back(bin.count / heard_);
  }
  table_.emplace(job_, thetas_.data(), Nodes{times.data(), weights.data(), times.size()},
                 progress_);
  due_ = 2 * heard_;
}

}  // namespace ouremote_engine
