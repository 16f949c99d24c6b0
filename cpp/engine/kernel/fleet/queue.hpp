// Sources in the order of a key, as a binary heap.
#pragma once

#include <ouremote/detail/maths/number.hpp>

#include "../buffer.hpp"

namespace ouremote {

class Queue {
 public:
  struct Entry {
    double key;
    std::size_t source;
  };

  explicit Queue(std::size_t capacity) : entries_(capacity) { entries_[0].key = infinity<double>; }

  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] double first_key() const { return entries_[0].key; }  // inf if it is empty

  void push(double key, std::size_t source) { rise(size_++, {key, source}); }

  std::size_t pop() {
    const std::size_t first = entries_[0].source;
    entries_[0].key = infinity<double>;
    --size_;
    // The gap sinks to the bottom, with no branch to mispredict, and the last entry fills it.
    std::size_t gap = 0;
    for (std::size_t child = 1; child < size_; gap = child, child = 2 * child + 1) {
      child += static_cast<std::size_t>(entries_[child + 1].key < entries_[child].key);
      entries_[gap] = entries_[child];
    }
    if (gap < size_) rise(gap, entries_[size_]);
    return first;
  }

 private:
  void rise(std::size_t gap, Entry entry) {
    for (; gap > 0 && entry.key < entries_[(gap - 1) / 2].key; gap = (gap - 1) / 2) {
      entries_[gap] = entries_[(gap - 1) / 2];
    }
    entries_[gap] = entry;
  }

  Buffer<Entry> entries_;
  std::size_t size_ = 0;
};

}  // namespace ouremote
