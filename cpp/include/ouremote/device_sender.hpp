// The sensor's side for a whole device. It decides when all readings go, in one small packet, and
// spends a budget or keeps tolerances. docs/device.md explains each step.
#pragma once

#include "detail/sensor/device/field_set.hpp"
#include "detail/sensor/device/format.hpp"
#include "detail/sensor/device/history/interface.hpp"
#include "detail/sensor/device/send_trigger.hpp"
#include "detail/sensor/link.hpp"
#include "detail/sensor/usual_frame.hpp"

namespace ouremote {

// Give f_max, or airtime and a radio, or neither if a field has a tolerance.
template <class Real>
struct DeviceSettings {
  Real f_max = 0;    // packets / time
  Real airtime = 0;  // a share of the time: 30 s a day is 30 / 86400
  LoRa<Real> radio{};
  Real loss = 0;         // the share of packets that are lost; it is not used with a timeout
  bool forecast = true;  // false sends the readings alone

  [[nodiscard]] Status check() const {
    const bool valid = is_zero_or_positive(f_max) && airtime >= 0 && airtime <= 1 &&
                       (f_max == 0 || airtime == 0) && loss >= 0 && loss < 1 &&
                       (f_max + airtime == 0 || is_finite(1000 / (f_max + airtime)));
    return valid ? Status::ok : Status::bad_policy;
  }
};

// It has room for `capacity` fields. `Time` is the clock, as in Sampler.
template <class Real, std::size_t capacity, class Time = std::uint32_t>
class DeviceSender {
 public:
  // The most bytes that `packet` writes, and that `suspend` does, without a History.
  static constexpr std::size_t packet_size = packing::PacketCodec::largest_size(capacity);
  static constexpr std::size_t suspended_size = whole_device::Format::size<Real, Time>(capacity);

  // It keeps no pointer to the fields. With a History, which must last as long as the sender, each
  // packet also carries the rows since the last one. Such a sender must not be copied.
  DeviceSender(const Field* fields, std::size_t count, const DeviceSettings<Real>& settings,
               const LinkOptions<Real>& options = {},
               whole_device::HistoryInterface<Real>* history = nullptr)
      : DeviceSender(nullptr, fields, fields == nullptr ? 0 : count, settings, options, history) {}

  // For the C interface alone.
  template <class Fields>
  DeviceSender(void* memory, Fields fields, std::size_t count, const DeviceSettings<Real>& settings,
               const LinkOptions<Real>& options,
               whole_device::HistoryInterface<Real>* history = nullptr)
      : status_(settings.check()),
        forecasts_(settings.forecast),
        link_(options),
        loss_(options.timeout == 0 ? settings.loss : 0),
        failure_delay_(options.failure_delay),
        cost_(settings.f_max, settings.airtime, options.max_rate),
        fields_(memory, fields, count, history != nullptr ? history->step() : 0),
        history_(history) {
    if (settings.f_max + settings.airtime == 0 && !fields_.has_tolerance())
      status_ = Status::bad_policy;
    if (fields_.size() == 0) status_ = Status::bad_schema;
    if (status_ == Status::ok) status_ = options.check();
    if (status_ == Status::ok && history_ != nullptr)
      status_ = history_->start(fields_.states(), count, fields_.codec());
    if (status_ == Status::ok) status_ = set_radio(settings.radio);
    first_radio_ = whole_device::Format::fingerprint_of(settings.radio);
  }

  // Unless this is ok, the sender never sends.
  [[nodiscard]] Status status() const { return status_; }

  // Takes one reading for each field, NaN for none. Returns true if `packet` must be sent now.
  bool observe(Time t, const double* readings) {
    using namespace whole_device;
    if (status_ != Status::ok || readings == nullptr || !Stopwatch<Time>::is_valid(t)) return false;
    const Real budget = cost_.rate();
    LinkState state = link_.take(t, link_.has_sent() ? 0 : hash_of(readings), true, budget);
    const Real age = link_.age();
    const Real slack = link_.cap_factor();
    frame_.note_reading(clock_.passed_until(age));
    const ReadingTime<Real> now = clock_.advance(age, period(), fields_.scale());
    const Real movement = fields_.read(readings, now, failure_delay_, trigger_.has_surplus());
    if (budget != 0) trigger_.watch(movement, now.dt, slack);
    const ExpectedError<Real> expected = fields_.assess(now, age, period(), slack);

    const bool follows_packet = now.passed == age;
    if (budget != 0 && follows_packet) fields_.charge_glitch(trigger_.price(), 1);

    Reason reason = state == LinkState::closed ? Reason::none : Reason::link;
    if (state == LinkState::open) reason = trigger_.reason(expected, budget != 0);
    if (state == LinkState::closed && trigger_.can_notify(expected)) {
      // As for one signal, news of a failure does not wait for an ACK.
      state = LinkState::needed;
      reason = Reason::notice;
    }
    if (history_ != nullptr && history_->record(now, age) && reason == Reason::none) {
      state = state == LinkState::closed ? LinkState::needed : LinkState::heartbeat;
      reason = Reason::link;
    }
    if (cost_.is_resting(age) || (!link_.has_sent() && fields_.awaits_reading(failure_delay_))) {
      state = LinkState::closed;
      reason = Reason::none;
    }
    if (reason == Reason::none || !link_.send(state, hash_of(readings), true, budget)) {
      const bool is_free = state == LinkState::open && reason == Reason::none && slack == 1;
      trigger_.book_silence(now.dt, is_free && expected.error > 0);
      return false;
    }

    if (state == LinkState::open) {
      if (budget != 0 && expected.error > 0)
        fields_.charge_glitch(expected.error, follows_packet ? 1 : 2);
      frame_.note_frame(age);
    }
    const std::size_t size = compose(age);
    trigger_.book_packet(now.dt, cost_.cost(size), reason, expected);
    cost_.note_packet(size);
    if (!link_.has_timeout()) link_.take_as_delivered();
    return true;
  }

  // Writes the last packet. Returns its size, or 0 if there is none or too little room.
  std::size_t packet(std::uint8_t* bytes, std::size_t room) const {
    if (!link_.has_sent() || bytes == nullptr) return 0;
    using Codec = packing::PacketCodec;
    std::uint8_t
        own[Codec::largest_size(capacity == whole_device::callers_memory ? most_fields : capacity)];
    const std::uint8_t* whole = history_ != nullptr ? history_->packet() : own;
    const std::size_t size = history_ != nullptr
                                 ? history_->packet_size()
                                 : fields_.codec().finish(own, fields_.write_start(own, number()));
    if (size > room) return 0;
    std::memcpy(bytes, whole, size);
    return size;
  }

  // The radio refused the last packet. It costs nothing, and the next readings go in its place.
  void not_sent() {
    if (!link_.take_back()) return;
    trigger_.refund();
    cost_.take_back();
    fields_.take_back();
    if (history_ != nullptr) history_->take_back();
  }

  // For the packets from now on. If it is refused, the old radio stays.
  Status set_radio(const LoRa<Real>& radio) {
    const Real old_rate = cost_.rate();
    const Status status = cost_.set(radio, fields_.codec());
    if (old_rate != 0 && cost_.rate() != old_rate) {
      trigger_.reprice(old_rate / cost_.rate());
      fields_.stretch(old_rate / cost_.rate());
    }
    return status;
  }

  [[nodiscard]] const LoRa<Real>& radio() const { return cost_.radio(); }

  // How many of a field's readings were beyond its range.
  [[nodiscard]] std::uint32_t clipped(std::size_t field) const { return fields_.clipped(field); }

  // These are as in Sampler.
  [[nodiscard]] std::uint16_t sequence() const { return link_.sequence(); }
  bool ack(Time t) { return ack(t, sequence()); }
  bool ack(Time t, std::uint16_t acked) {
    const bool is_first = link_.ack(t, acked);
    if (is_first && history_ != nullptr) history_->confirm();
    return is_first;
  }

  std::size_t suspend(Time t, std::uint8_t* bytes, std::size_t room) {
    if (status_ != Status::ok || !link_.are_times(t, 0)) return 0;
    link_.advance(t);
    LoRa<Real> radio = cost_.radio();
    return write_state(bytes, room, saved_size(), [&](Cursor& cursor) {
      whole_device::Format::sender(cursor, *this, radio, first_radio_);
    });
  }

  // It takes the radio from the state, unless the program now constructs the sender with another
  // radio than it did before.
  [[nodiscard]] Status resume(const std::uint8_t* bytes, std::size_t size) {
    if (status_ != Status::ok) return status_;
    const LoRa<Real> given = cost_.radio();
    LoRa<Real> saved = given;
    std::uint32_t saved_first = 0;
    const Status status = read_state(
        bytes, size, whole_device::Format::kind, whole_device::Format::newest,
        [&](Cursor& cursor) { whole_device::Format::sender(cursor, *this, saved, saved_first); });
    if (status != Status::ok) return status;
    cost_.set(saved, fields_.codec());
    if (saved_first != first_radio_) set_radio(given);
    return status;
  }

  [[nodiscard]] Status resume(const std::uint8_t* bytes, std::size_t size, Time t, Time slept) {
    return link_.resume(*this, bytes, size, t, slept);
  }

 private:
  friend struct detail::Internals;
  friend struct whole_device::Format;

  [[nodiscard]] Real period() const {
    return cost_.rate() == 0 ? frame_.length() : 1 / cost_.rate();
  }

  [[nodiscard]] std::size_t saved_size() const {
    return whole_device::Format::size<Real, Time>(fields_.size()) +
           (history_ != nullptr ? history_->saved_size() : 0);
  }

  // After a restart the numbers begin at one of eight places, so that a receiver can tell.
  [[nodiscard]] unsigned number() const {
    return (link_.boot() % 8U * 256 + sequence()) % packing::numbers;
  }

  // One number for all readings, as the link's source of chance.
  [[nodiscard]] Real hash_of(const double* readings) const {
    std::uint32_t sum = 0;
    for (std::size_t k = 0; k < fields_.size(); ++k) {
      sum = mixed(sum + (is_finite(readings[k]) ? folded(readings[k]) : 1));
    }
    return static_cast<Real>(sum >> 8U);
  }

  // Returns the packet's size.
  std::size_t compose(Real age) {
    const bool learns = fields_.fill(loss_, age, period());
    const auto boundary = clock_.begin_frame(period(), fields_.scale());
    const std::size_t size = forecasts_
                                 ? fields_.add_forecasts(boundary, learns, trigger_.price(), cost_)
                                 : fields_.codec().plain_size();
    if (history_ == nullptr) return size;
    const std::size_t bits = fields_.write_start(history_->packet(), number());
    return history_->complete(bits, fields_.codec(), cost_, period(),
                              link_.has_timeout() ? 1 : loss_);
  }

  Status status_;
  bool forecasts_;
  std::uint32_t first_radio_ = 0;
  Link<Real, Time> link_;
  Real loss_, failure_delay_;
  UsualFrame<Real> frame_;
  whole_device::AirtimeCost<Real> cost_;
  whole_device::ReadingClock<Real> clock_;
  whole_device::SendTrigger<Real> trigger_;
  whole_device::FieldSet<Real, capacity> fields_;
  whole_device::HistoryInterface<Real>* history_;
};

}  // namespace ouremote
