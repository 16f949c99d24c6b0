// Runs a sketch for DAYS. Each waking is a new process, which gets only the kept memory.
#include <sys/mman.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "Arduino.h"
#include "sketch.cpp"

World* world;
RTC_DATA_ATTR char so_that_the_section_exists;
extern char __start_kept[], __stop_kept[];

extern "C" int gettimeofday(timeval* now, void* /*zone*/) noexcept {
  *now = {static_cast<time_t>(world->now / 1000), static_cast<long>(world->now % 1000 * 1000)};
  return 0;
}

void esp_deep_sleep_start() {
  std::memcpy(world + 1, __start_kept, __stop_kept - __start_kept);
  std::fflush(stdout);
  _exit(0);
}

int main() {
  const std::size_t kept = __stop_kept - __start_kept;
  if (kept > 8192 - 512) return 2;  // an ESP32's RTC memory, less what its system takes
  world = static_cast<World*>(mmap(nullptr, sizeof(World) + kept, PROT_READ | PROT_WRITE,
                                   MAP_SHARED | MAP_ANONYMOUS, -1, 0));
  const std::uint64_t end = DAYS * 86'400'000ULL;
  int status = 0;
  while (world->now < end && status == 0) {
    if (fork() == 0) {
      std::memcpy(__start_kept, world + 1, kept);
      world->woke_at = world->now;
      delay(150);  // booting
      for (setup(); world->now < end;) loop();
      esp_deep_sleep_start();
    }
    wait(&status);
  }
  return status != 0;
}
