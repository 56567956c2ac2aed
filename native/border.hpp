// What the files at the border with Python share.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <map>
#include <new>
#include <vector>

#include "model/budget.hpp"
#include "model/graph.hpp"

namespace mapf {

namespace py = pybind11;

using Array = py::array_t<Node, py::array::c_style | py::array::forcecast>;

inline void require(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

inline std::vector<Node> read_nodes(const Array& array, int count, Node lowest = 0) {
  std::vector<Node> nodes(array.data(), array.data() + array.size());
  auto in_range = [&](Node node) { return lowest <= node && node < count; };
  require(std::all_of(nodes.begin(), nodes.end(), in_range), "node index out of range");
  return nodes;
}

// Runs a search under a model.budget.Budget, and records on it the work done and why it stopped.
template <typename Search>
void run_within(const py::object& limits, Search search) {
  static const std::map<Stop, const char*> kNames = {{Stop::kFinished, ""},
                                                     {Stop::kWorkLimit, "work_limit"},
                                                     {Stop::kTimeLimit, "time_limit"},
                                                     {Stop::kCancelled, "cancelled"},
                                                     {Stop::kMemoryLimit, "memory_limit"}};
  const double work = std::clamp(limits.attr("work_left").cast<double>(), 0.0, 1e18);
  Budget budget(limits.attr("seconds_left").cast<double>(), static_cast<std::uint64_t>(work),
                limits.attr("memory_bytes").cast<std::size_t>(), [&limits] {
                  py::gil_scoped_acquire gil;
                  if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                  return limits.attr("cancel").attr("is_set")().cast<bool>();
                });
  Stop stop = Stop::kFinished;
  try {
    py::gil_scoped_release released;
    budget.check();
    search(budget);
  } catch (const Exhausted& exhausted) {
    stop = exhausted.reason;
  } catch (const std::bad_alloc&) {
    stop = Stop::kMemoryLimit;
  }
  limits.attr("record")(budget.work_done(), kNames.at(stop));
}

void define_timed(py::module_& module);

}  // namespace mapf
