// Shares work among threads, while the calling thread stays able to stop it.
#pragma once

#include <functional>

#include "jobs.hpp"

namespace ouremote_engine {

struct Workers {
  std::size_t threads = 1;
  // Called on the calling thread about 20 times a second, with the units done so far. If it
  // throws, the work stops and the exception comes out of `share_out`.
  std::function<void(std::uint64_t)> watch;
};

// Calls `task` on consecutive pieces of `all`, each of at most `piece` items.
void share_out(const Workers& workers, Range all, std::uint64_t piece,
               const std::function<void(Range, Progress&)>& task);

// One piece of work, which can be stopped in the same way.
inline void run_alone(const Workers& workers, const std::function<void(Progress&)>& task) {
  share_out(workers, {0, 1}, 1, [&](Range /*all*/, Progress& progress) { task(progress); });
}

}  // namespace ouremote_engine
