// Plays one made-up device through a sender and its receivers, for search_constants.py.
#include <ouremote/device_receiver.hpp>
#include <ouremote/device_sender.hpp>
#include <random>
#include <vector>

using namespace ouremote;

// `table` has the low, high, resolution and kind of each field. It adds each field's mean squared
// error to `errors`, and returns the airtime as a share of the time.
extern "C" double play(const double* values, std::size_t rows, std::size_t count,
                       const double* table, double step, double airtime, double loss,
                       double* errors) {
  std::vector<Field> fields;
  for (const double* row = table; row < table + 4 * count; row += 4) {
    fields.push_back({"", row[0], row[1], row[2], static_cast<FieldKind>(row[3])});
  }
  const LoRa<double> radio{9};
  DeviceSender<double, 8, double> sender(fields.data(), count, {0, airtime, radio, loss});
  std::vector receivers(loss > 0 ? 4 : 1, DeviceReceiver<double, 8, double>(fields.data(), count));
  const auto samples = static_cast<double>(rows * receivers.size());
  std::mt19937 engine(1);
  std::bernoulli_distribution is_lost(loss);
  double spent = 0;
  for (std::size_t row = 0; row < rows; ++row, values += count) {
    const double t = step * static_cast<double>(row);
    std::uint8_t packet[51];
    const std::size_t size = sender.observe(t, values) ? sender.packet(packet, sizeof packet) : 0;
    if (size > 0) spent += radio.airtime(size);
    for (auto& receiver : receivers) {
      if (size > 0 && (row == 0 || !is_lost(engine))) receiver.receive(t, packet, size);
      double estimates[8];
      receiver.estimate(t, estimates);
      for (std::size_t k = 0; k < count; ++k) {
        double error = std::fabs(values[k] - estimates[k]);
        if (fields[k].kind == FieldKind::angle) error = std::fmin(error, 360 - error);
        if (fields[k].kind == FieldKind::state) error = error > 1e-9 ? 1 : 0;
        errors[k] += error * error / samples;
      }
    }
  }
  return spent / (step * static_cast<double>(rows));
}
