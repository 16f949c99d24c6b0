// The solver, the simulator, first passage and sample paths, for programs that run on a host.
//
// Link the CMake target `ouremote::engine`. Unlike the other headers, this one uses the heap,
// threads and exceptions, so ouremote.hpp does not include it. Each function throws
// std::invalid_argument for a bad argument, with a message that names the argument and what is
// allowed. Time and the signal may be in any units, as long as all arguments use the same ones.
// With the same seed, each function gives the same numbers as its counterpart in Python.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "policies.hpp"

namespace ouremote_engine {
struct Law;
class PassageLaw;
class PathCursor;
}  // namespace ouremote_engine

namespace ouremote {

// The distribution of the time that a packet takes to arrive. It never changes once it is made, so
// threads may share it, and copies are cheap.
class Delay {
 public:
  // A delay that is always `value`, which must be at least 0.
  static Delay constant(double value);
  // A delay whose natural logarithm is normal, with mean `mu` (from -100 to 100) and standard
  // deviation `sigma` (from 0 to 6).
  static Delay log_normal(double mu, double sigma);
  // An exponential delay with this `mean`, which must be above 0.
  static Delay exponential(double mean);
  // A gamma delay with mean `shape * scale`. The shape must be at least 1e-6, and the scale is a
  // time above 0.
  static Delay gamma(double shape, double scale);
  // A delay that is uniform between two times, with `0 <= low <= high`.
  static Delay uniform(double low, double high);
  // Independent draws from one or more measured delays, each of which must be at least 0.
  static Delay empirical(std::vector<double> values);

  // A link that loses each packet with probability `loss` (at most 0.9999), and sends the same
  // sample again after the time `timeout`. The copy that gets through takes its time from `delay`.
  static Delay lossy(const Delay& delay, double loss, double timeout);
  // A link that erases each sample with probability `loss` (at most 0.9999), and also any sample
  // that has not arrived after the time `give_up`. The sensor learns of the erasure when the ACK
  // would have come, and its next sample is a fresh one.
  static Delay erasing(const Delay& delay, double loss, double give_up = infinity<double>);

  // Measured delays in their recorded order, one for each sample. Each run starts at a random
  // offset and wraps around. This and the links below have memory, so `solve` refuses them.
  static Delay trace(std::vector<double> values);
  // Delays that were recorded a time `step` apart. A sample gets the delay that was recorded at
  // the time when it is sent. Each run starts at a random offset and wraps around.
  static Delay timeline(std::vector<double> values, double step);
  // The same for two or more delays that were recorded at these strictly rising `times`.
  static Delay timeline(std::vector<double> values, const std::vector<double>& times);
  // A link that moves between `states` once for each sample. `transition[i][j]` is the probability
  // of going from state i to state j, so each row must sum to 1.
  static Delay markov(const std::vector<Delay>& states,
                      const std::vector<std::vector<double>>& transition);
  // A link that stays in each of up to 16 `states` for an exponential time, whose mean is given in
  // `durations`. Each of the other states is then equally likely to follow.
  static Delay switching(const std::vector<Delay>& states, const std::vector<double>& durations);
  // A link that changes from one of the `delays` to the next at each of the rising `frames`. There
  // must be one more delay than there are frames. A policy that samples more often passes through
  // each piece sooner, so use the next function to compare policies.
  static Delay piecewise(const std::vector<Delay>& delays,
                         const std::vector<std::uint64_t>& frames);
  // The same, but the link changes at each of the rising `times`, which must be above 0.
  static Delay piecewise_in_time(const std::vector<Delay>& delays,
                                 const std::vector<double>& times);

  // The long-run mean delay.
  [[nodiscard]] double mean() const;
  // The first `size` delays that the first run of `simulate` sees with this seed.
  [[nodiscard]] std::vector<double> sample(std::size_t size, std::uint64_t seed) const;

  // Internal: the engine's own description of the distribution.
  explicit Delay(std::shared_ptr<const ouremote_engine::Law> law) : law_(std::move(law)) {}
  [[nodiscard]] const ouremote_engine::Law& law() const { return *law_; }

 private:
  std::shared_ptr<const ouremote_engine::Law> law_;
};

// A square matrix, as a list of its rows.
using Matrix = std::vector<std::vector<double>>;

// The signal dX = A X dt + noise of intensity W, in 1 to 16 dimensions. The squared error is
// error' weight error. W and the weight must be symmetric and positive semidefinite.
struct LinearProcess {
  Matrix A;            // the drift, in 1 / time
  Matrix W;            // the covariance that the noise adds in a unit of time
  Matrix weight = {};  // empty for the identity
};

// The best threshold rule for a known delay distribution.
struct Solution {
  double threshold;     // the error at which to sample, in signal units
  double mse;           // the least long-run mean squared error, in signal^2
  double frame_length;  // the mean time between samples
  double alpha;         // the paper's alpha*, in signal^2 / time
  double lambda;        // the paper's lambda*, in signal^2 / time; 0 unless the rate limit binds
  double price;         // what one more sample would save, in signal^2 * time; 0 in the same case
  // For a LinearProcess, the rule samples when error' trigger error reaches the squared threshold.
  Matrix trigger = {};
  // Present if the rule was found by simulation. It is then a good rule but need not be the best,
  // and alpha and lambda are NaN.
  std::optional<double> mse_stderr = std::nullopt;
};

// Finds the rule with the least MSE among those that take at most `f_max` samples per unit of
// time. An `f_max` of 0 means no limit. Without an `ack_delay`, the ACK takes no time. Theta may
// have any sign. With a `price` for each sample, in signal^2 * time, it minimises the MSE plus the
// price times the rate. `sample_noise` is the standard deviation of the error in each coordinate
// of a sample. Throws if the link has memory, or if the MSE is infinite.
Solution solve(const Process<double>& process, const Delay& delay, double f_max = 0,
               const std::optional<Delay>& ack_delay = std::nullopt, double price = 0,
               double sample_noise = 0);
// The same in several dimensions. It is exact for an isotropic signal on a link that does not
// erase. Otherwise it finds a good rule by simulation.
Solution solve(const LinearProcess& process, const Delay& delay, double f_max = 0,
               const std::optional<Delay>& ack_delay = std::nullopt, double price = 0,
               double sample_noise = 0);

// The policy that samples a LinearProcess when error' trigger error reaches v^2. A plain Threshold
// takes the weight as its trigger.
struct TriggerThreshold {
  double v;        // at least 0
  Matrix trigger;  // symmetric and positive semidefinite
};

// The policy that samples as soon as the ACK arrives.
struct ZeroWait {};

// The policy that waits for the threshold that `solve` finds.
struct Optimal {
  double f_max = 0;  // the limit on the mean rate, in samples / time; 0 for none
};

// The policy that waits for the age that gives the least mean age of information.
struct AoIOptimal {
  double f_max = 0;  // the limit on the mean rate, in samples / time; 0 for none
};

// The policy that waits for the age that gives the least MSE. It never looks at the signal.
struct BestAge {
  double f_max = 0;  // the limit on the mean rate, in samples / time; 0 for none
};

// Any of the built-in policies. Those from ZeroWait on exist only on a host.
using AnyPolicy = std::variant<Threshold<double>, AgeThreshold<double>,
                               FrequencyConservative<double>, Online<double>, SelfTuning<double>,
                               ZeroWait, Optimal, AoIOptimal, BestAge, TriggerThreshold>;

// The exact long-run values of a fixed rule.
struct Evaluation {
  double mse;                                      // the mean squared error, in signal^2
  double frame_length;                             // the mean time between samples
  std::optional<double> aoi = std::nullopt;        // the mean age, if the rule waits for an age
  std::optional<double> threshold = std::nullopt;  // the rule's threshold, in signal units
  std::optional<double> age = std::nullopt;        // the age that the rule waits for
};

// Computes the long-run values of a policy without simulation. Throws for a policy that depends on
// the past (FrequencyConservative, Online and SelfTuning), and in the same cases as `solve`.
Evaluation evaluate(const Process<double>& process, const Delay& delay, const AnyPolicy& policy,
                    const std::optional<Delay>& ack_delay = std::nullopt, double sample_noise = 0);
// The same in several dimensions. It also throws for a threshold where `solve` is not exact.
Evaluation evaluate(const LinearProcess& process, const Delay& delay, const AnyPolicy& policy,
                    const std::optional<Delay>& ack_delay = std::nullopt, double sample_noise = 0);

// How much `simulate` runs, and how.
struct SimulationOptions {
  std::uint64_t frames = 10000;  // the number of samples in each run
  std::uint64_t runs = 100;      // the number of independent runs
  std::uint64_t seed = 0;        // fixes each run's numbers, whatever `runs` and `threads` are
  unsigned threads = 0;          // 0 for one thread for each CPU
  // The time that the ACK takes. By default it takes none.
  std::optional<Delay> ack_delay = std::nullopt;
  // The process that the policy is told, if that is not the true one.
  std::optional<Process<double>> assumed_process = std::nullopt;
  // A time step above 0 selects the path engine, which steps the signal on a grid. The default
  // engine needs no grid. For a LinearProcess it replaces the default step.
  double dt = 0;
  // With a `dt`, whether the sensor sees the signal only at the grid's points, as firmware does.
  bool poll = false;
  // The standard deviation of the error in each coordinate of a sample, in signal units.
  double sample_noise = 0;
};

// The MSE of a simulation from its start up to one frame.
struct Checkpoint {
  std::uint64_t frame;  // the number of frames that each run had finished
  double mse;           // in signal^2
  double mse_stderr;    // its standard error; 0 if there is only one run
};

// What `simulate` found. Means are taken over all time and all runs.
struct SimulationResult {
  double mse = 0;                  // the mean squared error, in signal^2
  double mse_stderr = 0;           // its standard error
  double frame_length = 0;         // the mean time between samples
  double frame_length_stderr = 0;  // its standard error
  double aoi = 0;                  // the mean age of information, in time
  double aoi_stderr = 0;           // its standard error
  // The best rule under the policy's own `f_max`. None is known for a link with memory, with
  // `poll`, or where `solve` is not exact.
  std::optional<Solution> optimum;
  std::optional<double> regret;         // a run's summed error above the optimum's, signal^2 * time
  std::optional<double> regret_stderr;  // its standard error
  std::vector<double> final_threshold;  // each run's last threshold; empty for a rule by age
  std::vector<Checkpoint> curve;        // the MSE at up to 64 frames, spaced logarithmically
  std::string kernel;                   // the vector kernel that ran, such as "avx2"
  std::vector<std::string> warnings;    // reasons not to trust the result or its standard errors
};

// Runs a policy on the widest vector kernel that the CPU has. Throws if the policy cannot run on
// this process and link.
SimulationResult simulate(const Process<double>& process, const Delay& delay,
                          const AnyPolicy& policy, const SimulationOptions& options = {});
// The same in several dimensions. It needs independent delays, and takes neither Online, `poll` nor
// an assumed process.
SimulationResult simulate(const LinearProcess& process, const Delay& delay, const AnyPolicy& policy,
                          const SimulationOptions& options = {});

// The barrier through which a signal leaves.
enum class Side : unsigned char { low, high };

// One draw of a first passage.
struct Exit {
  double time;   // when the signal reached a barrier
  bool is_high;  // whether that was the upper one
};

// The distribution of the time at which a signal first reaches a barrier. The mean and the standard
// deviation are accurate to a relative 1e-6, and probabilities to an absolute 1e-6. It never
// changes once it is made, so threads may share it, and copies are cheap.
class FirstPassage {
 public:
  // `start`, `low` and `high` are values of the signal, with `low < start < high`. An infinite
  // barrier is no barrier. Throws if a barrier is missing and theta is not above 0, and for any
  // parameters for which it cannot reach its accuracy.
  FirstPassage(const Process<double>& process, double start, double low, double high);

  // The mean time.
  [[nodiscard]] double mean() const;
  // The standard deviation of the time.
  [[nodiscard]] double std() const;
  // The probability that the signal reaches the upper barrier first.
  [[nodiscard]] double share_high() const;
  // The probability that the signal has left by the time `t`, through `side` if one is given.
  // Like `sf` and `pdf`, it throws if `t` is NaN.
  [[nodiscard]] double cdf(double t, std::optional<Side> side = std::nullopt) const;
  // The probability that the signal has not left by the time `t`.
  [[nodiscard]] double sf(double t) const;
  // The density at the time `t`, in 1 / time. The densities of the two sides add up to the whole.
  [[nodiscard]] double pdf(double t, std::optional<Side> side = std::nullopt) const;
  // The time by which the signal has left with probability `q`. Throws unless `0 <= q <= 1`.
  [[nodiscard]] double ppf(double q) const;

  // Draws one passage with any standard generator, such as std::mt19937_64.
  template <class Generator>
  Exit draw(Generator& generator) const {
    return exit_at(std::generate_canonical<double, 53>(generator));
  }
  // Draws `size` passages with the engine's own generator.
  [[nodiscard]] std::vector<Exit> sample(std::size_t size, std::uint64_t seed) const;

 private:
  [[nodiscard]] Exit exit_at(double uniform) const;

  std::shared_ptr<const ouremote_engine::PassageLaw> law_;
};

// One exact path of the signal, which is drawn as it is read. It can be moved but not copied.
class SamplePath {
 public:
  // `start` is the value at the first time that is read. By default it is drawn from the
  // stationary distribution, or is mu if theta is not above 0.
  SamplePath(const Process<double>& process, std::uint64_t seed,
             std::optional<double> start = std::nullopt);

  // The signal at the time `t`. Throws if `t` is before the last time that was read, or so long
  // after the first that an unstable signal would overflow.
  double at(double t);

 private:
  Process<double> process_;
  std::unique_ptr<ouremote_engine::PathCursor, void (*)(ouremote_engine::PathCursor*)> cursor_;
  std::optional<double> first_time_;
  double last_time_ = 0;
};

}  // namespace ouremote
