// The border with Python for planning in seconds.
#include "border.hpp"

#include <memory>
#include <tuple>
#include <utility>

#include "timed/search.hpp"

namespace mapf {
namespace {

using Lanes = std::vector<std::tuple<Node, Node, double, double>>;
using Stops = std::vector<std::pair<Node, Seconds>>;
using Itineraries =
    std::vector<std::tuple<Node, Stops, double, double, Seconds, Node, bool, Seconds, bool>>;
using TimedDrives = std::vector<std::tuple<int, Node, Node>>;
using Servings = std::vector<std::vector<int>>;

TimedProblem read_problem(const Lanes& lane_rows, const Array& near, const Array& near_to,
                          const Itineraries& itinerary_rows, const std::vector<Seconds>& free_from,
                          const std::vector<std::tuple<int, int, bool>>& node_rows) {
  const int nodes = static_cast<int>(free_from.size());
  const int places = nodes + static_cast<int>(lane_rows.size());
  auto known = [&](Node node) {
    require(0 <= node && node < nodes, "node index out of range");
    return node;
  };
  require(node_rows.size() == free_from.size() && near.size() == near_to.size(), "sizes differ");
  std::vector<TimedLane> lanes;
  for (const auto& [source, target, length, limit] : lane_rows) {
    lanes.push_back({known(source), known(target), length, limit});
  }
  std::vector<Itinerary> itineraries;
  for (const auto& [start, stops, speed, pace, ready, came_from, stays, due, must_leave] :
       itinerary_rows) {
    require(speed > 0 && pace > 0 && ready >= 0,
            "an itinerary's speed, pace or start is out of range");
    require(!stays || stops.size() == 1, "an itinerary that stays has one stop");
    itineraries.push_back(
        {known(start), {}, speed, pace, ready, came_from, stays, due, must_leave});
    for (const auto& [node, dwell] : stops)
      itineraries.back().stops.push_back({known(node), dwell});
  }
  std::vector<Surroundings> surroundings;
  for (const auto& [now, all_open, awkward] : node_rows) {
    surroundings.push_back({now, all_open, awkward});
  }
  Adjacency close(places, read_nodes(near, places), read_nodes(near_to, places));
  return {nodes,     std::move(lanes),       std::move(close), std::move(itineraries),
          free_from, std::move(surroundings)};
}

Timetable read_timetable(const TimedProblem& problem, const TimedDrives& drives,
                         const Servings& servings) {
  Timetable table;
  for (const Itinerary& itinerary : problem.itineraries) {
    table.trips.push_back({{itinerary.start, -1, -kNever, itinerary.ready, 0, 0}});
  }
  for (const auto& [agv, source, target] : drives) {
    require(0 <= agv && agv < problem.agvs(), "AGV index out of range");
    Trip& trip = table.trips[agv];
    const int lane = problem.lane_between(trip.back().node, target);
    require(source == trip.back().node && lane >= 0, "the plan is not valid");
    table.moves.push_back({0, agv, static_cast<int>(trip.size())});
    trip.push_back({target, lane, 0, 0, 0, 0});
  }
  require(servings.size() == table.trips.size(), "sizes differ");
  for (int agv = 0; agv < problem.agvs(); ++agv) {
    require(servings[agv].size() <= problem.itineraries[agv].stops.size(),
            "too many stops are served");
    std::size_t served = 0;
    for (int at = 0; at < static_cast<int>(table.trips[agv].size()); ++at) {
      Visit& visit = table.trips[agv][at];
      while (served < servings[agv].size() && servings[agv][served] == at) {
        visit.dwell += problem.itineraries[agv].stops[served++].dwell;
      }
      visit.served = static_cast<int>(served);
    }
  }
  return table;
}

std::pair<TimedDrives, Servings> write_timetable(const Timetable& table) {
  TimedDrives drives;
  for (const auto& [_, agv, at] : table.moves) {
    drives.emplace_back(agv, table.trips[agv][at - 1].node, table.trips[agv][at].node);
  }
  Servings servings(table.trips.size());
  for (std::size_t agv = 0; agv < servings.size(); ++agv) {
    for (std::size_t at = 0; at < table.trips[agv].size(); ++at) {
      servings[agv].resize(table.trips[agv][at].served, static_cast<int>(at));
    }
  }
  return {drives, servings};
}

}  // namespace

void define_timed(py::module_& module) {
  py::class_<TimedProblem>(module, "TimedProblem").def(py::init(&read_problem));
  py::class_<TimedSearch>(module, "TimedSearch")
      .def(py::init([](TimedProblem& problem, const TimedDrives& drives, const Servings& servings,
                       std::uint64_t seed) {
             return std::make_unique<TimedSearch>(problem,
                                                  read_timetable(problem, drives, servings), seed);
           }),
           py::keep_alive<1, 2>())
      .def("run",
           [](TimedSearch& search, int patience, const py::object& limits) {
             run_within(limits, [&](Budget& budget) { search.run(patience, budget); });
           })
      .def_property_readonly(
          "plan", [](const TimedSearch& search) { return write_timetable(search.best()); })
      .def_property_readonly("cost",
                             [](const TimedSearch& search) { return search.best().cost.key(); })
      .def_property_readonly("duration",
                             [](const TimedSearch& search) { return search.best().duration; });
}

}  // namespace mapf
