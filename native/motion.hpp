// The rules of motion for every native search. They mirror model/rules.py, and tests compare them.
#pragma once

#include <vector>

#include "graph.hpp"

namespace mapf {

struct Rules {
  bool allow_rotation = false;
};

// One step of the whole fleet, put together an AGV at a time.
class JointMove {
 public:
  JointMove(const Graph& graph, Rules rules)
      : rules_(rules), bound_for_(graph.size, kNoNode), taken_(graph.size, false) {}

  // Whether the AGV on `from` may be on `to` next, given the moves added so far.
  bool allows(Node from, Node to) const {
    if (taken_[to]) return false;
    if (to == from) return true;
    if (bound_for_[to] == from) return false;
    if (rules_.allow_rotation) return true;
    // Targets are distinct and `to` is nobody's yet, so this chain cannot loop.
    Node ahead = to;
    while (bound_for_[ahead] != kNoNode) ahead = bound_for_[ahead];
    return ahead != from;
  }

  void add(Node from, Node to) {
    bound_for_[from] = to;
    taken_[to] = true;
  }

  void remove(Node from, Node to) {
    bound_for_[from] = kNoNode;
    taken_[to] = false;
  }

 private:
  Rules rules_;
  std::vector<Node> bound_for_;
  std::vector<char> taken_;
};

}  // namespace mapf
