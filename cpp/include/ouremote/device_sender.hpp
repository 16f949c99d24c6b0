// The sensor's side for a whole device. It decides when to send all readings in one small packet,
// and spends a budget or keeps tolerances. docs/device.md explains each step.
#pragma once

#include "detail/sensor/device/alarm_watch.hpp"
#include "detail/sensor/device/backfill/packet_keeper.hpp"
#include "detail/sensor/device/forecasts/forecast_set.hpp"
#include "detail/sensor/device/format.hpp"
#include "detail/sensor/device/history/interface.hpp"
#include "detail/sensor/device/send_trigger.hpp"
#include "detail/sensor/link.hpp"
#include "detail/sensor/usual_frame.hpp"

namespace ouremote {

// The budget of a DeviceSender. Give `f_max`, or `airtime` and a radio, or neither if a field has a
// tolerance or the history has a `max_delay`.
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
  // The most bytes that `packet` writes without a history. With one, use its `most_packet_size`.
  static constexpr std::size_t packet_size = packing::PacketCodec::largest_size(capacity);
  // The most bytes that `suspend` writes without a History.
  static constexpr std::size_t suspended_size = Format::size<Real, Time>(capacity, can_forecast);

  // Takes `count` fields, to which it keeps no pointer. The last three parts are optional, and must
  // last as long as the sender, which then must not be copied. With a History or a BoundedHistory,
  // each packet also carries the rows since the last one. A field with an accuracy needs the
  // latter, a field with an alarm needs Alarms, and a PacketLog needs a history. Call `status` to
  // learn whether the arguments were accepted.
  DeviceSender(const Field* fields, std::size_t count, const DeviceSettings<Real>& settings,
               const LinkOptions<Real>& options = {},
               whole_device::HistoryInterface<Real>* history = nullptr,
               whole_device::AlarmInterface<Real>* alarms = nullptr,
               whole_device::PacketKeeper<Real>* log = nullptr)
      : DeviceSender(nullptr, fields, fields == nullptr ? 0 : count, settings, options, history) {
    if constexpr (can_forecast) add_forecasts(nullptr, settings.forecast);
    for (std::size_t k = 0; k < fields_.size(); ++k) {
      if (fields[k].has_alarm() && alarms == nullptr) status_ = Status::bad_schema;
    }
    if (alarms != nullptr) add_alarms(alarms);
    if (log != nullptr && status_ == Status::ok) status_ = add_log(log);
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
        fields_(memory, fields, count, history != nullptr ? history->step() : 0,
                history != nullptr ? history->version() : 1),
        history_(history) {
    const Budget budget{settings.f_max, settings.airtime};
    if (!can_do_with(budget)) status_ = Status::bad_policy;
    if (fields_.size() == 0 || (fields_.has_slack() && !is_bounded())) status_ = Status::bad_schema;
    if (status_ == Status::ok) status_ = options.check();
    if (status_ == Status::ok && history_ != nullptr)
      status_ = history_->start(fields_.states(), count, fields_.codec());
    if (status_ == Status::ok) status_ = change(budget, settings.radio);
    first_ = Format::fingerprints_of(budget, settings.radio);
  }

  // Internal: the further steps of that construction.
  void add_forecasts(void* memory, bool is_on) {
    forecasts_.start(memory, fields_, is_on && !is_bounded());
    with_forecasts_ = Format::with_forecasts<DeviceSender, Real>;
  }
  // Internal.
  void add_alarms(whole_device::AlarmInterface<Real>* alarms) { alarms_ = alarms; }
  // Internal.
  Status add_log(whole_device::PacketKeeper<Real>* log) {
    if (history_ == nullptr) return Status::bad_schema;
    log_ = log;
    return Status::ok;
  }
  // Internal.
  [[nodiscard]] std::size_t field_count() const { return fields_.size(); }

  // Status::ok, or the reason why the settings were refused, in which case the sender never sends.
  // It is Status::small_buffer if the last call of `packet` had too little room.
  [[nodiscard]] Status status() const { return lacked_room_ ? Status::small_buffer : status_; }

  // Takes one reading for each field at the time `t`, with NaN for a field that has none. Returns
  // true if `packet` must be sent now.
  bool observe(Time t, const double* readings) { return take(t, readings, SIZE_MAX); }

  // The same, for a packet of at most `room` bytes. With too little room for the readings, they are
  // recorded and nothing is sent.
  bool observe_within(Time t, const double* readings, std::size_t room) {
    return take(t, readings, room);
  }

  // The same for readings that are whole numbers of steps above each field's `low`, with `no_code`
  // for none. It needs no arithmetic in double.
  bool observe_codes(Time t, const std::int32_t* codes, std::size_t room = SIZE_MAX) {
    return take(t, codes, room);
  }

#ifdef OUREMOTE_WARN_OF_SECONDS
  // Internal: warns of a time in seconds on a clock of ticks.
  template <class Given, class = IfTruncated<Given, Time>>
  OUREMOTE_TRUNCATES_TIME bool observe(Given t, const double* readings) {
    return observe(static_cast<Time>(t), readings);
  }
#endif

  // Has the next readings sent, as for a button. Only a duty cycle or `max_rate` can delay them.
  void send_now() { is_asked_ = true; }

  // Takes a receiver's request for missing packets. Later calls of `observe` then give those that
  // are in the log, whenever no new packet is due. Returns false, and does nothing, if there is no
  // log, or if the bytes are no request or repeat the last one.
  bool backfill(const std::uint8_t* bytes, std::size_t size) {
    return log_ != nullptr && log_->take_request(fields_.codec().fingerprint(), bytes, size);
  }

  // Writes the last packet. Returns its size in bytes, or 0 if there is none or `room` is too
  // small.
  std::size_t packet(std::uint8_t* bytes, std::size_t room) const {
    if (!link_.has_sent() || bytes == nullptr) return 0;
    const std::size_t size = write_packet(bytes, room);
    lacked_room_ = size == 0;
    return size;
  }

  // Call it if the radio refused the last packet. That packet is not charged to the budget, and the
  // next readings are sent instead.
  void not_sent() {
    const bool was_answer = is_answering();
    if (!was_answer && !link_.take_back()) return;
    trigger_.refund(cost_.overdraft());
    cost_.take_back();
    if (log_ != nullptr) log().take_back();
    if (was_answer) return;
    fields_.take_back();
    if (history_ != nullptr) history_->take_back();
    if (alarms_ != nullptr) alarms_->take_back();
  }

  // Limits the packets from now on to so many bytes, for a link that is not LoRa. Returns
  // Status::bad_radio, and keeps the old limit, if the readings do not fit.
  Status set_max_payload(std::size_t bytes) {
    if (bytes < fields_.codec().plain_size()) return Status::bad_radio;
    max_payload_ = static_cast<std::uint16_t>(packing::smaller_of<std::size_t>(bytes, UINT16_MAX));
    return Status::ok;
  }

  // Changes the radio for the packets from now on. A radio that names no region, or no duty cycle,
  // keeps the last one's. Returns Status::bad_radio, and keeps the old radio, if a setting is out
  // of range or the readings do not fit its payload.
  Status set_radio(LoRa<Real> radio) {
    if (radio.region == Region::none) radio.region = cost_.radio().region;
    const LoRa<Real>& last = cost_.radio();
    if (radio.duty_cycle == 0)
      radio.duty_cycle = radio.region == Region::from_stack ? last.duty_limit() : last.duty_cycle;
    return change(cost_.budget(), radio);
  }

  // Changes the budget. Give `f_max` in packets / time, or `airtime` as a share of the time. If the
  // result is not Status::ok, the old budget stays.
  Status set_budget(Real f_max, Real airtime = 0) {
    const Budget budget{f_max, airtime};
    if (!budget.is_valid() || !can_do_with(budget)) return Status::bad_policy;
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

  // How many rows were sent later than `max_delay`.
  [[nodiscard]] std::uint32_t late_rows() const {
    return history_ != nullptr ? history_->late_rows() : 0;
  }
  // How many rows, or marks of a gap, were never sent, for lack of room in the buffer or a packet.
  [[nodiscard]] std::uint32_t dropped_rows() const {
    return history_ != nullptr ? history_->dropped_rows() : 0;
  }
  // How many crossings of an alarm level were not sent with the reading that made them.
  [[nodiscard]] std::uint32_t late_alarms() const {
    return alarms_ != nullptr ? alarms_->held_back() : 0;
  }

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

  using Reason = whole_device::Reason;

  // What a reading has shown.
  struct Measurement {
    LinkState link;
    whole_device::ReadingTime<Real> now;
    whole_device::ExpectedError<Real> expected;
    Real age, hash;
    std::size_t room;
    bool is_urgent, are_rows_due;
  };

  struct Decision {
    LinkState state = LinkState::closed;
    Reason reason = Reason::none;
  };

  template <class Reading>
  bool take(Time t, const Reading* readings, std::size_t room) {
    if (status_ != Status::ok || readings == nullptr || !Stopwatch<Time>::is_valid(t)) return false;
    const Measurement found = measure(t, readings, room);
    const Decision decision = decide(found);
    if (decision.reason == Reason::backfill ? send_from_log(found) : send(found, decision))
      return true;
    const bool is_free = decision.state == LinkState::open && decision.reason == Reason::none &&
                         link_.cap_factor() == 1;
    trigger_.book_silence(found.now.dt, is_free && found.expected.error > 0, cost_.overdraft());
    return false;
  }

  // Updates all that follows the readings, whether or not they are sent.
  template <class Reading>
  OUREMOTE_FAST OUREMOTE_RARE Measurement measure(Time t, const Reading* readings,
                                                  std::size_t room) {
    Measurement found;
    const Real budget = cost_.rate();
    found.hash = hash_of(readings);
    found.link = link_.take(t, found.hash, true, budget);
    const Real age = found.age = link_.age(), slack = link_.cap_factor();
    frame_.note_reading(clock_.passed_until(age));
    const whole_device::ReadingTime<Real>& now = found.now = clock_.advance(age, period());
    const auto movement = fields_.read(readings, now, failure_delay_, trigger_.has_surplus());
    forecasts_.watch(fields_, now, age);
    if (budget != 0) trigger_.watch(movement, now.dt, slack, cost_.overdraft());
    found.expected = fields_.assess(forecasts_, now, age, period(), slack);
    if (budget != 0 && now.passed == age) fields_.charge_glitch(trigger_.price(), 1);

    cost_.limit_to(packing::smaller_of<std::size_t>(room, max_payload_));
    found.room = cost_.most_bytes();
    if (log_ != nullptr) {
      log().advance(now.passed * history_->ticks_per_time());
      // A packet leaves room for the age that it needs when it is sent again.
      constexpr std::size_t overhead = packing::Resent::whole_overhead;
      if (found.room >= fields_.codec().plain_size() + 3 * overhead)
        cost_.limit_to(found.room - overhead);
    }
    found.are_rows_due = history_ != nullptr && history_->record(now, age, cost_.most_bytes());
    found.is_urgent = (alarms_ != nullptr && alarms_->watch(fields_.states(), now.dt)) || is_asked_;
    return found;
  }

  [[nodiscard]] Decision decide(const Measurement& found) const {
    const bool is_too_early = !link_.has_sent() && fields_.awaits_reading(failure_delay_);
    if (found.room < fields_.codec().plain_size() || cost_.is_resting(found.age) || is_too_early)
      return {};
    const bool is_open = found.link == LinkState::open, is_closed = found.link == LinkState::closed;
    // A failure report, an alarm and rows that are due do not wait for an ACK.
    const LinkState forced = is_closed ? LinkState::needed
                             : is_open ? LinkState::heartbeat
                                       : found.link;
    if (found.is_urgent) return {forced, Reason::urgent};
    if (!is_open && !is_closed) return {found.link, Reason::link};
    // Only those two may overdraw the airtime.
    if (cost_.counts_airtime() && trigger_.owed() - found.now.dt > cost_.overdraft().debt)
      return {};
    const Reason reason =
        is_open ? trigger_.reason(found.expected, cost_.rate() != 0) : Reason::none;
    if (reason != Reason::none) return {found.link, reason};
    if (is_closed && trigger_.can_notify(found.expected)) return {forced, Reason::notice};
    if (found.are_rows_due) return {forced, Reason::link};
    // The radio must have rested again by the time that rows are due.
    const bool has_time =
        log_ != nullptr && is_open && cost_.rest_after(found.room) <= history_->spare_time();
    return {found.link, has_time && log().pick(found.room) > 0 ? Reason::backfill : Reason::none};
  }

  // Returns false if there is no reason, or the cap forbids it.
  bool send(const Measurement& found, const Decision& decision) {
    if (decision.reason == Reason::none ||
        !link_.send(decision.state, found.hash, true, cost_.rate()))
      return false;
    if (decision.state == LinkState::open) {
      if (cost_.rate() != 0 && found.expected.error > 0)
        fields_.charge_glitch(found.expected.error, found.now.passed == found.age ? 1 : 2);
      frame_.note_frame(found.age);
    }
    const std::size_t size = compose(found.age, found.is_urgent || !found.are_rows_due);
    book(found, decision.reason, size, 0);
    if (!link_.has_timeout()) link_.take_as_delivered();
    if (alarms_ != nullptr && (found.is_urgent || !found.are_rows_due || !is_bounded()))
      alarms_->note_packet(loss_);
    if (log_ != nullptr) log().store(history_->packet(), size);
    is_asked_ = false;
    return true;
  }

  bool send_from_log(const Measurement& found) {
    if (!link_.send_unnumbered()) return false;
    book(found, Reason::backfill, log().pick(found.room), found.age);
    log().note_sent();
    return true;
  }

  void book(const Measurement& found, Reason reason, std::size_t size, Real age) {
    trigger_.book_packet(found.now.dt, cost_.cost(size), reason, found.expected, cost_.overdraft());
    cost_.note_packet(size, age);
  }

  [[nodiscard]] whole_device::LogInterface<Real>& log() const { return *log_; }
  [[nodiscard]] bool is_answering() const { return log_ != nullptr && log_->is_answering(); }
  [[nodiscard]] bool is_bounded() const { return history_ != nullptr && history_->version() == 3; }
  [[nodiscard]] Real max_delay() const { return history_ != nullptr ? history_->max_delay() : 0; }
  [[nodiscard]] bool can_do_with(const Budget& budget) const {
    return !budget.is_none() || fields_.has_tolerance() || max_delay() > 0;
  }

  // The unit of time for the limits on alarms and on failure reports, and for all that is learned.
  [[nodiscard]] Real period() const {
    if (cost_.rate() != 0) return 1 / cost_.rate();
    return max_delay() > 0 ? max_delay() / 12 : frame_.length();
  }

  void transfer(Cursor& cursor, whole_device::SavedSettings<Real>& saved, unsigned format) {
    if (with_forecasts_ == nullptr) return Format::plain(cursor, *this, saved, format);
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
  template <class Reading>
  [[nodiscard]] Real hash_of(const Reading* readings) const {
    std::uint32_t sum = 0;
    for (std::size_t k = 0; k < fields_.size(); ++k) {
      if constexpr (std::is_integral_v<Reading>) {
        sum = mixed(sum + folded(readings[k]));
      } else {
        sum = mixed(sum + (is_finite(readings[k]) ? folded(readings[k]) : 1));
      }
    }
    return static_cast<Real>(sum >> 8U);
  }

  std::size_t write_packet(std::uint8_t* bytes, std::size_t room) const {
    if (is_answering()) return log().write(fields_.codec().fingerprint(), bytes, room);
    if (history_ == nullptr) {
      const bool fits = packing::bytes_for(write_start(nullptr)) <= room;
      return fits ? fields_.codec().finish(bytes, write_start(bytes)) : 0;
    }
    if (history_->packet_size() > room) return 0;
    std::memcpy(bytes, history_->packet(), history_->packet_size());
    return history_->packet_size();
  }

  // Writes all of the last packet that comes before the history, and returns its bits.
  std::size_t write_start(std::uint8_t* bytes) const {
    packing::BitWriter bits(bytes);
    fields_.codec().write_readings(bits, number(), fields_);
    forecasts_.write(fields_, bits);
    return bits.finish();
  }

  // Returns the packet's size.
  std::size_t compose(Real age, bool needs_reading) {
    const bool is_new = fields_.fill(loss_, age);
    clock_.begin_frame();
    const std::size_t size =
        forecasts_.add(fields_, {age, period(), is_new, trigger_.price(), cost_});
    if (history_ == nullptr) return size;
    const std::size_t bits = write_start(history_->packet());
    return history_->complete({fields_.codec(), cost_, number(), bits, period(),
                               link_.has_timeout() ? 1 : loss_, needs_reading});
  }

  Status status_;
  bool is_asked_ = false;
  mutable bool lacked_room_ = false;
  std::uint16_t max_payload_ = UINT16_MAX;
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
  whole_device::AlarmInterface<Real>* alarms_ = nullptr;
  whole_device::PacketKeeper<Real>* log_ = nullptr;
  // It is a pointer so that a plain sender links neither the forecasts' list nor the older formats.
  void (*with_forecasts_)(Cursor&, DeviceSender&, whole_device::SavedSettings<Real>&,
                          unsigned) = nullptr;
};

// A DeviceSender that never forecasts, whatever its settings say. It takes a third of the memory.
template <class Real, std::size_t capacity, class Time = std::uint32_t>
using PlainDeviceSender = DeviceSender<Real, capacity, Time, false>;

}  // namespace ouremote
