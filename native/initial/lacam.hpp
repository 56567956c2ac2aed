// Okumura's LaCAM: depth-first search over configurations, each successor made by PIBT.
#pragma once

#include <optional>
#include <vector>

#include "model/budget.hpp"
#include "model/instance.hpp"
#include "model/random.hpp"

namespace mapf {

// Returns nothing if no plan exists. Throws Exhausted at a limit.
std::optional<Plan> search_lacam(const Instance& instance, Random& random, Budget& budget);

}  // namespace mapf
