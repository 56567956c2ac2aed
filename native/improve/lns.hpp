// Large-neighbourhood search: takes a few AGVs out of a valid plan, and plans them again in turn.
#pragma once

#include "model/budget.hpp"
#include "model/instance.hpp"
#include "model/random.hpp"

namespace mapf {

// Each group is a delayed AGV and those in its way, and its sum of costs must not grow.
// No AGV will arrive after `horizon`. Ends with Exhausted, or once no AGV is delayed; `plan` is
// valid either way.
void search_lns(const Instance& instance, int horizon, Random& random, Budget& budget, Plan& plan);

}  // namespace mapf
