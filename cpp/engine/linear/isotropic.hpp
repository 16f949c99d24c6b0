// Exact values of threshold rules for an isotropic error, on a link that does not erase.
#pragma once

#include "../solver/optimum.hpp"
#include "error_model.hpp"

namespace ouremote_engine {

// Kummer's function M(1, b, z), for b above 1.
double kummer(double b, double z);

ouremote::Evaluation evaluate_isotropic(const Isotropy& error, const Link& link, double threshold);

Solution isotropic_optimum(const Isotropy& error, const Link& link, const Goal& goal);

}  // namespace ouremote_engine
