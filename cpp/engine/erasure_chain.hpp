// A frame's means under a threshold, on a link that erases samples.
#pragma once

#include "averages.hpp"

namespace ouremote_engine {

// As means_at_penalty, they leave out the error that is carried over. That of an erased sample
// still shortens the wait. docs/links.md gives the method.
ouremote::FrameMeans<double> means_on_erasing_link(double theta, double y, const Flights& flights);

}  // namespace ouremote_engine
