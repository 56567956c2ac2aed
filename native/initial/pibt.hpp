// One step of the whole fleet by priority inheritance with backtracking (PIBT).
#pragma once

#include <cstdint>
#include <vector>

#include "model/instance.hpp"
#include "model/motion.hpp"
#include "model/random.hpp"

namespace mapf {

class Pibt {
 public:
  Pibt(const Instance& instance, Random& random);

  // Starts a step from this configuration.
  void begin(const Node* from);

  // Sends an AGV to a node before the others choose. False if the rules forbid it.
  bool force(int agv, Node node);

  // Lets the other AGVs choose in this order. False if a forced move leaves one with no place.
  bool complete(const std::vector<int>& order);

  const std::vector<Node>& next() const { return next_; }

 private:
  struct Option {
    std::uint64_t rank;
    Node node;
  };

  bool choose(int agv);
  void commit(int agv, Node node);
  int must_let_pass(int agv, Node wanted) const;
  bool meet_head_on(int pusher, int pushed, Node behind, Node ahead) const;
  bool leads_to_junction(Node behind, Node ahead) const;
  int ways_on(Node behind, Node node, Node& only_way) const;

  const Instance& instance_;
  const Graph& graph_;
  Random& random_;
  JointMove move_;
  std::vector<Node> from_, next_;
  std::vector<int> occupant_;
  std::vector<Option> options_;  // a stack, with a frame for each AGV that is choosing
};

}  // namespace mapf
