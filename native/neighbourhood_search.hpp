// The paper's Algorithm 2: the shortest plan within a radius of a reference plan.
#pragma once

#include <cstdint>
#include <vector>

#include "budget.hpp"
#include "graph.hpp"
#include "motion.hpp"

namespace mapf {

enum class Distance { kSumMin, kMaxMin, kOne, kInf };

struct PassResult {
  Plan plan;  // the reference, unless a shorter plan was found
  Stop stop = Stop::kFinished;
  std::uint64_t expanded = 0;
  std::uint64_t generated = 0;
};

// An AGV whose goal is kNoNode may end anywhere. The result is exact if the search finished.
PassResult search_neighbourhood(const Graph& graph, Rules rules, const Plan& reference,
                                const std::vector<Node>& goals, Distance distance, int radius,
                                Budget& budget);

}  // namespace mapf
