// Who is where at each step up to a horizon, and the earliest path for one more AGV among them.
#pragma once

#include <cstdint>
#include <vector>

#include "model/budget.hpp"
#include "model/instance.hpp"
#include "model/random.hpp"

namespace mapf {

class Reservations {
 public:
  Reservations(const Instance& instance, int horizon, Random& random, Budget& budget);

  // A path is kept up to its arrival, and holds its last node from there to the horizon.
  void add(int agv, Path path);
  void remove(int agv);

  const std::vector<Path>& paths() const { return paths_; }
  int occupant(Node node, int step) const { return occupants_[index(node, step)] - 1; }

  // Safe-interval path planning. Empty if none arrives by `limit`.
  Path find_path(int agv, int limit);

  const int horizon;

 private:
  // An arrival in a stretch of steps during which a node is free.
  struct Label {
    Node node;
    int arrival;
    int free_until;
    int parent;
    int next_here;  // another label of the same node
    bool outdated;
  };

  struct Entry {
    std::uint64_t rank;
    int label;
    bool operator<(const Entry& other) const { return rank > other.rank; }
  };

  std::size_t index(Node node, int step) const {
    return static_cast<std::size_t>(node) * (horizon + 1) + step;
  }
  void mark(int agv, bool taken);
  void bar(Place place, int step, int change);
  void refresh(Node node, int step);
  bool is_taken(Node node, int step) const;
  int next_step(Node node, int from, bool taken) const;
  void expand(int id, const Hops* to_goal, int limit, int goal_free_from);
  void offer(Label label, int to_goal, int goal_free_from);
  Path trace(int id) const;

  const Instance& instance_;
  Random& random_;
  Budget& budget_;
  const int words_;
  std::vector<Path> paths_;
  std::vector<int> occupants_;        // by node, then step: the AGV plus one
  std::vector<std::uint64_t> taken_;  // occupied or barred, as bits, to skip over steps quickly
  std::vector<int> barred_;           // by place, then step: how many AGVs are too near

  std::vector<Label> labels_;
  std::vector<int> first_label_;  // by node
  std::vector<Entry> queue_;
};

}  // namespace mapf
