// The whole core.
#pragma once

#include "device_receiver.hpp"
#include "device_sender.hpp"
#include "estimator.hpp"
#include "history.hpp"
#include "receiver.hpp"
#include "sampler.hpp"
#include "sender.hpp"
#include "special.hpp"
#include "version.hpp"
