// Plays one made-up device through a sender and its receivers, for search_constants.py.
#include <algorithm>
#include <ouremote/ouremote.hpp>
#include <random>
#include <vector>

#include "../cpp/engine/error_sums.hpp"

using namespace ouremote;

namespace {

// What one receiver shows, and the rows that it has been given.
struct FarEnd {
  DeviceReceiver<double, 8, double> receiver;
  ErrorSums<FieldSpan> shown;
  std::vector<double> known;  // rows by fields
};

// Adds the squared errors of a graph that joins the known rows with lines.
void add_graph_errors(const Field& field, const double* values, const double* known,
                      std::size_t rows, std::size_t count, double& sum) {
  for (std::size_t from = 0, to = 1; from < rows; from = to++) {
    while (to < rows && std::isnan(known[to * count])) ++to;
    double way =
        to < rows && field.kind != FieldKind::state ? known[to * count] - known[from * count] : 0;
    if (field.kind == FieldKind::angle) way = std::remainder(way, 360);
    for (std::size_t row = from; row < to; ++row) {
      const double share = static_cast<double>(row - from) / static_cast<double>(to - from);
      sum += squared_error(field, values[row * count], known[from * count] + share * way);
    }
  }
}

}  // namespace

// `table` has the low, high, resolution and kind of each field. It writes each field's mean squared
// error in what is shown, and then in the graph. It returns the airtime as a share of the time.
extern "C" double play(const double* values, std::size_t rows, std::size_t count,
                       const double* table, double step, double airtime, double loss,
                       bool has_history, double* errors) {
  std::vector<Field> fields;
  for (const double* row = table; row < table + 4 * count; row += 4) {
    fields.push_back({"", row[0], row[1], row[2], static_cast<FieldKind>(row[3])});
  }
  const LoRa<double> radio{9};
  History<double, 8> history(step);
  DeviceSender<double, 8, double> sender(fields.data(), count,
                                         {0, airtime, radio, loss, !has_history}, {},
                                         has_history ? &history : nullptr);
  std::vector ends(loss > 0 ? 4 : 1, FarEnd{{fields.data(), count, 0, 0, has_history ? step : 0},
                                            ErrorSums(FieldSpan{fields.data(), count}),
                                            std::vector(rows * count, not_a_number<double>)});
  std::vector<double> ages(most_history_rows), added(8 * most_history_rows), within(added);
  std::mt19937 engine(1);
  std::bernoulli_distribution is_lost(loss);
  double spent = 0;
  for (std::size_t row = 0; row < rows; ++row) {
    const double t = step * static_cast<double>(row);
    std::uint8_t packet[51];
    const std::size_t size =
        sender.observe(t, values + row * count) ? sender.packet(packet, sizeof packet) : 0;
    if (size > 0) spent += radio.airtime(size);
    for (auto& [receiver, shown, known] : ends) {
      std::size_t given = 0;
      if (size > 0 && (row == 0 || !is_lost(engine))) {
        receiver.receive(t, packet, size,
                         {most_history_rows, ages.data(), added.data(), within.data()}, given);
      }
      for (std::size_t i = 0; i < given; ++i) {
        const std::size_t place = row - static_cast<std::size_t>(std::lround(ages[i] / step));
        std::copy_n(&added[i * count], count, &known[place * count]);
      }
      double estimates[8];
      receiver.estimate(t, estimates);
      shown.show(values + row * count, estimates, 1);
      shown.end_row(values + row * count);
    }
  }
  for (const FarEnd& end : ends) {
    double shown[8];
    end.shown.write_means(shown);
    for (std::size_t k = 0; k < count; ++k) {
      double graph = 0;
      add_graph_errors(fields[k], values + k, end.known.data() + k, rows, count, graph);
      errors[k] += shown[k] / static_cast<double>(ends.size());
      errors[count + k] += graph / static_cast<double>(rows * ends.size());
    }
  }
  return spent / (step * static_cast<double>(rows));
}
