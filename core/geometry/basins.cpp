#include "core/geometry/basins.h"

#include <algorithm>
#include <bit>
#include <map>
#include <numeric>
#include <utility>

#include <fmt/core.h>

#include "core/check/check.h"
#include "core/methods/ranking.h"
#include "core/methods/solve.h"
#include "core/methods/verdict/local_optimality.h"
#include "core/methods/verdict/same_solution.h"
#include "core/model/input_error.h"
#include "core/model/scaling/scaled_problem.h"
#include "core/parallel.h"

namespace bilevel {
namespace {

/// Solutions beyond these share one colour.
constexpr int kMostColouredBasins = 7;

Settings localSettings(const Problem& problem, Settings settings) {
  if (!settings.start) settings.start = problem.start;
  // A method that proves its answer ends at the same point from every start.
  if (!provesBest(methodNamed(settings.method))) return settings;
  for (const Method& method : allMethods()) {
    if (provesBest(method) || (method.refusal != nullptr && method.refusal(problem))) continue;
    return {.method = method.name,
            .start = settings.start,
            .seed = settings.seed,
            .threads = settings.threads};
  }
  throw InputError("no local method takes this problem, so it has no basins");
}

class BasinMapper {
 public:
  BasinMapper(const Problem& problem, const BasinRequest& request)
      : problem_(problem),
        request_(request),
        settings_(localSettings(problem, request.settings)),
        size_(request.size),
        labels_(static_cast<std::size_t>(size_) * size_, kNotRun) {}

  std::optional<BasinMap> run() {
    // Each pass halves the stride, and keeps the runs of the passes before.
    for (int stride =
             static_cast<int>(std::bit_floor(static_cast<unsigned>(std::max(size_ / 16, 1))));
         ; stride /= 2) {
      std::vector<int> cells;
      for (int cell = 0; cell < std::ssize(labels_); ++cell) {
        if (labels_[cell] == kNotRun && cell % size_ % stride == 0 && cell / size_ % stride == 0)
          cells.push_back(cell);
      }
      label(cells, endsFrom(cells));
      if (request_.stop.reached()) return std::nullopt;
      if (stride == 1) return mapAt(stride);
      if (request_.onProgress) request_.onProgress(mapAt(stride));
    }
  }

 private:
  static constexpr int kNotRun = -1;

  /// Where the method converges from each cell; empty where it does not.
  [[nodiscard]] std::vector<Point> endsFrom(const std::vector<int>& cells) const {
    std::vector<Point> ends(cells.size());
    const auto runFrom = [&](int i) {
      if (request_.stop.reached()) return;
      const int column = cells[i] % size_;
      const int row = cells[i] / size_;
      const auto [x, y] = request_.frame;
      Settings settings = settings_;
      settings.start =
          request_.axes.placed(*settings.start, {x.lower + x.width() * (column + 0.5) / size_,
                                                 y.lower + y.width() * (row + 0.5) / size_});
      Outcome outcome = runMethod(problem_, settings, request_.stop);
      if (outcome.status == Status::Solved) ends[i] = std::move(outcome.point);
    };
    parallelFor(static_cast<int>(cells.size()), runFrom, settings_.threads);
    return ends;
  }

  /// Ends that agree to within the tolerance of the check share one verdict.
  [[nodiscard]] Point checkKey(Point end) const {
    for (std::size_t v = 0; v < end.size(); ++v)
      end[v] = std::round(end[v] / (kFeasibilityTolerance * problem_.variables[v].magnitude.size));
    return end;
  }

  /// Nothing if the end fails the check.
  [[nodiscard]] std::optional<LocalVerdict> verdictOn(const Point& end) const {
    const StopCondition& stop = request_.stop;
    if (stop.reached() || !checkPoint(problem_, end, stop).passed) return std::nullopt;
    return judgeLocally(problem_, end, stop);
  }

  void label(const std::vector<int>& cells, const std::vector<Point>& ends) {
    std::vector<std::pair<const Point*, int*>> unchecked;
    for (const Point& end : ends) {
      if (end.empty()) continue;
      const auto [entry, isNew] = verdicts_.try_emplace(checkKey(end), kFailedBasin);
      if (isNew) unchecked.emplace_back(&end, &entry->second);
    }
    std::vector<std::optional<LocalVerdict>> found(unchecked.size());
    const auto check = [&](int i) { found[i] = verdictOn(*unchecked[i].first); };
    parallelFor(static_cast<int>(unchecked.size()), check, settings_.threads);
    for (std::size_t i = 0; i < unchecked.size(); ++i) {
      if (!found[i]) continue;
      *unchecked[i].second = found[i]->isSolution()
                                 ? solutionAt({*unchecked[i].first, found[i]->isOnPlateau})
                                 : kUnfinishedBasin;
    }
    for (std::size_t i = 0; i < cells.size(); ++i) {
      labels_[cells[i]] = ends[i].empty() ? kUnfinishedBasin : verdicts_.at(checkKey(ends[i]));
    }
  }

  int solutionAt(const LocalOptimum& end) {
    const auto found = std::ranges::find_if(solutions_, [&](const LocalOptimum& known) {
      return areOneSolution(problem_, known, end);
    });
    const int index = static_cast<int>(found - solutions_.begin());
    if (found == solutions_.end()) solutions_.push_back(end);
    return index;
  }

  [[nodiscard]] BasinMap mapAt(int stride) const {
    std::vector<int> order(solutions_.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, {},
                             [this](int i) { return problem_.leaderValueAt(solutions_[i].point); });
    BasinMap map{settings_.method, request_.axes, request_.frame, size_, {}, {}};
    std::vector<int> ranks(order.size());
    for (const int index : order) {
      ranks[index] = static_cast<int>(map.solutions.size());
      map.solutions.push_back(
          {solutions_[index].point, problem_.objectiveAt(solutions_[index].point)});
    }
    const auto nearest = [&](int line) {
      return std::min((line + stride / 2) / stride, (size_ - 1) / stride) * stride;
    };
    for (int cell = 0; cell < std::ssize(labels_); ++cell) {
      const int label = labels_[nearest(cell / size_) * size_ + nearest(cell % size_)];
      map.cells.push_back(label >= 0 ? ranks[label] : label);
    }
    return map;
  }

  const Problem& problem_;
  const BasinRequest& request_;
  Settings settings_;
  int size_;
  std::vector<int> labels_;
  std::map<Point, int> verdicts_;
  std::vector<LocalOptimum> solutions_;
};

}  // namespace

Sketch BasinMap::sketch(const Problem& problem) const {
  const auto colourOf = [this](int cell) { return std::min(cells[cell], kMostColouredBasins); };
  const auto edge = [this](Range range, int line) {
    return range.lower + range.width() * line / size;
  };
  std::map<int, Polylines> areas;
  for (int row = 0; row < size; ++row) {
    for (int first = 0, end = 1; first < size; first = end++) {
      while (end < size && colourOf(row * size + end) == colourOf(row * size + first)) ++end;
      areas[colourOf(row * size + first)].push_back(
          outlineOf({{edge(frame.x, first), edge(frame.x, end)},
                     {edge(frame.y, row), edge(frame.y, row + 1)}}));
    }
  }
  // Solutions with equal values are told apart by their letters.
  const std::string name = problem.follower ? "F" : "objective";
  Sketch result{.notes = {"Where " + method + " leads from each start."}};
  for (auto& [index, area] : areas) {
    std::string legend = index == kFailedBasin       ? "leads to a point that fails the check"
                         : index == kUnfinishedBasin ? "reaches no solution"
                                                     : "leads to other solutions";
    if (index >= 0 && index < kMostColouredBasins) {
      const double value = solutions[index].objective;
      // A method ends about a tiny move from its limit.
      const bool isZero = std::abs(value) < kFeasibilityTolerance * problem.leader.magnitude.size;
      const std::string letter(1, static_cast<char>('A' + index));
      legend = fmt::format("leads to {}, {} = {}", letter, name,
                           problem.describeObjective(isZero ? 0 : value));
      result.add(
          {Layer::Basins, Form::Dots, {{axes.of(solutions[index].point)}}, {}, letter, index});
    }
    result.add({Layer::Basins, Form::Area, std::move(area), std::move(legend), {}, index});
  }
  return result;
}

std::optional<BasinMap> mapBasins(const Problem& problem, const BasinRequest& request) {
  return BasinMapper(problem, request).run();
}

}  // namespace bilevel
