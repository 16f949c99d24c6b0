// Results that are kept for later calls. Threads may share them. No lock is held while a result is
// computed, because that may call a user's function, which may need a lock of its own.
#pragma once

#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

namespace ouremote_engine {

// A value that is computed on first use. Copies share it.
template <class Value>
class Lazy {
 public:
  explicit Lazy(Value value = {}) { state_->value = std::move(value); }
  explicit Lazy(std::function<Value()> compute) { state_->compute = std::move(compute); }

  const Value& operator*() const {
    std::unique_lock<std::mutex> lock(state_->mutex);
    if (state_->value) return *state_->value;
    lock.unlock();
    Value computed = state_->compute();
    lock.lock();
    return state_->value ? *state_->value : state_->value.emplace(std::move(computed));
  }

 private:
  struct State {
    std::mutex mutex;
    std::function<Value()> compute;
    std::optional<Value> value;
  };
  std::shared_ptr<State> state_ = std::make_shared<State>();
};

// The result of the last call, for loops that repeat the same one.
template <class Key, class Value>
class LastResult {
 public:
  template <class Compute>
  Value of(const Key& key, Compute&& compute) {
    std::unique_lock<std::mutex> lock(mutex_);
    if (last_ && last_->first == key) return last_->second;
    lock.unlock();
    Value computed = compute();
    lock.lock();
    last_.emplace(key, computed);
    return computed;
  }

 private:
  std::mutex mutex_;
  std::optional<std::pair<Key, Value>> last_;
};

}  // namespace ouremote_engine
