// The sensor's side for a whole device. It decides when all readings go, in one small packet, and
// spends a budget or keeps tolerances. docs/device.md explains each step.
#pragma once

#include "detail/sensor/device/forecasts/forecast_set.hpp"
#include "detail/sensor/device/format.hpp"
#include "detail/sensor/device/history/interface.hpp"
#include "detail/sensor/device/send_trigger.hpp"
#include "detail/sensor/link.hpp"
#include "detail/sensor/usual_frame.hpp"

namespace ouremote {

// The budget of a DeviceSender. Give `f_max`, or `airtime` and a radio, or neither if a field has a
// tolerance.
template <class Real>
struct DeviceSettings {
  Real f_max = 0;        // packets / time
  Real airtime = 0;      // a share of the time: 30 s a day is 30 / 86400
  LoRa<Real> radio{};    // sets what a packet costs; its limits are never broken
  Real loss = 0;         // the share of packets that are lost; it is not used with a timeout
  bool forecast = true;  // false sends the readings alone

  // Returns Status::bad_policy if a budget is out of range, if both are given, or if `loss` is not
  // at least 0 and below 1.
  [[nodiscard]] Status check() const {
    const bool valid =
        whole_device::Budget<Real>{f_max, airtime}.is_valid() && loss >= 0 && loss < 1;
    return valid ? Status::ok : Status::bad_policy;
  }
};

// Decides when a device with up to `capacity` fields sends. `Real` is float or double. `Time` is
// the type of the clock: std::uint32_t ticks, which may wrap around, or a floating-point time. The
// last parameter is for PlainDeviceSender.
template <class Real, std::size_t capacity, class Time = std::uint32_t, bool can_forecast = true>
class DeviceSender {
  using Format = whole_device::Format;
  using Budget = whole_device::Budget<Real>;

 public:
  // The most bytes that `packet` writes without a History.
  static constexpr std::size_t packet_size = packing::PacketCodec::largest_size(capacity);
  // The most bytes that `suspend` writes without a History.
  static constexpr std::size_t suspended_size = Format::size<Real, Time>(capacity, can_forecast);

  // Takes `count` fields, to which it keeps no pointer. With a History, which must last as long as
  // the sender, each packet also carries the rows since the last one, and the sender must not be
  // copied. Call `status` to learn whether the arguments were accepted.
  DeviceSender(const Field* fields, std::size_t count, const DeviceSettings<Real>& settings,
               const LinkOptions<Real>& options = {},
               whole_device::HistoryInterface<Real>* history = nullptr)
      : DeviceSender(nullptr, fields, fields == nullptr ? 0 : count, settings, options, history) {
    if constexpr (can_forecast) add_forecasts(nullptr, settings.forecast);
  }

  // Internal: the C interface constructs a sender in memory that its caller owns.
  template <class Schema>
  DeviceSender(void* memory, Schema fields, std::size_t count, const DeviceSettings<Real>& settings,
               const LinkOptions<Real>& options,
               whole_device::HistoryInterface<Real>* history = nullptr)
      : status_(settings.check()),
        link_(options),
        loss_(options.timeout == 0 ? settings.loss : 0),
        failure_delay_(options.failure_delay),
        fields_(memory, fields, count, history != nullptr ? history->step() : 0),
        history_(history) {
    const Budget budget{settings.f_max, settings.airtime};
    if (budget.is_none() && !fields_.has_tolerance()) status_ = Status::bad_policy;
    if (fields_.size() == 0) status_ = Status::bad_schema;
    if (status_ == Status::ok) status_ = options.check();
    if (status_ == Status::ok && history_ != nullptr)
      status_ = history_->start(fields_.states(), count, fields_.codec());
    if (status_ == Status::ok) status_ = change(budget, settings.radio);
    first_ = Format::fingerprints_of(budget, settings.radio);
  }

  // Internal: the second step of that construction.
  void add_forecasts(void* memory, bool is_on) {
    forecasts_.start(memory, fields_, is_on);
    with_forecasts_ = Format::with_forecasts<DeviceSender, Real>;
  }

  // Status::ok, or the reason why the settings were refused. Unless it is ok, the sender never
  // sends.
  [[nodiscard]] Status status() const { return status_; }

  // Takes one reading for each field at the time `t`, with NaN for a field that has none. Returns
  // true if `packet` must be sent now.
  bool observe(Time t, const double* readings) {
    using namespace whole_device;
    if (status_ != Status::ok || readings == nullptr || !Stopwatch<Time>::is_valid(t)) return false;
    const Real budget = cost_.rate();
    LinkState state = link_.take(t, link_.has_sent() ? 0 : hash_of(readings), true, budget);
    const Real age = link_.age();
    const Real slack = link_.cap_factor();
    frame_.note_reading(clock_.passed_until(age));
    const ReadingTime<Real> now = clock_.advance(age, period());
    const Movement<Real> movement =
        fields_.read(readings, now, failure_delay_, trigger_.has_surplus());
    forecasts_.watch(fields_, now, age);
    if (budget != 0) trigger_.watch(movement, now.dt, slack, cost_.overdraft());
    const ExpectedError<Real> expected = fields_.assess(forecasts_, now, age, period(), slack);

    const bool follows_packet = now.passed == age;
    if (budget != 0 && follows_packet) fields_.charge_glitch(trigger_.price(), 1);

    const bool is_for_link = state != LinkState::closed && state != LinkState::open;
    Reason reason = is_for_link ? Reason::link : Reason::none;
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
    // Only what the link itself needs, such as a heartbeat, may overdraw the airtime.
    const bool is_overdrawn =
        !is_for_link && cost_.counts_airtime() && trigger_.owed() - now.dt > cost_.overdraft().debt;
    if (is_overdrawn || cost_.is_resting(age) ||
        (!link_.has_sent() && fields_.awaits_reading(failure_delay_))) {
      state = LinkState::closed;
      reason = Reason::none;
    }
    if (reason == Reason::none || !link_.send(state, hash_of(readings), true, budget)) {
      const bool is_free = state == LinkState::open && reason == Reason::none && slack == 1;
      trigger_.book_silence(now.dt, is_free && expected.error > 0, cost_.overdraft());
      return false;
    }

    if (state == LinkState::open) {
      if (budget != 0 && expected.error > 0)
        fields_.charge_glitch(expected.error, follows_packet ? 1 : 2);
      frame_.note_frame(age);
    }
    const std::size_t size = compose(age);
    trigger_.book_packet(now.dt, cost_.cost(size), reason, expected, cost_.overdraft());
    cost_.note_packet(size);
    if (!link_.has_timeout()) link_.take_as_delivered();
    return true;
  }

  // Writes the last packet. Returns its size in bytes, or 0 if there is none or `room` is too
  // small.
  std::size_t packet(std::uint8_t* bytes, std::size_t room) const {
    if (!link_.has_sent() || bytes == nullptr) return 0;
    using Codec = packing::PacketCodec;
    std::uint8_t
        own[Codec::largest_size(capacity == whole_device::callers_memory ? most_fields : capacity)];
    const std::uint8_t* whole = history_ != nullptr ? history_->packet() : own;
    const std::size_t size = history_ != nullptr ? history_->packet_size()
                                                 : fields_.codec().finish(own, write_start(own));
    if (size > room) return 0;
    std::memcpy(bytes, whole, size);
    return size;
  }

  // Call it if the radio refused the last packet. That packet is not charged to the budget, and the
  // next readings go in its place.
  void not_sent() {
    if (!link_.take_back()) return;
    trigger_.refund(cost_.overdraft());
    cost_.take_back();
    fields_.take_back();
    if (history_ != nullptr) history_->take_back();
  }

  // Changes the radio for the packets from now on. A radio that names no region, or no duty cycle,
  // keeps the last one's. Returns Status::bad_radio, and keeps the old radio, if a setting is out
  // of range or the readings do not fit its payload.
  Status set_radio(LoRa<Real> radio) {
    if (radio.region == Region::none) radio.region = cost_.radio().region;
    if (radio.duty_cycle == 0) radio.duty_cycle = cost_.radio().duty_cycle;
    return change(cost_.budget(), radio);
  }

  // Changes the budget. Give `f_max` in packets / time, or `airtime` as a share of the time. If the
  // result is not Status::ok, the old budget stays.
  Status set_budget(Real f_max, Real airtime = 0) {
    const Budget budget{f_max, airtime};
    if (!budget.is_valid() || (budget.is_none() && !fields_.has_tolerance()))
      return Status::bad_policy;
    return change(budget, cost_.radio());
  }

  // The radio in force.
  [[nodiscard]] const LoRa<Real>& radio() const { return cost_.radio(); }
  // The budget in packets / time, or 0 if there is none.
  [[nodiscard]] Real f_max() const { return cost_.budget().f_max; }
  // The budget as a share of the time on air, or 0 if there is none.
  [[nodiscard]] Real airtime() const { return cost_.budget().airtime; }

  // How many of a field's readings were beyond its range.
  [[nodiscard]] std::uint32_t clipped(std::size_t field) const { return fields_.clipped(field); }

  // The number of the last packet, which `ack` takes.
  [[nodiscard]] std::uint16_t sequence() const { return link_.sequence(); }
  // Takes the ACK of the packet in flight, at the time `t`. Returns false, and does nothing, if
  // none is in flight.
  bool ack(Time t) { return ack(t, sequence()); }
  // Takes the ACK of the packet whose sequence number is `acked`. An ACK for an older packet
  // returns false, and only lengthens the timeout.
  bool ack(Time t, std::uint16_t acked) {
    const bool is_first = link_.ack(t, acked);
    if (is_first && history_ != nullptr) history_->confirm();
    return is_first;
  }

  // Writes the whole state at the time `t`, before a sleep that loses the memory. Returns the
  // number of bytes written, or 0 if `room` is too small or the settings were refused.
  std::size_t suspend(Time t, std::uint8_t* bytes, std::size_t room) {
    if (status_ != Status::ok || !link_.are_times(t, 0)) return 0;
    link_.advance(t);
    whole_device::SavedSettings<Real> saved{cost_.budget(), cost_.radio(), first_};
    return write_state(bytes, room, Format::size_of(*this),
                       [&](Cursor& cursor) { transfer(cursor, saved, Format::newest); });
  }

  // Continues from `suspend`, on a clock that kept running. It takes the budget and the radio from
  // the state, unless the program now constructs the sender with others than it did before. Returns
  // Status::corrupt_state, newer_state or foreign_state, and changes nothing, if the bytes are
  // refused.
  [[nodiscard]] Status resume(const std::uint8_t* bytes, std::size_t size) {
    if (status_ != Status::ok) return status_;
    const whole_device::SavedSettings<Real> given{cost_.budget(), cost_.radio(), first_};
    whole_device::SavedSettings<Real> saved = given;
    const Status status = read_state(bytes, size, Format::kind, Format::newest,
                                     [&](Cursor& cursor) { transfer(cursor, saved, bytes[0]); });
    if (status != Status::ok) return status;
    cost_.set(saved.budget, saved.radio, fields_.codec(), link_.max_rate());
    change(saved.first.budget == first_.budget ? saved.budget : given.budget,
           saved.first.radio == first_.radio ? saved.radio : given.radio);
    return status;
  }

  // The same, for a clock that may have restarted. The clock now reads `t`, and `slept` ticks have
  // passed since `suspend`.
  [[nodiscard]] Status resume(const std::uint8_t* bytes, std::size_t size, Time t, Time slept) {
    return link_.resume(*this, bytes, size, t, slept);
  }

 private:
  friend struct detail::Internals;
  friend struct whole_device::Format;

  [[nodiscard]] Real period() const {
    return cost_.rate() == 0 ? frame_.length() : 1 / cost_.rate();
  }

  void transfer(Cursor& cursor, whole_device::SavedSettings<Real>& saved, unsigned format) {
    if (with_forecasts_ == nullptr) return Format::plain(cursor, *this, saved);
    with_forecasts_(cursor, *this, saved, format);
  }

  // They are copies, as they may be the ones in force.
  Status change(Budget budget, LoRa<Real> radio) {
    const Real old_rate = cost_.rate(), old_unit = cost_.unit();
    const bool counted_airtime = cost_.counts_airtime();
    const Status status = cost_.set(budget, radio, fields_.codec(), link_.max_rate());
    if (counted_airtime == cost_.counts_airtime()) trigger_.reprice(cost_.unit() / old_unit);
    if (cost_.rate() == old_rate) return status;
    trigger_.restart();
    if (old_rate != 0 && cost_.rate() != 0) fields_.stretch(old_rate / cost_.rate());
    return status;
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

  // Writes all of the last packet that comes before the history, and returns its bits.
  std::size_t write_start(std::uint8_t* bytes) const {
    packing::BitWriter bits(bytes);
    fields_.codec().write_readings(bits, number(), fields_);
    forecasts_.write(fields_, bits);
    return bits.finish();
  }

  // Returns the packet's size.
  std::size_t compose(Real age) {
    const bool is_new = fields_.fill(loss_, age);
    clock_.begin_frame();
    const std::size_t size =
        forecasts_.add(fields_, {age, period(), is_new, trigger_.price(), cost_});
    if (history_ == nullptr) return size;
    const std::size_t bits = write_start(history_->packet());
    return history_->complete(bits, fields_.codec(), cost_, period(),
                              link_.has_timeout() ? 1 : loss_);
  }

  Status status_;
  whole_device::FirstSettings first_;
  Link<Real, Time> link_;
  Real loss_, failure_delay_;
  UsualFrame<Real> frame_;
  whole_device::AirtimeCost<Real> cost_;
  whole_device::ReadingClock<Real> clock_;
  whole_device::SendTrigger<Real> trigger_;
  using Fields = whole_device::FieldSet<Real, capacity>;
  Fields fields_;
  whole_device::ForecastSet<Real, Fields, can_forecast ? capacity : whole_device::callers_memory>
      forecasts_;
  whole_device::HistoryInterface<Real>* history_;
  // It is a pointer so that a plain sender links neither the forecasts' list nor the older formats.
  void (*with_forecasts_)(Cursor&, DeviceSender&, whole_device::SavedSettings<Real>&,
                          unsigned) = nullptr;
};

// A DeviceSender that never forecasts, whatever its settings say. It takes a third of the memory.
template <class Real, std::size_t capacity, class Time = std::uint32_t>
using PlainDeviceSender = DeviceSender<Real, capacity, Time, false>;

}  // namespace ouremote
