#include "learned_index.hpp"

#include <algorithm>
#include <deque>
#include <map>
#include <ouremote/detail/maths/number.hpp>
#include <set>

namespace ouremote_engine {
namespace {

constexpr int bin_shift = 49;  // eight bins in an octave
constexpr std::uint64_t first_erased_bin = std::uint64_t{1} << (64 - bin_shift);
constexpr double least_delay = 1e-50;  // a shorter one gives no scale to go by

// Each theta costs a table at each renewal. If there are many, those within 3% share one.
constexpr std::size_t most_exact_thetas = 32;

double to_grid(double theta) {
  constexpr std::uint64_t half = std::uint64_t{1} << 47;
  return ouremote::from_bits((ouremote::to_bits(theta) + half) & ~(2 * half - 1));
}

}  // namespace

LearnedIndex::LearnedIndex(const FleetJob& job, Progress& progress)
    : job_(job),
      progress_(progress),
      thetas_(job.sources.theta, job.sources.theta + job.sources.count),
      of_source_(job.link_count > 1 ? job.link_count : 0) {
  if (std::set<double>(thetas_.begin(), thetas_.end()).size() <= most_exact_thetas) return;
  for (double& theta : thetas_) theta = to_grid(theta);
}

bool LearnedIndex::hear(std::size_t source, double delay, bool is_erased) {
  if (due_ > static_cast<double>(job_.frames)) return false;  // it would never be used
  const std::uint64_t key = ouremote::to_bits(ouremote::magnitude(delay)) >> bin_shift;
  const auto add_to = [&](Histogram& histogram) {
    Bin& bin = histogram[is_erased ? first_erased_bin + key : key];
    bin.count += 1;
    bin.sum += delay;
  };
  add_to(of_all_);
  if (!of_source_.empty()) add_to(of_source_[source]);
  heard_ += 1;
  if (heard_ < due_ || (!table_ && delay <= least_delay)) return false;
  renew();
  return true;
}

void LearnedIndex::renew() {
  ToldLinks links{{}, std::vector<std::size_t>(job_.sources.count)};
  std::deque<std::vector<double>> arrays;
  const auto add_law = [&](const Histogram& histogram) {
    std::vector<double>& times = arrays.emplace_back();
    std::vector<double>& weights = arrays.emplace_back();
    double count = 0;
    std::size_t arriving = 0;
    for (const auto& [key, bin] : histogram) count += bin.count;
    for (const auto& [key, bin] :
         std::map<std::uint64_t, Bin>(histogram.begin(), histogram.end())) {
      times.push_back(bin.sum / bin.count);
      weights.push_back(bin.count / count);
      if (key < first_erased_bin) ++arriving;
    }
    links.laws.push_back({{times.data(), weights.data(), times.size()}, arriving});
  };
  add_law(of_all_);
  // Until a source has had a sample arrive after some time, it goes by the delays of all.
  const auto informs = [](const auto& entry) {
    return entry.first < first_erased_bin && entry.second.sum > least_delay;
  };
  for (std::size_t i = 0; i < of_source_.size(); ++i) {
    if (std::none_of(of_source_[i].begin(), of_source_[i].end(), informs)) continue;
    links.law_of_source[i] = links.laws.size();
    add_law(of_source_[i]);
  }
  table_.emplace(job_, thetas_.data(), links, progress_);
  due_ = 8 * heard_;
}

}  // namespace ouremote_engine
