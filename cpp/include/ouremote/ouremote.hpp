// The whole core.
#pragma once

#include "estimator.hpp"
#include "sampler.hpp"
#include "special.hpp"
#include "version.hpp"
