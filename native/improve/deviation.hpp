// How far an AGV strays from a reference plan, and the least that it must still stray.
#pragma once

#include <cstdint>
#include <limits>
#include <vector>

#include "model/budget.hpp"
#include "model/graph.hpp"
#include "model/instance.hpp"

namespace mapf {

class Deviation {
 public:
  using Cost = std::uint16_t;
  static constexpr int kMaxRadius = 10000;
  static constexpr int kNever = std::numeric_limits<int>::max() / 2;

  // `cumulative`: the radius is a budget for the whole plan, not a limit at each step.
  Deviation(const Graph& graph, const Plan& reference, const std::vector<Node>& goals, int radius,
            bool cumulative, Budget& budget);

  // For each step of the reference, the distance from the AGV's node there to `node`.
  // Distances beyond the radius read radius + 1.
  const Cost* at(int agv, Node node);

  // The least of at() over the nodes where an AGV on `node` can be next.
  const Cost* after(int agv, Node node);

  // The fewest steps to its goal for an AGV alone that may stray by `allowance` in all.
  int steps_to_goal(int agv, Node node, int allowance) const {
    return levels(agv, node)[allowance < top_level_ ? allowance : top_level_];
  }

  // The least that an AGV alone must stray to reach its goal in `steps`; radius + 1 if it cannot.
  int still_to_stray(int agv, Node node, int steps) const {
    const int* fewest = levels(agv, node);
    for (int level = 0; level <= top_level_; ++level) {
      if (fewest[level] <= steps) return level;
    }
    return radius_ + 1;
  }

 private:
  // Allowances from here up share one table, so that a large radius takes no more memory.
  static constexpr int kMaxLevel = 8;

  std::size_t slot(int agv, Node node) const {
    return static_cast<std::size_t>(agv) * graph_.size + node;
  }
  const int* levels(int agv, Node node) const {
    return steps_to_goal_.data() + slot(agv, node) * (top_level_ + 1);
  }
  void spread(const Adjacency& lanes);
  void forget_spread();
  void fill_steps_to_goal(int agv, Node goal);
  const Cost* keep(std::vector<Cost> row);

  const Graph& graph_;
  const Plan& reference_;
  const int radius_;
  const bool cumulative_;
  const int top_level_;
  Budget& budget_;
  std::vector<int> steps_to_goal_;
  std::vector<const Cost*> at_, after_;  // filled on first use: most nodes are never near an AGV
  std::vector<std::vector<Cost>> rows_;
  std::vector<Hops> distance_;  // scratch of spread()
  std::vector<Node> reached_;
};

}  // namespace mapf
