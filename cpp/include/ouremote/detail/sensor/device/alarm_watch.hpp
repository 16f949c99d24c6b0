// Watches a device's fields for crossings of their alarm levels.
#pragma once

#include "../../bytes/cursor.hpp"
#include "call_table.hpp"
#include "field_state.hpp"

namespace ouremote::detail::whole_device {

// An alarm's levels, as codes. It is raised by a code at `raised_at` or beyond, and cleared by one
// at `cleared_at` or beyond on the other side.
struct AlarmLevels {
  std::size_t field = 0;
  Code raised_at = 0, cleared_at = 0;

  AlarmLevels() = default;
  AlarmLevels(std::size_t index, Code raised, Code cleared)
      : field(index), raised_at(raised), cleared_at(cleared) {}
  // `sign` is 1 for an alarm above the level, and -1 for one below it.
  AlarmLevels(std::size_t index, const Field& given, double level, int sign)
      : field(index),
        raised_at(last_within(given, level, sign) + sign),
        cleared_at(last_within(given, level - sign * given.hysteresis, sign)) {}

  // Whether it is raised after a reading with this code.
  [[nodiscard]] bool after(bool is_raised, Code code) const {
    if (code == no_reading) return is_raised;
    const Code sign = raised_at > cleared_at ? 1 : -1;
    return is_raised ? sign * (code - cleared_at) > 0 : sign * (code - raised_at) >= 0;
  }

 private:
  // The last code whose value is not beyond the level.
  static Code last_within(const Field& given, double level, int sign) {
    const double at = clamped((level - given.low) / given.resolution, -0x1p50, 0x1p50);
    return nearest_whole(at - sign * (0.5 - 1e-6));
  }
};

// Calls `visit` with the levels of each alarm of a field.
template <class Visit>
void each_alarm(std::size_t index, const Field& field, Visit visit) {
  if (is_finite(field.alarm_below)) visit(AlarmLevels(index, field, field.alarm_below, -1));
  if (is_finite(field.alarm_above)) visit(AlarmLevels(index, field, field.alarm_above, 1));
}

template <class Real>
struct AlarmState {
  // Each alarm may cross so many times in a row, and then once in each period.
  static constexpr Real most_crossings = 32;

  AlarmLevels levels;
  Real crossings_left = most_crossings;
  bool is_raised = false, is_told = false;  // the second is what the last packet said
};

template <class Real>
class AlarmInterface {
 public:
  // Takes the fields' readings, so many periods after the last. Returns true if they must be sent.
  bool watch(const FieldState<Real>* fields, Real periods) {
    return calls_->watch(this, fields, periods);
  }
  // A packet with the last readings has gone, on a link with this loss.
  void note_packet(Real loss) { calls_->note_packet(this, loss); }
  // That packet never left, so it counts for no repeat.
  void take_back() {
    if (was_wanted_) ++repeats_;
  }

  // The crossings that went in no packet at once.
  [[nodiscard]] std::uint32_t held_back() const { return crossings_ - prompt_; }
  [[nodiscard]] std::size_t saved_size() const { return saved_size(count_); }
  static constexpr std::size_t saved_size(std::size_t alarms) {
    return 10 + alarms * (2 + sizeof(Real));
  }
  void transfer(Cursor& cursor) { calls_->transfer(this, cursor); }

 protected:
  template <class Part>
  explicit AlarmInterface(Part* /*self*/) {
    static constexpr Calls calls{call_part<Part, &Part::watch>, call_part<Part, &Part::note_packet>,
                                 call_part<Part, &Part::transfer>};
    calls_ = &calls;
  }

  std::uint32_t crossings_ = 0, prompt_ = 0;
  std::uint8_t count_ = 0, repeats_ = 0;
  bool was_wanted_ = false;

 private:
  struct Calls {
    bool (*watch)(AlarmInterface*, const FieldState<Real>*, Real);
    void (*note_packet)(AlarmInterface*, Real);
    void (*transfer)(AlarmInterface*, Cursor&);
  };

  const Calls* calls_;
};

template <class Real>
class AlarmWatch : public AlarmInterface<Real> {
 public:
  // `states` must have room for all the alarms that are added.
  explicit AlarmWatch(AlarmState<Real>* states) : AlarmInterface<Real>(this), states_(states) {}
  AlarmWatch(const AlarmWatch&) = delete;
  AlarmWatch& operator=(const AlarmWatch&) = delete;

  void add(const AlarmLevels& levels) { new (&states_[this->count_++]) AlarmState<Real>{levels}; }

  bool watch(const FieldState<Real>* fields, Real periods) {
    bool is_wanted = this->repeats_ > 0;
    new_crossings_ = 0;
    for (AlarmState<Real>& alarm : *this) {
      const bool was_raised = alarm.is_raised;
      alarm.is_raised = alarm.levels.after(was_raised, fields[alarm.levels.field].fresh_code());
      alarm.crossings_left = smaller(alarm.crossings_left + periods, alarm.most_crossings);
      if (alarm.is_raised != was_raised) ++new_crossings_;
      is_wanted = is_wanted || is_news(alarm);
    }
    this->crossings_ += new_crossings_;
    return this->was_wanted_ = is_wanted;
  }

  void note_packet(Real loss) {
    if (this->repeats_ > 0) --this->repeats_;
    this->prompt_ += new_crossings_;
    for (AlarmState<Real>& alarm : *this) {
      if (is_news(alarm)) {
        alarm.crossings_left -= 1;
        this->repeats_ = repeats_for(loss);
      }
      alarm.is_told = alarm.is_raised;
    }
  }

  void transfer(Cursor& cursor) {
    cursor.any(this->crossings_, this->prompt_, this->repeats_, this->was_wanted_);
    for (AlarmState<Real>& alarm : *this) {
      cursor.within(alarm.crossings_left, 0, alarm.most_crossings);
      cursor.any(alarm.is_raised, alarm.is_told);
    }
  }

  AlarmState<Real>* begin() { return states_; }
  AlarmState<Real>* end() { return states_ + this->count_; }

 private:
  static bool is_news(const AlarmState<Real>& alarm) {
    return alarm.is_raised != alarm.is_told && alarm.crossings_left >= 1;
  }

  // After so many more packets, at least one has arrived with a chance of 99%.
  static std::uint8_t repeats_for(Real loss) {
    std::uint8_t repeats = 0;
    for (Real all_lost = loss; all_lost > Real(0.010001) && repeats < 100; ++repeats)
      all_lost *= loss;
    return repeats;
  }

  AlarmState<Real>* states_;
  std::uint8_t new_crossings_ = 0;  // at the last reading
};

}  // namespace ouremote::detail::whole_device
