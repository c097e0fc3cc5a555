#include "core/methods/discretization/index_grid.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/global/global_search.h"
#include "core/tolerances.h"

namespace bilevel {

IndexGrid::IndexGrid(const Problem& problem, const ForAll& block, const MethodContext& context)
    : context_(context), blank_(problem.padded(context.start)) {
  measureBox(problem, block);
  Graph graph = problem.graph;
  NodeId distance = graph.constant(0);
  for (std::size_t j = 0; j < box_.size(); ++j) {
    const NodeId gap = graph.subtract(graph.variable(block.variables[j]),
                                      graph.variable(static_cast<int>(blank_.size())));
    const double weight = box_[j].width() > 0 ? 1 / box_[j].width() : 1;
    distance =
        graph.add(distance, graph.apply(Op::Square, graph.multiply(graph.constant(weight), gap)));
    blank_.push_back(0);
  }
  projection_.emplace(graph, distance, problem.conditions(block.where), block.variables);
}

void IndexGrid::measureBox(const Problem& problem, const ForAll& block) {
  Graph graph = problem.graph;
  for (const int v : block.variables) {
    Point ends;
    for (const NodeId objective : {graph.variable(v), graph.negate(graph.variable(v))}) {
      const Program program(graph, objective, problem.conditions(block.where), block.variables);
      const SearchResult found =
          searchGlobally(program, blank_, {.seed = context_.seed, .stop = context_.stop});
      if (found.unbounded) unbounded_ = v;
      if (found.unbounded || found.minima.empty()) return box_.clear();
      ends.push_back(found.minima.front().point[v]);
    }
    // An index set that is flat in this variable needs only one node along it.
    const bool isFlat =
        ends[1] - ends[0] <= tolerance::kExactMove * problem.variables[v].magnitude.size;
    box_.push_back({ends[0], isFlat ? ends[0] : ends[1]});
  }
}

double IndexGrid::nodeCount(std::int64_t intervals) const {
  double count = box_.empty() ? 0 : 1;
  for (const Range& side : box_) count *= side.width() > 0 ? static_cast<double>(intervals + 1) : 1;
  return count;
}

std::vector<Point> IndexGrid::allPoints(std::int64_t intervals) const {
  Node last;
  for (const Range& side : box_) last.push_back(side.width() > 0 ? intervals : 0);
  return pointsBetween(Node(box_.size()), last, intervals);
}

std::vector<Point> IndexGrid::cornersAround(const Point& index, std::int64_t intervals) const {
  Node first(box_.size());
  Node last(box_.size());
  for (std::size_t j = 0; j < box_.size(); ++j) {
    if (box_[j].width() == 0) continue;
    const double place =
        (index[j] - box_[j].lower) / box_[j].width() * static_cast<double>(intervals);
    first[j] = std::llround(std::floor(place));
    last[j] = std::llround(std::ceil(place));
  }
  return pointsBetween(first, last, intervals);
}

std::vector<std::int64_t> IndexGrid::keyOf(const Point& index) const {
  // A power of two, so that no node lies on the border between two keys.
  constexpr double kKeysPerSide = 0x1p40;
  Node key(box_.size());
  for (std::size_t j = 0; j < box_.size(); ++j) {
    if (box_[j].width() > 0)
      key[j] = std::llround((index[j] - box_[j].lower) / box_[j].width() * kKeysPerSide);
  }
  return key;
}

std::vector<Point> IndexGrid::pointsBetween(const Node& first, const Node& last,
                                            std::int64_t intervals) const {
  std::vector<Point> points;
  for (Node node = first; !node.empty() && !context_.stop.reached();) {
    if (auto point = pointFor(node, intervals)) points.push_back(std::move(*point));
    std::size_t j = 0;
    for (; j < node.size() && node[j] == last[j]; ++j) node[j] = first[j];
    if (j == node.size()) break;
    ++node[j];
  }
  return points;
}

std::optional<Point> IndexGrid::pointFor(const Node& node, std::int64_t intervals) const {
  const std::vector<int>& variables = projection_->variables();
  const auto count = static_cast<double>(intervals);
  Point index(node.size());
  Point point = blank_;
  for (std::size_t j = 0; j < node.size(); ++j) {
    index[j] = std::lerp(box_[j].lower, box_[j].upper, static_cast<double>(node[j]) / count);
    point[variables[j]] = point[point.size() - node.size() + j] = index[j];
  }
  if (solutionAt(*projection_, point).violation == 0) return index;
  const LocalSolution nearest = minimizeLocally(*projection_, point, {.stop = context_.stop});
  if (!isFeasibleEnd(*projection_, nearest)) return std::nullopt;
  for (std::size_t j = 0; j < node.size(); ++j) {
    const double moved = nearest.point[variables[j]];
    if (box_[j].width() > 0 && std::abs(moved - index[j]) > box_[j].width() / count)
      return std::nullopt;
    index[j] = moved;
  }
  return index;
}

}  // namespace bilevel
