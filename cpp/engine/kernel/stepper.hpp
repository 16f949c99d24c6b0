// Takes a block of runs from ACK to sample to ACK, on any engine.
#pragma once

#include "delays.hpp"
#include "engine_interface.hpp"

namespace ouremote {

// The delays of a sample and of its ACK.
class LinkSource {
 public:
  LinkSource(const SimulationJob& job, const Tile& tile)
      : has_ack_(job.ack_delay != nullptr),
        forward_(*job.delay, tile, purpose::delay),
        back_(has_ack_ ? *job.ack_delay : no_delay, tile, purpose::ack_delay),
        arrivals_(tile.runs.count),
        sum_(tile.size) {}

  [[nodiscard]] bool follows_clock() const {
    return forward_.follows_clock() || back_.follows_clock();
  }
  [[nodiscard]] bool erases() const { return forward_.erases(); }
  [[nodiscard]] const double* erased() const { return forward_.erased(); }
  [[nodiscard]] const double* one_way() const { return forward_.delays(); }
  [[nodiscard]] const double* round_trip() const { return has_ack_ ? sum_ : one_way(); }

  void draw() {
    forward_.draw();
    if (has_ack_) back_.draw();
  }

  // If it follows the clock, the items are one frame's, and `now` has each run's time.
  void settle(Items items, const double* now) {
    forward_.follow(items, now);
    if (!has_ack_) return;
    if (back_.follows_clock()) {
      for_each_pack(items.count,
                    [&](auto run) { run.put(arrivals_, run(now) + run(one_way() + items.first)); });
      back_.follow(items, arrivals_);
    }
    for_each_pack(items, [&](auto at) { at.put(sum_, at(one_way()) + at(back_.delays())); });
  }

 private:
  static constexpr DelaySpec no_delay{DelayKind::constant, 0, 0, nullptr, 0, nullptr, 0};

  const bool has_ack_;
  DelaySource forward_, back_;
  const Buffer<> arrivals_, sum_;
};

class EngineStepper final : public Stepper {
 public:
  EngineStepper(NewEngine make, const SimulationJob& job, Range runs, Progress& progress)
      : make_(make),
        job_(job),
        progress_(progress),
        tile_(job.seed, runs, job.frames),
        link_(job, tile_),
        results_(tile_),
        totals_(job, runs),
        targets_(3, tile_.size),
        engine_(make(job, tile_, results_, progress)) {
    results_.erased = link_.erased();
  }
  EngineStepper(const EngineStepper&) = delete;
  EngineStepper& operator=(const EngineStepper&) = delete;
  ~EngineStepper() { delete engine_; }

  AckArrays go_to_ack() override {
    if (place_ == drawn_) draw_tile();
    if (link_.follows_clock()) take_delays(next_items(1));
    return {results_.delay + first_item(), results_.erased + first_item()};
  }

  [[nodiscard]] Targets targets() const override { return targets_at(first_item()); }

  FrameArrays go_to_sample(Wait wait) override { return go_through(1, wait); }

  void destroy() override { delete this; }

  // Then frames fill the lanes as well as runs do.
  [[nodiscard]] bool takes_many_frames() const {
    return !link_.follows_clock() && (engine_->carries_errors() || !link_.erases());
  }
  [[nodiscard]] std::size_t frames_drawn() const { return drawn_ - place_; }
  [[nodiscard]] RunTotals& totals() { return totals_; }

  // Gives all frames the targets of the first.
  void repeat_targets() const {
    for (std::size_t item = tile_.runs.count; item < tile_.size; item += tile_.runs.count) {
      copy_targets(targets_at(0), targets_at(item));
    }
  }

  FrameArrays go_through(std::size_t frames, Wait wait) {
    const Items items = next_items(frames);
    if (tile_.first_frame + place_ == 0 && job_.warm_up_frames > 0) warm_up(wait);
    const Targets all = job_.retries_at_once ? with_retries(items) : targets_at(0);
    if (link_.erases()) engine_->carry_errors(items, totals_.last_penalties(), wait, all);
    engine_->wait(items, wait, all);
    totals_.enter(results_, items.first, frames);
    place_ += frames;
    return totals_.last_frame(results_.erased + first_item() - tile_.runs.count);
  }

 private:
  [[nodiscard]] std::size_t first_item() const { return place_ * tile_.runs.count; }
  [[nodiscard]] Items next_items(std::size_t frames) const {
    return {first_item(), frames * tile_.runs.count};
  }
  [[nodiscard]] Targets targets_at(std::size_t item) const {
    return {targets_[0] + item, targets_[1] + item};
  }

  [[nodiscard]] Targets with_retries(Items items) const {
    for_each_pack(items, [&](auto at) {
      at.put(targets_[2], choose(at(results_.erased) > 0.0, 0.0, at(targets_[1])));
    });
    return {targets_[0], targets_[2]};
  }

  void copy_targets(const Targets& from, const Targets& to) const {
    std::memcpy(to.threshold2, from.threshold2, tile_.runs.count * sizeof(double));
    std::memcpy(to.age, from.age, tile_.runs.count * sizeof(double));
  }

  void draw_tile() {
    tile_.first_frame += drawn_;
    drawn_ = fewer(tile_.frames, job_.frames - tile_.first_frame);
    place_ = 0;
    link_.draw();
    engine_->draw();
    if (!link_.follows_clock()) take_delays(next_items(drawn_));
  }

  void take_delays(Items items) {
    link_.settle(items, totals_[row::time]);
    engine_->take_delays(items, link_.one_way(), link_.round_trip());
  }

  // A start from no error would flatter a short run. The policy hears nothing of these frames, so
  // a fixed rule starts in its steady state, and a learner still starts at its first frame.
  OUREMOTE_RARE void warm_up(Wait wait) {
    SimulationJob earlier = job_;
    earlier.seed = seed_of_part(job_.seed, 1);
    earlier.frames = job_.warm_up_frames;
    earlier.warm_up_frames = 0;
    EngineStepper before(make_, earlier, tile_.runs, progress_);
    for (std::uint64_t frame = 0; frame < earlier.frames; ++frame) {
      before.go_to_ack();
      copy_targets(targets(), before.targets());
      before.go_to_sample(wait);
      progress_.advance(0);
    }
    totals_.start_from(before.totals_);
    engine_->start_from(*before.engine_);
  }

  const NewEngine make_;
  const SimulationJob& job_;
  Progress& progress_;
  Tile tile_;
  LinkSource link_;
  FrameResults results_;
  RunTotals totals_;
  const Rows<double> targets_;
  Engine* const engine_;               // made last, so that no later failure can leak it
  std::size_t place_ = 0, drawn_ = 0;  // frames of the tile
};

}  // namespace ouremote
