// The border with Python for planning in seconds.
#include "border.hpp"

#include <memory>
#include <tuple>
#include <utility>

#include "timed/configurations.hpp"
#include "timed/rolling.hpp"
#include "timed/search.hpp"

namespace mapf {
namespace {

using Numbers = std::vector<int>;
using Rows = py::array_t<double, py::array::c_style | py::array::forcecast>;
using SweepRow = std::tuple<const Way*, double, double, double, double, bool>;
using Stops = std::vector<std::tuple<Numbers, Seconds, double>>;
using DriveRow = std::tuple<double, double, double, double, double, bool, bool>;
using Itineraries = std::vector<std::tuple<Stance, Stops, DriveRow, Seconds, Seconds, Node, bool,
                                           bool, Seconds, bool, Seconds, Seconds, Seconds>>;
using EarlierMoves = std::vector<std::tuple<int, int, Seconds>>;
using Servings = std::vector<Numbers>;
using PlanRows =
    std::tuple<Numbers, Numbers, Servings>;  // who makes each move, which, and the stops

constexpr int kMoveColumns = 20;

template <typename Struct, typename Row>
Struct from_row(const Row& row) {
  return std::apply([](auto... fields) { return Struct{fields...}; }, row);
}

int known(double number, int count) {
  require(0 <= number && number < count, "index out of range");
  return static_cast<int>(number);
}

// planning/timed/numbering.py gives the columns.
Roadmap read_roadmap(int places, int stances, const std::vector<const Way*>& ways,
                     const Rows& rows) {
  require(rows.size() == kMoveColumns * static_cast<int>(ways.size()), "sizes differ");
  known(stances, ways.size() + 1);
  std::vector<Move> moves;
  const double* row = rows.data();
  py::gil_scoped_release released;
  for (const Way* way : ways) {
    require(way, "a move needs a way");
    for (const Numbers* numbers : {&way->places, &way->vicinity}) {
      for (Place place : *numbers) known(place, places);
    }
    known(way->source, places);
    const Sweep sweep{way, row[0], row[1], row[2], row[3], row[4] != 0};
    moves.push_back({sweep,
                     {row[5], row[6]},
                     row[7],
                     row[8],
                     row[9],
                     known(row[12], stances),
                     known(row[13], stances),
                     row[14] != 0,
                     static_cast<int>(row[10]),
                     row[11] != 0,
                     row[15],
                     row[16] != 0,
                     known(row[17] + 1, places + 1) - 1,
                     row[18],
                     row[19] != 0});
    row += kMoveColumns;
  }
  return {places, stances, std::move(moves)};
}

TimedProblem read_problem(Roadmap& roadmap, Distances& distances, const Itineraries& itinerary_rows,
                          const EarlierMoves& earlier_rows, const std::map<int, Seconds>& openings,
                          bool lifelong) {
  const int stances = roadmap.stances;
  std::vector<Itinerary> itineraries;
  for (const auto& [start, stops, drive_row, ready, still, came_from, backward, stays, due,
                    must_leave, range, endurance, stalled] : itinerary_rows) {
    const auto drive = from_row<Drivetrain>(drive_row);
    require(drive.speed > 0 && drive.reverse_speed > 0 && drive.pace > 0 && ready >= 0,
            "an itinerary's speed, pace or start is out of range");
    require(!stays || stops.size() == 1, "an itinerary that stays has one stop");
    itineraries.push_back({known(start, stances),
                           {},
                           drive,
                           ready,
                           still,
                           came_from,
                           backward,
                           stays,
                           due,
                           must_leave,
                           range,
                           endurance,
                           stalled});
    for (const auto& stop : stops) {
      require(!std::get<0>(stop).empty(), "a stop needs a stance");
      for (Stance stance : std::get<0>(stop)) known(stance, stances);
      itineraries.back().stops.push_back(from_row<TimedStop>(stop));
    }
  }
  std::vector<EarlierMove> earlier;
  for (const auto& [agv, move, depart] : earlier_rows) {
    earlier.push_back({known(agv, itineraries.size()), known(move, roadmap.moves.size()), depart});
  }
  return {roadmap, distances, std::move(itineraries), earlier, openings, lifelong};
}

std::vector<std::pair<int, int>> read_moves(TimedProblem& problem, const PlanRows& plan) {
  const auto& [agvs, moves, _] = plan;
  require(agvs.size() == moves.size(), "sizes differ");
  std::vector<std::pair<int, int>> pairs;
  for (int move : moves) pairs.push_back({known(agvs[pairs.size()], problem.agvs()), move});
  return pairs;
}

Timetable read_timetable(TimedProblem& problem, const PlanRows& plan) {
  const Servings& servings = std::get<2>(plan);
  Timetable table;
  for (int agv = 0; agv < problem.agvs(); ++agv) table.trips.push_back({problem.start_of(agv)});
  for (const auto& [agv, move] : read_moves(problem, plan)) {
    Trip& trip = table.trips[agv];
    require(problem.roadmap.exits[trip.back().stance].contains(move), "the plan is not valid");
    table.moves.push_back({0, agv, static_cast<int>(trip.size())});
    trip.push_back(problem.arrival(trip.back(), problem.passage(agv, trip.back(), move)));
  }
  require(servings.size() == table.trips.size(), "sizes differ");
  for (int agv = 0; agv < problem.agvs(); ++agv) {
    require(servings[agv].size() <= problem.itineraries[agv].stops.size(),
            "too many stops are served");
    int served = 0;
    for (int at = 0; at < static_cast<int>(table.trips[agv].size()); ++at) {
      Visit& visit = table.trips[agv][at];
      for (visit.served = served;
           served < static_cast<int>(servings[agv].size()) && servings[agv][served] == at;
           ++served) {
        problem.serve(agv, visit);
      }
    }
  }
  return table;
}

PlanRows write_timetable(const Timetable& table) {
  Numbers agvs, moves;
  for (const auto& [_, agv, at] : table.moves) {
    agvs.push_back(agv), moves.push_back(table.trips[agv][at].passage.move);
  }
  Servings servings(table.trips.size());
  for (std::size_t agv = 0; agv < servings.size(); ++agv) {
    for (std::size_t at = 0; at < table.trips[agv].size(); ++at) {
      servings[agv].resize(table.trips[agv][at].served, static_cast<int>(at));
    }
  }
  return {agvs, moves, servings};
}

// Returns the plan, how many of its moves are firm, what each AGV has left, those that are left
// out, and the duration. Tables and rescues have a budget of their own, to leave some for the rest.
auto roll(TimedProblem& problem, const PlanRows& standing, Seconds firm,
          std::tuple<int, int, int> effort, std::uint64_t seed, const py::object& share,
          const py::object& limits) {
  RollingSearch search(problem, firm, seed);
  const auto moves = read_moves(problem, standing);
  run_within(share, [&](Budget& budget) { search.aim(budget); });
  {
    py::gil_scoped_release released;
    search.take(moves);
  }
  run_within(share, [&](Budget& budget) { search.rescue(budget); });
  limits.attr("record")(share.attr("work_done"));
  run_within(limits, [&](Budget& budget) {
    const auto [tries, knot_tries, radius] = effort;
    search.extend(budget), search.improve(tries, budget), search.untie(knot_tries, radius, budget);
  });
  py::gil_scoped_release released;
  const int count = search.conclude();
  std::vector<Seconds> left;
  Numbers left_out;
  for (int agv = 0; agv < problem.agvs(); ++agv) {
    left.push_back(search.left(agv));
    if (search.is_left_out(agv)) left_out.push_back(agv);
  }
  return std::tuple(write_timetable(search.result()), count, left, left_out, search.duration());
}

}  // namespace

void define_timed(py::module_& module) {
  py::class_<Way>(module, "Way")
      .def(py::init<Node, Node, std::vector<Point>, bool, Numbers, Numbers, Numbers, Numbers>());
  module.def("clash", [](const SweepRow& own, const SweepRow& other) -> py::object {
    require(std::get<0>(own) && std::get<0>(other), "a move needs a way");
    const auto clash = clash_of(from_row<Sweep>(own), from_row<Sweep>(other));
    if (!clash) return py::none();
    return py::make_tuple(clash->own.first, clash->own.last, clash->other.first, clash->other.last,
                          clash->lead.first, clash->lead.last);
  });
  // The roadmap points into the list of ways.
  py::class_<Roadmap>(module, "Roadmap")
      .def(py::init(&read_roadmap), py::keep_alive<1, 4>())
      .def("is_refuge", [](Roadmap& roadmap, int stance) {
        return roadmap.is_refuge(known(stance, roadmap.stances));
      });
  py::class_<Distances>(module, "Distances")
      .def(py::init())
      .def(
          "begin_round",
          [](Distances& distances, const Roadmap& roadmap, int common) {
            distances.begin_round(roadmap, known(common, roadmap.stances + 1));
          },
          py::call_guard<py::gil_scoped_release>());
  py::class_<TimedProblem>(module, "TimedProblem")
      .def(py::init(&read_problem), py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
      .def_readwrite("is_wary", &TimedProblem::is_wary)
      .def("explore", [](TimedProblem& problem, const py::object& limits) {
        std::optional<PlanRows> plan;
        run_within(limits, [&](Budget& budget) {
          if (!(problem.configurations = Configurations::of(problem, budget))) return;
          Numbers agvs, moves;
          Servings served;
          for (const auto& [agv, move] : problem.configurations->plan(served, budget)) {
            agvs.push_back(agv), moves.push_back(move);
          }
          plan.emplace(agvs, moves, served);
        });
        return plan;
      });
  module.def("roll", &roll);
  py::class_<TimedSearch>(module, "TimedSearch")
      .def(py::init([](TimedProblem& problem, const PlanRows& first, std::uint64_t seed) {
             return std::make_unique<TimedSearch>(problem, read_timetable(problem, first), seed);
           }),
           py::keep_alive<1, 2>())
      .def("run",
           [](TimedSearch& search, int patience, const py::object& limits) {
             run_within(limits, [&](Budget& budget) { search.run(patience, budget); });
           })
      .def("plan", [](TimedSearch& search) { return write_timetable(search.result()); })
      .def_property_readonly("cost",
                             [](const TimedSearch& search) { return search.best().cost.key(); })
      .def_property_readonly("duration",
                             [](const TimedSearch& search) { return search.best().duration; });
}

}  // namespace mapf
