// What a kernel is asked to do. These plain types are all that the kernels share with each other
// and with the rest of the program.
#pragma once

#include <cstddef>
#include <cstdint>

namespace ouremote_engine {

struct Range {
  std::uint64_t first, count;
};

// Hears of finished work, and throws to stop it.
class Progress {
 public:
  virtual void advance(std::uint64_t units) = 0;

 protected:
  ~Progress() = default;
};

struct ProcessSpec {
  double theta, sigma, mu;
};

struct Recording {
  const double *times, *values;  // the values are rows by fields, and a signal has one field
  std::size_t count;
};

// A quadrature rule for the delay.
struct Nodes {
  const double *times, *weights;
  std::size_t count;
};

// The same for a link that may erase samples. The first `arriving` nodes are those that arrive.
struct Flights {
  Nodes all;
  std::size_t arriving;
};

enum class PolicyKind : std::uint8_t {
  threshold,
  age_threshold,
  frequency_conservative,
  online,
  self_tuning,
  // No kernel runs these four. A plan turns each into a threshold or an age.
  zero_wait,
  optimal,
  aoi_optimal,
  best_age,
};

// The settings have the names of the policies' own members. Those that a kind lacks stay 0.
struct PolicySpec {
  PolicyKind kind = PolicyKind::threshold;
  double f_max = 0, v = 0, age = 0, memory = 0;
  double d_lb = 0, d_ub = 0, V = 0, floor = 0, c = 0;
};

enum class DelayKind : std::uint8_t {
  constant,     // a
  lognormal,    // exp(a + b * normal)
  exponential,  // with mean a
  uniform,      // from a to b
  quantiles,    // values: the quantiles at even steps of the normal score, from -a to a
  atoms,        // values: equally likely
  weighted,     // values: the atoms, then their cumulative probabilities
  trace,        // values: in order
  markov,       // parts; values: the cumulative transition rows, then the row to start from
  piecewise,    // parts; values: the frames at which each later part begins
  lossy,        // one part, lost with probability a and sent again after b
  erasing,      // one part, erased with probability a, and given up after b
  // These follow the clock.
  piecewise_in_time,  // parts; values: the times at which each later part begins
  timeline,           // kernel/clocked.hpp gives the values of this and the next
  switching,          // parts
};

struct DelaySpec {
  DelayKind kind;
  double a, b;
  const double* values;
  std::size_t value_count;
  const DelaySpec* parts;
  std::size_t part_count;
};

// What a sensor knows at an ACK, for a block of runs. `erased` is 1 or 0.
struct AckArrays {
  const double *delay, *erased;
};

// ouremote::Frame, for a block of runs.
struct FrameArrays {
  const double *delay, *length, *ack_error2, *sample_error2, *erased;
  const double* error_so_far;  // the integral of the squared error, over all frames
};

// What to wait for. With both, it is the threshold, but not before the age.
enum class Wait : std::uint8_t { threshold, age, both };

struct Targets {
  double *threshold2, *age;
};

// Takes a block of runs through one frame at a time. The arrays hold until the next call.
class Stepper {
 public:
  virtual AckArrays go_to_ack() = 0;
  [[nodiscard]] virtual Targets targets() const = 0;  // to be written before the next call
  virtual FrameArrays go_to_sample(Wait wait) = 0;
  virtual void destroy() = 0;

 protected:
  ~Stepper() = default;
};

// One policy, acting for a block of runs at once.
class PolicyBlock {
 public:
  // Writes the targets that it names.
  virtual Wait wait(const AckArrays& ack, const Targets& targets) = 0;
  virtual void learn(const FrameArrays& frame) = 0;
  // Whether `wait` gives the same in every frame.
  [[nodiscard]] virtual bool is_fixed() const = 0;
  // Returns false if the policy has none.
  virtual bool multipliers(double* alpha, double* lambda) = 0;

 protected:
  ~PolicyBlock() = default;
};

enum class Method : std::uint8_t { frame, bridge, poll };

// Rows of the output. The first four are sums over the frames so far, and the others describe one
// frame. A checkpoint has the rows before `delay`.
namespace row {
enum : std::uint8_t {
  time,
  error,
  age,
  regret,
  threshold,
  alpha,
  lambda,
  delay,
  length,
  ack_error2,
  sample_error2,
  count
};
}

struct Record {
  double* values;  // [row][column][run], or null
  std::size_t columns;
};

struct LinearJob;

struct SimulationJob {
  ProcessSpec process, assumed;
  PolicySpec policy;
  PolicyBlock* external_policy;  // replaces `policy` if it is not null
  const DelaySpec *delay, *ack_delay;
  Method method;
  double dt;
  std::uint64_t seed, frames;
  Range runs;
  double best_threshold, mean_decay;  // what regret is measured against
  const std::uint64_t* checkpoint_frames;
  Record checkpoints, every_frame;
  // For Method::frame and a policy of the core: whether seven digits do within a frame.
  bool fits_floats = false;
  // A run starts from what this many frames under its first targets would have left.
  std::uint64_t warm_up_frames = 0;
  bool retries_at_once = false;  // no age is waited for after an erased sample
  double sample_noise = 0;       // the standard deviation of the error in a sample
  // If it is not null, it replaces the process, whose sigma must then be 1, and the method.
  const LinearJob* linear = nullptr;
};

struct ExitJob {
  ProcessSpec process;
  double threshold, start;
  Method method;
  double dt;
  std::uint64_t seed;
  double* out;
};

struct PathJob {
  ProcessSpec process;
  const double* times;
  std::size_t time_count;
  double start, start_deviation;  // the first value is normal with this mean and deviation
  std::uint64_t seed;
  double* out;  // [run][time]
};

// The first run of a PathJob, read one time after another.
class PathCursor {
 public:
  virtual double at(double time) = 0;
  virtual void destroy() = 0;

 protected:
  ~PathCursor() = default;
};

enum class Function : std::uint8_t {
  G,
  G_inv,
  hyp2f2,
  threshold,
  variance,
  mean_exit_time,  // of (threshold, start)
  estimate,        // of (sample, age)
};

struct MapJob {
  Function function;
  ProcessSpec process;
  const double *first, *second;
  double* out;
};

struct Forecast {
  ProcessSpec process;
  double sample, sampled_at;
};

// Hears of the values that a receiver hands on, each with its time.
class PointSink {
 public:
  // A row of history is not the latest value. The last row of a packet is.
  virtual void add(double time, const double* values, bool is_latest) = 0;

 protected:
  ~PointSink() = default;
};

struct Playback {
  Recording recording;
  double* mse;           // one for each field
  double* estimates;     // rows by fields, or null
  std::uint16_t* sizes;  // the bytes that each row sent, or null
  PointSink* points;     // or null
  Progress* progress;    // which may stop the replay by throwing; or null
};

// ouremote::SenderSettings, and then ouremote::LinkOptions.
struct SenderSpec {
  double f_max, tolerance;
  bool forecast;
  double loss, timeout, heartbeat, max_rate, burst, tick, failure_delay;
  std::uint32_t seed;
};

// ouremote::Message
struct PlainMessage {
  double value, rise, time_constant;
  std::uint16_t sequence;
  std::uint8_t boot;
};

// The link of a replay, as its two ends see it.
template <class Message>
struct ReplayChannel {
  struct Packet {
    double arrives_at, sent_at;
    Message message;
  };

  double next_arrival;  // infinite if nothing is on its way

  virtual void send(std::size_t row, double now, Message message) = 0;
  virtual Packet deliver() = 0;

 protected:
  explicit ReplayChannel(double never) : next_arrival(never) {}
  ~ReplayChannel() = default;
};

struct FleetJob;
class IndexProvider;
class SchedulerBlock;

struct Kernel {
  const char* name;
  std::size_t lanes;
  void (*simulate)(const SimulationJob& job, Range runs, Progress& progress);
  Stepper* (*new_stepper)(const SimulationJob& job, Progress& progress);
  void (*exit_times)(const ExitJob& job, Range draws, Progress& progress);
  void (*sample_path)(const PathJob& job, Range runs, Progress& progress);
  PathCursor* (*new_path)(const PathJob& job);
  // Writes draw i to out[i].
  void (*draw_uniforms)(std::uint64_t seed, Range draws, double* out);
  // With no times, each is sent when the last arrives.
  void (*draw_delays)(const DelaySpec& law, std::uint64_t seed, const double* times,
                      std::size_t count, double* out);
  void (*map)(const MapJob& job, Range items);
  void (*means_at_penalty)(double theta, double y, const Nodes& delays, double& penalty,
                           double& cost);
  void (*follow)(const Forecast&, const Recording&, double* estimates, double* squared_errors);
  // Returns the last threshold.
  double (*play_sender)(const Playback&, const SenderSpec&, ReplayChannel<PlainMessage>& link);
  // Returns false if an error overflowed.
  bool (*simulate_fleet)(const FleetJob& job, std::uint64_t run, IndexProvider& index,
                         Progress& progress);
  bool (*simulate_fleet_under)(const FleetJob& job, SchedulerBlock& scheduler, Progress& progress);
};

}  // namespace ouremote_engine
