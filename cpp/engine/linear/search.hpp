// Finds a good trigger and its best threshold by simulation, where no formula is known.
#pragma once

#include "../solver/optimum.hpp"
#include "../threads.hpp"
#include "error_model.hpp"

namespace ouremote_engine {

// The weight of today's error as it will be when a sample that is taken now arrives.
Matrix weight_on_arrival(const ErrorModel& model, const Link& link);

// The best threshold on the model's trigger. The link is the one that `model.link_for` gives. The
// same arguments always give the same result.
Solution search_threshold(const ErrorModel& model, const Link& link, const Goal& goal,
                          const Workers& workers);

}  // namespace ouremote_engine
