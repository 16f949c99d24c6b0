// Sources in the order of a key, as a binary heap.
#pragma once

#include "../buffer.hpp"

namespace ouremote {

class Queue {
 public:
  struct Entry {
    double key;
    std::size_t source;
  };

  explicit Queue(std::size_t capacity) : results_(capacity) {}

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] double first_key() const { return results_[0].key; }

  void push(double key, std::size_t source) { rise(size_++, {key, source}); }

  std::size_t pop() {
    const std::size_t first = results_[0].source;
    --size_;
    // The gap sinks to the bottom, with no branch to mispredict, and the last entry fills it.
    std::size_t gap = 0;
    for (std::size_t child = 1; child < size_; gap = child, child = 2 * child + 1) {
      child += static_cast<std::size_t>(results_[child + 1].key < results_[child].key);
      results_[gap] = results_[child];
    }
    if (gap < size_) rise(gap, results_[size_]);
    return first;
  }

 private:
  void rise(std::size_t gap, Entry entry) {
    for (; gap > 0 && entry.key < results_[(gap - 1) / 2].key; gap = (gap - 1) / 2) {
      results_[gap] = results_[(gap - 1) / 2];
    }
    results_[gap] = entry;
  }

  Buffer<Entry> results_;
  std::size_t size_ = 0;
};

}  // namespace ouremote
