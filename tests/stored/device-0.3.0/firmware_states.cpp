// Given "save", it writes the states of firmware: in float, on a 32-bit clock. Otherwise it resumes them.
#include <cstdio>
#include <ouremote/ouremote.hpp>

template <class Sensor, class Observe>
bool keep(bool saves, const char* name, Sensor sensor, Observe observe) {
  std::uint8_t state[Sensor::suspended_size];
  std::FILE* file = std::fopen(name, saves ? "wb" : "rb");
  if (saves) {
    for (std::uint32_t s = 0; s < 300; ++s) observe(sensor, 1000 * s, float(s * s % 37));
    std::fwrite(state, 1, sensor.suspend(300'000, state, sizeof state), file);
  } else if (sensor.resume(state, std::fread(state, 1, sizeof state, file)) != ouremote::Status::ok) {
    return false;
  }
  std::printf("%s %u\n", name, unsigned{sensor.sequence()});
  return std::fclose(file) == 0;
}

int main(int count, char**) {
  const ouremote::Field fields[] = {{"a", 0, 40, 0.5}, {"b", 0, 360, 1, ouremote::FieldKind::angle}};
  return !keep(count > 1, "Sender-float.bin", ouremote::Sender<float>({0.1F, 0, true, 0.2F}),
               [](auto& sender, std::uint32_t t, float x) { sender.observe(t, x); }) ||
         !keep(count > 1, "DeviceSender-float.bin", ouremote::DeviceSender<float, 2>(fields, 2, {0.1F}),
               [](auto& sender, std::uint32_t t, double x) {
                 const double readings[] = {x, t / 100.0};
                 sender.observe(t, readings);
               });
}
