// The core's means of one frame, averaged over a quadrature rule for the delay.
#pragma once

#include <cstddef>
#include <ouremote/detail/model/renewal.hpp>

#include "jobs.hpp"

namespace ouremote_engine {

ouremote::FrameMeans<double> means_at_penalty(double theta, double y, const Nodes& delays);

// For frames whose lengths do not depend on the signal.
ouremote::FrameMeans<double> means_of_lengths(double theta, const Nodes& lengths);

double mean_decay(double theta, const Nodes& delays);

}  // namespace ouremote_engine
