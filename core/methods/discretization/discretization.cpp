#include "core/methods/discretization/discretization.h"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "core/methods/discretization/index_grid.h"
#include "core/methods/exchange/outer_approximation.h"
#include "core/methods/user_units.h"

namespace bilevel {
namespace {

/// Each variable more multiplies even the first grid by its number of nodes.
constexpr std::size_t kMostIndexVariables = 4;
/// A grid that gives more constraints than this is kept only around the violated maximizers.
constexpr double kLargestWholeGrid = 100;
/// Beyond this many constraints, one finite problem takes many seconds.
constexpr double kLargestGrid = 40'000;
/// Finer than this, the projection onto the index set is less accurate than an interval.
constexpr std::int64_t kMostIntervals = std::int64_t{1} << 34;

/// Step ii) of Algorithm 2.3.1: each finer grid halves the intervals of the last.
class RefineGrid : public IndexRule {
 public:
  RefineGrid(const Problem& problem, const MethodContext& context)
      : problem_(problem),
        worstCases_(problem.derived<InnerPrograms>().worstCases),
        followsPaper_(context.options.followsPaper()),
        tolerance_(context.options.number("tolerance")),
        intervals_(context.options.integer("intervals")) {
    for (const ForAll& block : problem.forAlls) grids_.emplace_back(problem, block, context);
  }

  IndexChoice first(const Point& x, std::span<const LowerIndex> /*maxima*/) override {
    for (const IndexGrid& grid : grids_) {
      if (const auto v = grid.unboundedVariable()) {
        return {.reason = fmt::format("The index set has no end in {}, so no grid covers it. Bound "
                                      "it, or try exchange.",
                                      problem_.variables[*v].name),
                .givesUp = true};
      }
    }
    if (sizeOfGrid(intervals_) > kLargestGrid) return tooLarge(intervals_);
    IndexChoice choice = choose(wholeGrid(x));
    const std::string count = countOfIndices(choice.indices.size());
    choice.headline = "starts with " + count;
    choice.reason =
        fmt::format("The method begins with {}, from an even grid with {}.", count, describeMesh());
    return choice;
  }

  IndexChoice next(const Point& x, std::span<const LowerIndex> maxima,
                   std::span<const LowerIndex> /*kept*/) override {
    const double size = sizeOfGrid(2 * intervals_);
    if (!followsPaper_ && size > kLargestWholeGrid) return refineLocally(x, maxima);
    if (size > kLargestGrid) return tooLarge(2 * intervals_);
    intervals_ *= 2;
    IndexChoice choice = choose(wholeGrid(x));
    if (choice.indices.empty()) return refineLocally(x, maxima);
    choice.headline = "refines the grid";
    choice.reason = fmt::format("So the grid is refined to {}, which adds {}.", describeMesh(),
                                countOfIndices(choice.indices.size()));
    return choice;
  }

 private:
  using Key = std::pair<int, std::vector<std::int64_t>>;

  [[nodiscard]] const IndexGrid& gridOf(int worstCase) const {
    return grids_[worstCases_[worstCase].block];
  }

  [[nodiscard]] double sizeOfGrid(std::int64_t intervals) const {
    double size = 0;
    for (int k = 0; k < std::ssize(worstCases_); ++k) size += gridOf(k).nodeCount(intervals);
    return size;
  }

  /// Appends the points that are not kept yet, and at which the requirement is defined.
  void collect(int worstCase, std::span<const Point> points, const Point& x,
               std::vector<LowerIndex>& indices) const {
    const Program& lowerLevel = smoothLowerLevel(problem_, worstCase);
    for (const Point& point : points) {
      LowerIndex index{worstCase, Vector::Zero(std::ssize(lowerLevel.variables())),
                       Vector::Zero(std::ssize(lowerLevel.conditions()))};
      index.position.head(std::ssize(point)) = toVector(point);
      index.value = valueAt(problem_, x, index);
      if (std::isfinite(index.value) && !kept_.contains(keyOf(index)))
        indices.push_back(std::move(index));
    }
  }

  [[nodiscard]] Key keyOf(const LowerIndex& index) const {
    return {index.worstCase, gridOf(index.worstCase).keyOf(toPoint(index.position))};
  }

  [[nodiscard]] std::vector<LowerIndex> wholeGrid(const Point& x) const {
    std::vector<LowerIndex> indices;
    for (int k = 0; k < std::ssize(worstCases_); ++k)
      collect(k, gridOf(k).allPoints(intervals_), x, indices);
    return indices;
  }

  IndexChoice refineLocally(const Point& x, std::span<const LowerIndex> maxima) {
    // A grid that shows less of the worst violation than this would make for a wasted step. At a
    // pole no grid shows that much, and any violation must do.
    constexpr double kShareShown = 0.5;
    const double worst = std::ranges::max_element(maxima, {}, &LowerIndex::value)->value;
    IndexChoice choice = refineToShow(kShareShown * worst, x, maxima);
    return choice.givesUp ? refineToShow(tolerance_, x, maxima) : choice;
  }

  /// Refines until a corner of a cell around a violated maximizer is violated by `amount`.
  IndexChoice refineToShow(double amount, const Point& x, std::span<const LowerIndex> maxima) {
    const std::int64_t before = intervals_;
    for (; intervals_ <= kMostIntervals; intervals_ *= 2) {
      std::vector<LowerIndex> corners;
      for (const LowerIndex& index : maxima) {
        if (index.value <= tolerance_) continue;
        const IndexGrid& grid = gridOf(index.worstCase);
        collect(index.worstCase, grid.cornersAround(toPoint(index.position), intervals_), x,
                corners);
      }
      const auto showsIt = [&](const LowerIndex& at) { return at.value >= amount; };
      if (std::ranges::none_of(corners, showsIt)) continue;
      IndexChoice choice = choose(std::move(corners));
      const std::string count = countOfIndices(choice.indices.size());
      choice.headline = intervals_ > before ? "refines the grid locally" : "adds " + count;
      choice.reason = fmt::format("So {} beside the violated ones {} kept, from the grid with {}.",
                                  count, choice.indices.size() == 1 ? "is" : "are", describeMesh());
      return choice;
    }
    intervals_ = before;
    return {.reason = "Even the finest grid has no new point that shows this violation.",
            .givesUp = true};
  }

  IndexChoice choose(std::vector<LowerIndex> candidates) {
    IndexChoice choice{.numbers = {{"intervals", static_cast<double>(intervals_)}}};
    for (LowerIndex& index : candidates) {
      if (kept_.insert(keyOf(index)).second) choice.indices.push_back(std::move(index));
    }
    return choice;
  }

  [[nodiscard]] IndexChoice tooLarge(std::int64_t intervals) const {
    return {.reason = fmt::format("A grid with {} intervals a side would have {:.0f} nodes, and "
                                  "the limit is {:.0f}.",
                                  intervals, sizeOfGrid(intervals), kLargestGrid),
            .givesUp = true};
  }

  [[nodiscard]] std::string describeMesh() const {
    std::vector<std::string> names;
    for (const ForAll& block : problem_.forAlls) {
      for (const int v : block.variables) names.push_back(problem_.variables[v].name);
    }
    return fmt::format("{} interval{} in {}", intervals_, intervals_ == 1 ? "" : "s",
                       names.size() == 1 ? names.front() : "each variable of the index");
  }

  const Problem& problem_;
  const std::vector<InnerPrograms::WorstCase>& worstCases_;
  bool followsPaper_;
  double tolerance_;              // ε
  std::int64_t intervals_;        // of the finest grid so far
  std::vector<IndexGrid> grids_;  // one for each block
  std::set<Key> kept_;
};

Outcome runDiscretization(const Problem& problem, const MethodContext& context) {
  RefineGrid rule(problem, context);
  return approximateFromOutside(problem, context, rule);
}

std::optional<std::string> discretizationRefusal(const Problem& problem) {
  if (auto refusal = outerApproximationRefusal(problem)) return refusal;
  for (const ForAll& block : problem.forAlls) {
    if (block.variables.size() <= kMostIndexVariables) continue;
    return fmt::format("a grid over {} index variables is too large, and it takes at most {}",
                       block.variables.size(), kMostIndexVariables);
  }
  return std::nullopt;
}

}  // namespace

Method discretizationMethod() {
  Method method{
      .name = "discretization",
      .summary = "Solves on a grid of indices, and refines the grid until all others hold",
      .source = "Tezel Özturan (2010), §2.3",
      .options = outerApproximationOptions(),
      .defaultMaxIterations = 200,
      .refusal = discretizationRefusal,
      .run =
          [](const Problem& problem, const MethodContext& context) {
            return context.options.followsPaper() ? runDiscretization(problem, context)
                                                  : runScaled(problem, context, runDiscretization);
          },
      .terms = outerApproximationTerms()};
  method.options.insert(method.options.begin(),
                        integerOption("intervals", 4, {1, 1000},
                                      "The first grid's intervals along each index variable"));
  method.terms.push_back(
      {"intervals", "Into how many equal parts the grid cuts the range of each index variable."});
  return method;
}

}  // namespace bilevel
