// The packets on their way in a replay. They may be lost, or overtake each other.
#pragma once

#include <algorithm>
#include <ouremote/detail/maths/random.hpp>
#include <vector>

#include "jobs.hpp"

namespace ouremote_engine {

struct ReplayLink {
  DelaySpec law;
  const double* row_delays;  // one for each row if the law follows the clock, and otherwise null
  double loss;               // the probability that a message is lost
  std::uint64_t seed;
};

template <class Message>
class Channel final : public ReplayChannel<Message> {
 public:
  using Packet = typename ReplayChannel<Message>::Packet;
  using ReplayChannel<Message>::next_arrival;

  Channel(const Kernel& kernel, const ReplayLink& link)
      : ReplayChannel<Message>(never), kernel_(kernel), link_(link), philox_(link.seed) {}

  [[nodiscard]] std::size_t messages() const { return messages_; }

  void send(std::size_t row, double now, Message message) override {
    const std::uint64_t number = messages_++;
    if (link_.loss > 0 && uniform(number) < link_.loss) return;
    packets_.push_back({now + delay(row, number), now, std::move(message)});
    std::push_heap(packets_.begin(), packets_.end(), is_later);
    next_arrival = packets_.front().arrives_at;
  }

  Packet deliver() override {
    std::pop_heap(packets_.begin(), packets_.end(), is_later);
    Packet packet = std::move(packets_.back());
    packets_.pop_back();
    next_arrival = packets_.empty() ? never : packets_.front().arrives_at;
    return packet;
  }

 private:
  static constexpr double never = ouremote::infinity<double>;

  static bool is_later(const Packet& a, const Packet& b) { return a.arrives_at > b.arrives_at; }

  double delay(std::size_t row, std::size_t number) {
    if (link_.row_delays != nullptr) return link_.row_delays[row];
    if (number >= delays_.size()) {
      // A law is drawn from its start, so doubling wastes at most half.
      delays_.resize(2 * number + 256);
      kernel_.draw_delays(link_.law, link_.seed, nullptr, delays_.size(), delays_.data());
    }
    return delays_[number];
  }

  [[nodiscard]] double uniform(std::uint64_t number) const {
    return ouremote::uniform_of(philox_.draw(std::uint64_t{0}, number, 0));
  }

  const Kernel& kernel_;
  const ReplayLink link_;
  const ouremote::Philox philox_;
  std::vector<Packet> packets_;
  std::vector<double> delays_;
  std::size_t messages_ = 0;
};

}  // namespace ouremote_engine
