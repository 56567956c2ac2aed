// The rules of motion for every native search. They mirror model/rules.py, and tests compare them.
#pragma once

#include <vector>

#include "model/graph.hpp"

namespace mapf {

struct Rules {
  bool allow_rotation = false;
};

// Whether the move from `from` to `to` completes a swap or a forbidden rotation.
// `onward(node)`: where the AGV on a node goes next, or kNoNode. None may be bound for `to`, and no
// two for one node, so the chain ends.
template <typename Onward>
bool closes_cycle(Rules rules, Node from, Node to, Onward onward) {
  Node ahead = onward(to);
  while (!rules.allow_rotation && ahead != from && ahead != kNoNode) ahead = onward(ahead);
  return ahead == from;
}

// One step of the whole fleet, put together an AGV at a time.
class JointMove {
 public:
  JointMove(const Graph& graph, Rules rules)
      : graph_(graph),
        rules_(rules),
        bound_for_(graph.size, kNoNode),
        taken_(graph.size, false),
        barred_(graph.has_conflicts() ? graph.places() : 0, 0) {}

  // Whether the AGV on `from` may be on `to` next, given the moves added so far.
  bool allows(Node from, Node to) const {
    bool barred = taken_[to];
    graph_.for_places_used(from, to, [&](Place place) { barred |= barred_[place] > 0; });
    if (barred) return false;
    if (to == from) return true;
    return !closes_cycle(rules_, from, to, [&](Node node) { return bound_for_[node]; });
  }

  void add(Node from, Node to) {
    bound_for_[from] = to;
    taken_[to] = true;
    graph_.for_places_near(from, to, [&](Place place) { ++barred_[place]; });
  }

  void remove(Node from, Node to) {
    bound_for_[from] = kNoNode;
    taken_[to] = false;
    graph_.for_places_near(from, to, [&](Place place) { --barred_[place]; });
  }

 private:
  const Graph& graph_;
  Rules rules_;
  std::vector<Node> bound_for_;
  std::vector<char> taken_;
  std::vector<int> barred_;  // by place: how many AGVs are too near
};

// The first step that breaks the rules or leaves the lanes, or 0.
inline int first_bad_step(const Graph& graph, Rules rules, const Plan& plan) {
  JointMove move(graph, rules);
  for (int step = 1; step <= plan.length(); ++step) {
    const Node *from = plan.at(step - 1), *to = plan.at(step);
    for (int agv = 0; agv < plan.agvs; ++agv) {
      const bool on_lanes = from[agv] == to[agv] || graph.successors[from[agv]].contains(to[agv]);
      if (!on_lanes || !move.allows(from[agv], to[agv])) return step;
      move.add(from[agv], to[agv]);
    }
    for (int agv = 0; agv < plan.agvs; ++agv) move.remove(from[agv], to[agv]);
  }
  return 0;
}

}  // namespace mapf
