#pragma once

#include "policies/age_threshold.hpp"
#include "policies/frequency_conservative.hpp"
#include "policies/online.hpp"
#include "policies/self_tuning.hpp"
#include "policies/threshold.hpp"
