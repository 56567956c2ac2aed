// The border with Python: checks the arrays, releases the GIL and calls a search.
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>

#include <algorithm>
#include <map>
#include <string>

#include "deviation.hpp"
#include "neighbourhood_search.hpp"

namespace py = pybind11;

namespace mapf {
namespace {

using NodeArray = py::array_t<Node, py::array::c_style | py::array::forcecast>;

void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

std::vector<Node> read_nodes(const NodeArray& array, Node lowest, int count) {
  std::vector<Node> nodes(array.data(), array.data() + array.size());
  auto in_range = [&](Node node) { return lowest <= node && node < count; };
  require(std::all_of(nodes.begin(), nodes.end(), in_range), "node index out of range");
  return nodes;
}

Graph make_graph(int nodes, const NodeArray& sources, const NodeArray& targets) {
  require(nodes >= 0, "a negative number of nodes");
  require(sources.size() == targets.size(), "every lane needs a source and a target");
  return Graph(nodes, read_nodes(sources, 0, nodes), read_nodes(targets, 0, nodes));
}

const char* name_of(Stop stop) {
  switch (stop) {
    case Stop::kTimeLimit:
      return "time_limit";
    case Stop::kCancelled:
      return "cancelled";
    case Stop::kMemoryLimit:
      return "memory_limit";
    default:
      return "";
  }
}

py::tuple search(const Graph& graph, bool allow_rotation, const NodeArray& steps,
                 const NodeArray& goals, const std::string& distance, int radius, double seconds,
                 std::size_t bytes, const py::function& cancelled) {
  static const std::map<std::string, Distance> kDistances = {{"sum-min", Distance::kSumMin},
                                                             {"max-min", Distance::kMaxMin},
                                                             {"one", Distance::kOne},
                                                             {"inf", Distance::kInf}};
  require(kDistances.count(distance), "unknown distance");
  require(0 <= radius && radius <= Deviation::kMaxRadius, "radius out of range");
  require(steps.ndim() == 2 && steps.size() > 0 && steps.shape(1) == goals.size(),
          "the reference needs a row for each step and a column for each goal");
  const Plan reference{static_cast<int>(goals.size()), read_nodes(steps, 0, graph.size)};
  const std::vector<Node> targets = read_nodes(goals, kNoNode, graph.size);

  Budget budget(seconds, bytes, [&cancelled] {
    py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    return cancelled().cast<bool>();
  });
  PassResult result;
  {
    py::gil_scoped_release released;
    result = search_neighbourhood(graph, Rules{allow_rotation}, reference, targets,
                                  kDistances.at(distance), radius, budget);
  }
  const NodeArray plan({result.plan.length() + 1, result.plan.agvs}, result.plan.nodes.data());
  return py::make_tuple(plan, name_of(result.stop), result.expanded, result.generated);
}

}  // namespace
}  // namespace mapf

PYBIND11_MODULE(_native, module) {
  module.attr("MAX_RADIUS") = mapf::Deviation::kMaxRadius;
  py::class_<mapf::Graph>(module, "Graph").def(py::init(&mapf::make_graph));
  module.def("search_neighbourhood", &mapf::search, py::arg("graph"), py::arg("allow_rotation"),
             py::arg("steps"), py::arg("goals"), py::arg("distance"), py::arg("radius"),
             py::arg("seconds"), py::arg("memory_bytes"), py::arg("cancelled"));
}
