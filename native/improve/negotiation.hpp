// Looks for a plan of a given makespan. Every AGV has a path that arrives in time, and paths may
// conflict. An AGV in a conflict is rerouted round it, and each conflict makes its place dearer to
// share, until none is left. It is the negotiated congestion of chip routers, over steps and nodes.
#pragma once

#include <cstdint>
#include <vector>

#include "model/budget.hpp"
#include "model/instance.hpp"
#include "model/random.hpp"

namespace mapf {

class Negotiation {
 public:
  // Starts from `plan`, or from nothing if that has no AGVs. With `hasty`, waiting costs as much as
  // driving, which favours a low sum of costs. Every AGV must be able to arrive within `horizon`.
  Negotiation(const Instance& instance, const Plan& plan, int horizon, bool hasty,
              std::uint64_t seed);

  // Returns once no conflict is left. After Exhausted it can be called again.
  void run(Budget& budget);

  // Lowers the horizon after run() has returned, and keeps some memory of where conflicts were.
  void tighten(int horizon);

  const Instance& instance() const { return instance_; }
  Plan plan() const { return Plan::of(paths_); }
  std::size_t open_conflicts() const { return conflicts_.size() + unrouted_.size() * horizon_; }

 private:
  // A node at a step.
  struct Cell {
    // Sums by exclusive or over the AGVs here, so that they are exact when there is one.
    Node came_from = 0;
    int agv = 0;
    std::uint16_t users = 0;
    std::uint16_t history = 0;
    // The label of the search under way.
    std::uint32_t search = 0;
    int cost = 0;
    Node parent = kNoNode;
  };

  struct Spot {
    int step;
    int index;  // a node in the search's queue, an AGV in the list of conflicts
  };

  Cell& cell(int step, Node node) {
    return cells_[static_cast<std::size_t>(step) * instance_.graph.size + node];
  }
  void book(int agv, int step, int change);
  Node barred_exit(int step, Node node);
  template <typename Visit>
  void for_agvs_too_near(int agv, int step, Node from, Node to, Visit visit);
  bool is_too_near(int agv, int step, Node from, Node to);
  bool in_conflict(int agv, int step);
  bool find_conflicts();
  void prepare(Budget& budget);
  void resolve(Spot conflict);
  void route(int agv, int first, int last);
  Node search(int agv, int first, int last, const Hops* to_end);
  void enter(int agv, int first, int last);

  const Instance& instance_;
  const bool hasty_;
  Random random_;
  int horizon_;
  std::vector<Path> paths_;
  std::vector<int> booked_until_;
  std::vector<int> unrouted_;
  std::vector<Cell> cells_;
  std::vector<Spot> conflicts_;  // may hold some that are gone
  std::uint64_t work_ = 0;

  std::uint32_t search_ = 0;
  std::vector<std::vector<Spot>> buckets_;
  std::vector<Hops> hops_;
  std::vector<Node> reached_;
};

}  // namespace mapf
