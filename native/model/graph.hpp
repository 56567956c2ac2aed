// The open lanes of a layout, and plans on them, as flat arrays.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace mapf {

using Node = std::int32_t;
constexpr Node kNoNode = -1;
constexpr int kNobody = -1;

using Place = Node;  // the nodes, and after them the lanes

class Adjacency {
 public:
  struct Range {
    const Node* first;
    const Node* last;
    const Node* begin() const { return first; }
    const Node* end() const { return last; }
    int size() const { return static_cast<int>(last - first); }
    bool contains(Node node) const { return std::find(first, last, node) != last; }
  };

  Adjacency(int nodes, const std::vector<Node>& from, const std::vector<Node>& to)
      : offsets_(nodes + 1, 0), targets_(to.size()) {
    for (Node node : from) ++offsets_[node + 1];
    std::partial_sum(offsets_.begin(), offsets_.end(), offsets_.begin());
    std::vector<int> cursor = offsets_;
    for (std::size_t lane = 0; lane < to.size(); ++lane) targets_[cursor[from[lane]]++] = to[lane];
  }

  Range operator[](Node node) const {
    return {targets_.data() + offsets_[node], targets_.data() + offsets_[node + 1]};
  }

  int size() const { return static_cast<int>(targets_.size()); }
  // Numbers the pairs from 0, by their first member. The pair must be there.
  int number(Node from, Node to) const {
    const Range range = (*this)[from];
    return static_cast<int>(std::find(range.first, range.last, to) - targets_.data());
  }
  std::pair<Node, Node> pair(int number) const {
    const auto after = std::upper_bound(offsets_.begin(), offsets_.end(), number);
    return {static_cast<Node>(after - offsets_.begin() - 1), targets_[number]};
  }

 private:
  std::vector<int> offsets_;
  std::vector<Node> targets_;
};

struct Graph {
  Graph(int nodes, const std::vector<Node>& sources, const std::vector<Node>& targets)
      : size(nodes),
        successors(nodes, sources, targets),
        predecessors(nodes, targets, sources),
        near(0, {}, {}) {}

  bool has_conflicts() const { return near.size() > 0; }
  int places() const { return size + successors.size(); }
  Place place(Node from, Node to) const {
    return from == to ? from : size + successors.number(from, to);
  }

  // An AGV uses its node in a step, or else both ends of its lane and the lane.
  template <typename Visit>
  void for_places_used(Node from, Node to, Visit visit) const {
    if (!has_conflicts()) return;
    visit(from);
    if (from != to) visit(to), visit(place(from, to));
  }

  // What no other AGV may then use in that step, for footprints and zones.
  template <typename Visit>
  void for_places_near(Node from, Node to, Visit visit) const {
    for_places_used(from, to, [&](Place used) {
      for (Place other : near[used]) visit(other);
    });
  }

  int size;
  Adjacency successors;
  Adjacency predecessors;
  Adjacency near;  // by place, if there are conflicts
};

using Path = std::vector<Node>;

// The step from which a path stays at its end.
inline int arrival(const Path& path) {
  int step = static_cast<int>(path.size()) - 1;
  while (step > 0 && path[step - 1] == path.back()) --step;
  return step;
}

// The node of each AGV at each step, a configuration after another.
struct Plan {
  int agvs = 0;
  std::vector<Node> nodes;

  int length() const { return agvs ? static_cast<int>(nodes.size() / agvs) - 1 : 0; }
  const Node* at(int step) const { return nodes.data() + static_cast<std::size_t>(step) * agvs; }

  Path path(int agv) const {
    Path visited(length() + 1);
    for (std::size_t step = 0; step < visited.size(); ++step) visited[step] = at(step)[agv];
    return visited;
  }

  // Ends when the last AGV has arrived. A short path stays at its end.
  static Plan of(const std::vector<Path>& paths) {
    std::size_t steps = 1;
    for (const Path& path : paths) steps = std::max<std::size_t>(steps, arrival(path) + 1);
    Plan plan{static_cast<int>(paths.size()), {}};
    plan.nodes.reserve(steps * paths.size());
    for (std::size_t step = 0; step < steps; ++step) {
      for (const Path& path : paths) plan.nodes.push_back(path[std::min(step, path.size() - 1)]);
    }
    return plan;
  }
};

}  // namespace mapf
