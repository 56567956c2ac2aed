// Okumura's LaCAM: depth-first search over configurations, each successor made by PIBT.
#pragma once

#include <optional>
#include <vector>

#include "budget.hpp"
#include "instance.hpp"
#include "random.hpp"

namespace mapf {

// Returns nothing if no plan exists. Throws Exhausted at a limit.
std::optional<Plan> search_lacam(const Instance& instance, Random& random, Budget& budget);

}  // namespace mapf
