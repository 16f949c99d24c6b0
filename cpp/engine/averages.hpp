// The core's means of one frame, averaged over a quadrature rule for the delay.
#pragma once

#include <cstddef>
#include <functional>
#include <ouremote/detail/model/renewal.hpp>

#include "jobs.hpp"

namespace ouremote_engine {

ouremote::FrameMeans<double> means_at_penalty(double theta, double y, const Nodes& delays);

// For frames whose lengths do not depend on the signal.
ouremote::FrameMeans<double> means_of_lengths(double theta, const Nodes& lengths);

double mean_decay(double theta, const Nodes& delays);

Nodes arrived_of(const Flights& flights);
Nodes erased_of(const Flights& flights);

// The integral of the penalty that one unit of it at a sample leaves, until some sample arrives.
// The times of erased samples run to the next sample.
double carried_penalty(double theta, const Flights& flights);

// As ouremote::age_price, for a rule that sends again at once after an erased sample.
double age_price(double theta, double age, const Flights& flights);

// The age at which `price`, which is an age_price, is 0. The mean flight must be above 0.
double best_age(const std::function<double(double age)>& price, double mean_flight);

}  // namespace ouremote_engine
