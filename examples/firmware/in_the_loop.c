/* A sensor that learns its threshold. A simulator drives it: see examples/systemc. */
#include "in_the_loop.h"

#include "board.h"

static ouremote_sampler sampler;

int main(void) {
  const ouremote_settings settings = {.theta = LOOP_THETA, .sigma = LOOP_SIGMA, .mu = LOOP_MU};
  if (ouremote_init_self_tuning(&sampler, &settings, 0, 0) != OUREMOTE_OK) return 1;

  loop_input input;
  while (board_input(&input, sizeof input)) {
    if (input.has_ack) ouremote_ack(&sampler, input.now, input.acked);
    loop_output output = {.packet.sampled_at = input.now};
    if (ouremote_observe(&sampler, input.now, input.reading)) {
      output.packet.is_sent = 1;
      ouremote_message(&sampler, output.packet.message);
      output.threshold = ouremote_threshold(&sampler);
    }
    board_output(&output, sizeof output);
  }
  return 0;
}
