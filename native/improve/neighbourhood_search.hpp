// The paper's Algorithm 2: the shortest plan within a radius of a reference plan.
#pragma once

#include <cstdint>
#include <vector>

#include "model/budget.hpp"
#include "model/graph.hpp"
#include "model/motion.hpp"

namespace mapf {

enum class Distance { kSumMin, kMaxMin, kOne, kInf };

struct Neighbourhood {
  Plan reference;
  std::vector<Node> goals;  // kNoNode: the AGV may end anywhere
  Distance distance;
  int radius;
};

struct PassResult {
  Plan plan;  // the reference, unless a shorter plan was found
  std::uint64_t expanded = 0;
  std::uint64_t generated = 0;
};

// Throws Exhausted at a limit, with the best plan so far in `result`.
void search_neighbourhood(const Graph& graph, Rules rules, const Neighbourhood& around,
                          Budget& budget, PassResult& result);

}  // namespace mapf
