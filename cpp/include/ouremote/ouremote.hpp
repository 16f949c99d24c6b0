// The whole core.
#pragma once

#include "alarms.hpp"
#include "device_receiver.hpp"
#include "device_sender.hpp"
#include "estimator.hpp"
#include "history.hpp"
#include "packet_log.hpp"
#include "receiver.hpp"
#include "sampler.hpp"
#include "sender.hpp"
#include "special.hpp"
#include "version.hpp"
