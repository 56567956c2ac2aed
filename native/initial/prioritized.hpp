// Prioritized planning: AGVs plan in turn, each round the paths of those before it.
#pragma once

#include "model/budget.hpp"
#include "model/instance.hpp"
#include "model/random.hpp"

namespace mapf {

// An AGV that finds no path goes first in the next try. Throws Exhausted unless one succeeds.
Plan plan_by_priority(const Instance& instance, int horizon, Random& random, Budget& budget);

}  // namespace mapf
