#include "threads.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace ouremote_engine {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds watch_interval{50};

struct Stopped : std::exception {};

struct Shared {
  std::atomic<std::uint64_t> next_piece{0}, done{0};
  std::atomic<bool> stop{false};
  std::mutex mutex;
  std::condition_variable finished;
  std::size_t helpers_finished = 0;
  std::exception_ptr failure;

  // Runs `work`, and keeps the first exception of any thread.
  template <class Work>
  void guard(Work&& work) {
    try {
      work();
    } catch (const Stopped&) {
      return;
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex);
      if (!failure) failure = std::current_exception();
      stop = true;
    }
  }
};

class Reporter final : public Progress {
 public:
  Reporter(Shared& shared, const Workers* watcher) : shared_(shared), watcher_(watcher) {}

  void advance(std::uint64_t units) override {
    // Small steps are pooled, to keep threads off each other's cache lines and off the clock.
    pending_ += units;
    if (units != 0 && pending_ < 4096) return;
    shared_.done += pending_;
    pending_ = 0;
    if (shared_.stop) throw Stopped{};
    if (watcher_ != nullptr && watcher_->watch && Clock::now() >= next_watch_) {
      watcher_->watch(shared_.done);
      next_watch_ = Clock::now() + watch_interval;
    }
  }

 private:
  Shared& shared_;
  const Workers* watcher_;
  std::uint64_t pending_ = 0;
  Clock::time_point next_watch_ = Clock::now() + watch_interval;
};

}  // namespace

void share_out(const Workers& workers, Range all, std::uint64_t piece,
               const std::function<void(Range, Progress&)>& task) {
  Shared shared;
  const std::uint64_t pieces = (all.count + piece - 1) / piece;
  const auto work = [&](Reporter& reporter) {
    shared.guard([&] {
      for (std::uint64_t i = shared.next_piece++; i < pieces; i = shared.next_piece++) {
        task({all.first + i * piece, std::min(piece, all.count - i * piece)}, reporter);
      }
    });
  };

  std::vector<std::thread> helpers;
  const std::uint64_t threads = std::min<std::uint64_t>(workers.threads, pieces);
  helpers.reserve(threads);
  while (helpers.size() + 1 < threads) {
    try {
      helpers.emplace_back([&] {
        Reporter reporter(shared, nullptr);
        work(reporter);
        const std::lock_guard<std::mutex> lock(shared.mutex);
        ++shared.helpers_finished;
        shared.finished.notify_one();
      });
    } catch (const std::system_error&) {
      break;  // fewer threads give the same result
    }
  }

  Reporter reporter(shared, &workers);
  work(reporter);
  const auto all_finished = [&] {
    std::unique_lock<std::mutex> lock(shared.mutex);
    return shared.finished.wait_for(lock, watch_interval,
                                    [&] { return shared.helpers_finished == helpers.size(); });
  };
  while (!all_finished()) shared.guard([&] { reporter.advance(0); });
  for (std::thread& helper : helpers) helper.join();
  if (shared.failure) std::rethrow_exception(shared.failure);
}

}  // namespace ouremote_engine
