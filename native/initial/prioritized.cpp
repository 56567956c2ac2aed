#include "initial/prioritized.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "model/reservations.hpp"

namespace mapf {

Plan plan_by_priority(const Instance& instance, int horizon, Random& random, Budget& budget) {
  std::vector<int> order(instance.agvs);
  std::iota(order.begin(), order.end(), 0);
  random.shuffle(order);
  instance.sort_longest_trip_first(order);
  Reservations table(instance, horizon, random, budget);
  for (auto next = order.begin(); next != order.end();) {
    Path path = table.find_path(*next, horizon);
    if (!path.empty()) {
      table.add(*next++, std::move(path));
      continue;
    }
    std::for_each(order.begin(), next, [&](int agv) { table.remove(agv); });
    std::rotate(order.begin(), next, next + 1);
    next = order.begin();
  }
  return Plan::of(table.paths());
}

}  // namespace mapf
