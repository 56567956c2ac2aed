#include "improve/lns.hpp"

#include <algorithm>
#include <utility>

#include "model/reservations.hpp"

namespace mapf {
namespace {

constexpr int kSmallestGroup = 2;
constexpr int kLargestGroup = 12;
constexpr int kWalks = 10;

class Lns {
 public:
  Lns(const Instance& instance, int horizon, Random& random, Budget& budget,
      std::vector<Path>& paths)
      : instance_(instance),
        random_(random),
        budget_(budget),
        paths_(paths),
        table_(instance, horizon, random, budget) {
    for (int agv = 0; agv < instance.agvs; ++agv) {
      table_.add(agv, paths[agv]);
      paths[agv] = table_.paths()[agv];
      budget.work(6 * horizon);
    }
  }

  void run() {
    for (int seed = pick_seed(); seed != kNobody; seed = pick_seed()) {
      size_ = kSmallestGroup + random_.below(kLargestGroup - kSmallestGroup + 1);
      group_.assign(1, seed);
      gather_in_the_way();
      replan();
    }
  }

 private:
  int cost(int agv) const { return static_cast<int>(paths_[agv].size()) - 1; }
  int delay(int agv) const { return cost(agv) - instance_.trip(agv); }

  int pick_seed() {
    budget_.work(500 + 3 * instance_.agvs);
    group_.clear();
    for (int agv = 0; agv < instance_.agvs; ++agv) {
      if (delay(agv) > 0) group_.push_back(agv);
    }
    if (group_.empty()) return kNobody;
    const int one = random_.pick(group_), other = random_.pick(group_);
    return delay(one) > delay(other) ? one : other;
  }

  void gather(Node node, int step) {
    const int agv = table_.occupant(node, step);
    if (agv == kNobody || group_.size() >= size_) return;
    if (std::find(group_.begin(), group_.end(), agv) == group_.end()) group_.push_back(agv);
  }

  // Walks from a member's path along ways that would arrive sooner, and takes whom it meets.
  void gather_in_the_way() {
    for (int walk = 0; walk < kWalks && group_.size() < size_; ++walk) {
      const int agv = walk ? random_.pick(group_) : group_[0];
      if (delay(agv) == 0) continue;
      const Hops* to_goal = instance_.to_goal(agv);
      int step = random_.below(cost(agv));
      while (step + to_goal[paths_[agv][step]] >= cost(agv)) step = random_.below(step);
      budget_.work(30 * (cost(agv) - step));
      gather(paths_[agv].back(), cost(agv) - 1);
      for (Node node = paths_[agv][step]; ++step < cost(agv) && group_.size() < size_;) {
        ways_.clear();
        for (Node next : instance_.graph.successors[node]) {
          if (step + to_goal[next] < cost(agv)) ways_.push_back(next);
        }
        if (step + to_goal[node] < cost(agv)) ways_.push_back(node);
        if (ways_.empty()) break;
        node = random_.pick(ways_);
        gather(node, step);
        gather(node, step - 1);
      }
    }
  }

  void replan() {
    random_.shuffle(group_);
    int slack = 0;
    for (int agv : group_) {
      slack += delay(agv);
      table_.remove(agv);
    }
    std::size_t planned = 0;
    for (; planned < group_.size(); ++planned) {
      const int agv = group_[planned], trip = instance_.trip(agv);
      Path path = table_.find_path(agv, trip + slack);
      if (path.empty()) break;
      slack -= static_cast<int>(path.size()) - 1 - trip;
      table_.add(agv, std::move(path));
    }
    if (planned == group_.size()) {
      for (int agv : group_) paths_[agv] = table_.paths()[agv];
      return;
    }
    while (planned > 0) table_.remove(group_[--planned]);
    for (int agv : group_) table_.add(agv, paths_[agv]);
  }

  const Instance& instance_;
  Random& random_;
  Budget& budget_;
  std::vector<Path>& paths_;  // always a valid plan, unlike the table's
  Reservations table_;
  std::size_t size_ = 0;
  std::vector<int> group_;
  std::vector<Node> ways_;
};

}  // namespace

void search_lns(const Instance& instance, int horizon, Random& random, Budget& budget, Plan& plan) {
  std::vector<Path> paths;
  for (int agv = 0; agv < instance.agvs; ++agv) paths.push_back(plan.path(agv));
  try {
    Lns(instance, horizon, random, budget, paths).run();
  } catch (const Exhausted&) {
    plan = Plan::of(paths);
    throw;
  }
  plan = Plan::of(paths);
}

}  // namespace mapf
