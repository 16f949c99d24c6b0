// Firmware in the loop. A SystemC model feeds an exact signal to real firmware, carries the packets
// over a slow and lossy link, and compares the receiver's error with the least that is possible.
// The arguments are the command that runs the firmware. It prints one line of JSON.
#include <cmath>
#include <iostream>
#include <ouremote/ouremote.hpp>
#include <ouremote/simulation.hpp>
#include <systemc>

#include "board.hpp"

// A SystemC FIFO must be able to print what it holds.
std::ostream& operator<<(std::ostream& out, const loop_packet& packet) {
  return out << packet.sampled_at;
}

namespace {

using namespace sc_core;

constexpr ouremote::Process<double> process{LOOP_THETA, LOOP_SIGMA, LOOP_MU};
constexpr double duration = 20'000, reading_interval = 0.05;  // s
constexpr double loss = 0.2, retry_after = 2, ack_time = 0.25;

ouremote::Delay flight_time() { return ouremote::Delay::log_normal(-0.5, 0.7); }

double now() { return sc_time_stamp().to_seconds(); }
std::uint32_t milliseconds() { return static_cast<std::uint32_t>(std::lround(1000 * now())); }

// Reads the signal at regular times, and lets the firmware decide what to send.
struct Sensor : sc_module {
  SC_HAS_PROCESS(Sensor);
  sc_out<double> signal;
  sc_fifo_out<loop_packet> packets;
  sc_fifo_in<std::uint16_t> acks;
  const Board& board;
  double threshold = 0;

  Sensor(const sc_module_name& name, const Board& firmware) : sc_module(name), board(firmware) {
    SC_THREAD(run);
  }

  void run() {
    ouremote::SamplePath path(process, /*seed=*/1);
    for (;; wait(reading_interval, SC_SEC)) {
      const double value = path.at(now());
      signal.write(value);
      loop_input input{milliseconds(), static_cast<float>(value), 0, 0};
      input.has_ack = acks.nb_read(input.acked) ? 1 : 0;
      const loop_output output = board.step(input);
      if (output.packet.is_sent == 0) continue;
      packets.write(output.packet);
      threshold = output.threshold;
    }
  }
};

// A radio that repeats each packet until a copy gets through.
struct Radio : sc_module {
  SC_HAS_PROCESS(Radio);
  sc_fifo_in<loop_packet> sent;
  sc_fifo_out<loop_packet> delivered;
  int packets = 0, lost = 0;

  explicit Radio(const sc_module_name& name) : sc_module(name) { SC_THREAD(run); }

  void run() {
    std::mt19937_64 generator(2);
    std::bernoulli_distribution is_lost(loss);
    const ouremote::Delay flight = flight_time();
    for (;; ++packets) {
      const loop_packet packet = sent.read();
      for (; is_lost(generator); ++lost) wait(retry_after, SC_SEC);
      wait(flight.sample(1, generator()).front(), SC_SEC);
      delivered.write(packet);
    }
  }
};

// Decodes and acknowledges the packets, and scores its estimate against the true signal.
struct Gateway : sc_module {
  SC_HAS_PROCESS(Gateway);
  static constexpr int batches = 40;
  sc_in<double> signal;
  sc_fifo_in<loop_packet> packets;
  sc_fifo_out<std::uint16_t> acks;
  ouremote::Estimator<double> estimator{process};
  double batch_mse[batches]{};

  explicit Gateway(const sc_module_name& name) : sc_module(name) {
    SC_THREAD(receive);
    SC_METHOD(score);
    sensitive << signal;
    dont_initialize();
  }

  void receive() {
    for (;;) {
      const loop_packet packet = packets.read();
      ouremote::Message<double> message;
      if (!ouremote::Message<double>::from_bytes(packet.message, sizeof packet.message, message)) {
        SC_REPORT_ERROR("gateway", "the firmware sent bytes that are no message");
      }
      estimator.receive(packet.sampled_at, message.value, message.sequence);
      wait(ack_time, SC_SEC);
      acks.write(message.sequence);
    }
  }

  void score() {
    const double error = signal.read() - estimator.estimate(milliseconds());
    const double batch_time = duration / batches;
    batch_mse[static_cast<int>(now() / batch_time)] +=
        error * error * reading_interval / batch_time;
  }
};

void report(const Sensor& sensor, const Radio& radio, const Gateway& gateway) {
  double mse = 0, variance = 0;
  for (const double batch : gateway.batch_mse) mse += batch / Gateway::batches;
  for (const double batch : gateway.batch_mse) {
    variance += (batch - mse) * (batch - mse) / (Gateway::batches - 1);
  }
  const auto delay = ouremote::Delay::lossy(flight_time(), loss, retry_after);
  const auto ack_delay = ouremote::Delay::constant(ack_time);
  const ouremote::Solution best = ouremote::solve(process, delay, /*f_max=*/0, ack_delay);
  const auto zero_wait = ouremote::evaluate(process, delay, ouremote::ZeroWait{}, ack_delay);
  std::cout << R"({"packets": )" << radio.packets << R"(, "lost": )" << radio.lost << R"(, "mse": )"
            << mse << R"(, "mse_stderr": )" << std::sqrt(variance / Gateway::batches)
            << R"(, "optimal_mse": )" << best.mse << R"(, "zero_wait_mse": )" << zero_wait.mse
            << R"(, "threshold": )" << sensor.threshold << R"(, "optimal_threshold": )"
            << best.threshold << "}\n";
}

}  // namespace

int sc_main(int count, char** arguments) {
  if (count < 2) {
    std::cerr << "usage: loop COMMAND..., where the command runs the firmware in_the_loop\n";
    return 2;
  }
  sc_set_time_resolution(1, SC_US);
  const Board board(arguments + 1);
  sc_buffer<double> signal;
  sc_fifo<loop_packet> sent, delivered;
  sc_fifo<std::uint16_t> acks;

  Sensor sensor("sensor", board);
  sensor.signal(signal);
  sensor.packets(sent);
  sensor.acks(acks);
  Radio radio("radio");
  radio.sent(sent);
  radio.delivered(delivered);
  Gateway gateway("gateway");
  gateway.signal(signal);
  gateway.packets(delivered);
  gateway.acks(acks);

  sc_start(duration, SC_SEC);
  report(sensor, radio, gateway);
  return 0;
}
