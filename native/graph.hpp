// The open lanes of a layout, and plans on them, as flat arrays.
#pragma once

#include <cstddef>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

namespace mapf {

using Node = std::int32_t;
constexpr Node kNoNode = -1;

class Adjacency {
 public:
  struct Range {
    const Node* first;
    const Node* last;
    const Node* begin() const { return first; }
    const Node* end() const { return last; }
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

 private:
  std::vector<int> offsets_;
  std::vector<Node> targets_;
};

struct Graph {
  Graph(int nodes, const std::vector<Node>& sources, const std::vector<Node>& targets)
      : size(nodes), successors(nodes, sources, targets), predecessors(nodes, targets, sources) {}

  int size;
  Adjacency successors;
  Adjacency predecessors;
};

// The node of each AGV at each step, a configuration after another.
struct Plan {
  int agvs = 0;
  std::vector<Node> nodes;

  int length() const { return static_cast<int>(nodes.size() / agvs) - 1; }
  const Node* at(int step) const { return nodes.data() + static_cast<std::size_t>(step) * agvs; }
};

}  // namespace mapf
