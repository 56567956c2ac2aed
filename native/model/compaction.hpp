// A plan as moves made one after another, and back: the form that keeps only its dependency graph.
#pragma once

#include <vector>

#include "model/graph.hpp"

namespace mapf {

struct Drive {
  Node source;
  Node target;
  int with_next;  // 1 for all but the last drive of a rotation
};
using Drives = std::vector<Drive>;

// A valid plan's drives, in an order in which each finds its target free.
Drives drives_of(const Plan& plan, int nodes);

// Drops each trip that returns an AGV to a node that nobody used in between.
Drives without_round_trips(const std::vector<Node>& starts, Drives drives, const Graph& graph);

// Makes every drive at the first step that keeps the dependencies at each node.
Plan earliest_plan(const std::vector<Node>& starts, const Drives& drives, const Graph& graph);

}  // namespace mapf
