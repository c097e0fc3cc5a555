#include "core/global/integer_search.h"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <utility>

#include "core/global/box_tests.h"
#include "core/linear/lattice.h"
#include "core/tolerances.h"
#include "core/tree_search.h"

namespace bilevel {
namespace {

/// The fixed variables as points, and the free ones within their simple bounds.
Box boxOfSimpleBounds(const Program& program, const Point& point) {
  Box box = pointBox(point);
  const std::vector<Range> bounds = program.simpleBounds(point);
  const auto rounding = [](double end) { return tolerance::kRoundingMove * (1 + std::abs(end)); };
  for (std::size_t j = 0; j < bounds.size(); ++j) {
    const int v = program.variables()[j];
    const auto [lower, upper] = bounds[j];
    box[v] = {lower - rounding(lower), upper + rounding(upper)};
    if (program.isInteger(v)) box[v] = wholeNumbersIn(box[v]);
  }
  return box;
}

class SearchOverIntegers {
 public:
  SearchOverIntegers(const Program& program, const Point& point, const SearchEffort& effort)
      : program_(program),
        point_(point),
        effort_(effort),
        box_(boxOfSimpleBounds(program, point)) {}

  SearchResult run() && {
    if (std::ranges::any_of(box_, isEmpty)) return {};
    const bool isPure = !program_.hasContinuousPart();
    if (isPure && choiceCount() <= kChoicesPerLinearProgram) {
      tryEveryChoice();
    } else if (!solveAsLinear()) {
      tightenIntegers();
      const double affordable = isPure ? std::max(kChoicesPerLinearProgram, 8 * effort_.samples)
                                       : std::max(8, effort_.samples / 16);
      choiceCount() <= affordable ? tryEveryChoice() : branchAndSample();
    }
    sortMinima();
    result_.unbounded =
        !result_.minima.empty() && result_.minima.front().end == LocalSolution::End::Diverged;
    return std::move(result_);
  }

 private:
  /// So many points are evaluated in the time that a small integer program takes.
  static constexpr int kChoicesPerLinearProgram = 128;

  void sortMinima() { std::ranges::stable_sort(result_.minima, {}, &LocalSolution::objective); }

  [[nodiscard]] double choiceCount() const {
    double count = 1;
    for (const int v : program_.integers()) count *= box_[v].width() + 1;
    return count;
  }

  /// Where a relaxation has no minimum, the search keeps within this, and an end that is over half
  /// way out has run off.
  [[nodiscard]] double reach() const {
    constexpr double kTimesThePoint = 1e4;
    return kTimesThePoint * (1 + maxNorm(toVector(point_)));
  }

  void markIfFarOut(LocalSolution& end) const {
    if (std::ranges::any_of(program_.variables(), [&](int v) {
          return std::abs(end.point[v]) > reach() / 2 && !box_[v].isBounded();
        }))
      end.end = LocalSolution::End::Diverged;
  }

  /// Outward, since a choice may be feasible only to within rounding.
  void tightenIntegers() {
    Box narrowed = box_;
    if (!BoxTests(program_, kInfinity).propagate(narrowed)) return;
    for (const int v : program_.integers()) {
      box_[v] =
          intersection(box_[v], {std::floor(narrowed[v].lower), std::ceil(narrowed[v].upper)});
    }
  }

  bool keep(LocalSolution end) {
    if (!isFeasibleEnd(program_, end)) return false;
    result_.minima.push_back(std::move(end));
    return true;
  }

  bool solveAsLinear() {
    constexpr int kMostNodes = 20000;
    const IntegerEffort how{kMostNodes, effort_.stop, tolerance::kSameValue, effort_.cutoff};
    auto solution = minimizeIfLinear(program_, point_, how);
    if (!solution) return false;
    const bool isOpen = solution->isRelaxationUnbounded;
    if (isOpen) solution = minimizeIfLinear(program_, point_, how, reach());
    if (!solution || !solution->point) return solution && solution->isFinished;
    LocalSolution end = descendCautiously(program_, *solution->point, effort_.stop);
    // A linear program with a feasible point is unbounded if its relaxation is.
    if (isOpen) end.end = LocalSolution::End::Diverged;
    return keep(std::move(end));
  }

  void tryEveryChoice() {
    const std::vector<int>& integers = program_.integers();
    SearchEffort each = effort_;
    each.samples /= 2;
    Point choice = point_;
    for (const int v : integers) choice[v] = box_[v].lower + 0.0;
    for (std::size_t digit = 0; digit < integers.size();) {
      if (program_.hasContinuousPart()) {
        std::ranges::move(sampleAndDescend(program_.continuousPart(), choice, each).minima,
                          std::back_inserter(result_.minima));
      } else {
        keep(minimizeLocally(program_, choice));
      }
      for (digit = 0; digit < integers.size(); ++digit) {
        const int v = integers[digit];
        if (++choice[v] <= box_[v].upper) break;
        choice[v] = box_[v].lower + 0.0;
      }
    }
    result_.listsAllTies = !program_.hasContinuousPart();
  }

  void branchAndSample() {
    constexpr std::size_t kMostStepped = 3;
    branchOnRelaxation();
    std::ranges::move(sampleAndDescend(program_, point_, effort_).minima,
                      std::back_inserter(result_.minima));
    sortMinima();
    for (std::size_t k = 0; k < std::min(kMostStepped, result_.minima.size()); ++k)
      takeWholeSteps(result_.minima[k]);
  }

  /// The bounds of this tree are local minima, so it is exact only on a convex program.
  void branchOnRelaxation() {
    struct Part {
      std::vector<Range> region;
      Point start;
    };
    using Case = TreeNode<Part>;
    constexpr int kIterations = 40;
    const std::vector<int>& variables = program_.variables();
    double lowest = effort_.cutoff;
    bool isOpen = false;
    const auto examine = [&](Case& node, std::vector<Case>& cases) {
      if (node.bound >= lowest) return Fate::Discarded;
      std::vector<Range>& region = node.part.region;
      const LocalSolution relaxed = minimizeLocally(program_.relaxation(), node.part.start,
                                                    {kIterations, effort_.stop, {}, region});
      if (relaxed.end == LocalSolution::End::Diverged && !std::exchange(isOpen, true)) {
        for (Range& range : region) range = intersection(range, {-reach(), reach()});
        cases.push_back({std::move(node.part)});
        return Fate::Branched;
      }
      if (!(relaxed.violation <= tolerance::kNestedMove) || !(relaxed.objective < lowest))
        return Fate::Discarded;
      const auto fraction = [&](int v) {
        return std::abs(relaxed.point[v] - std::round(relaxed.point[v]));
      };
      const int chosen = std::ranges::max(program_.integers(), {}, fraction);
      const bool isWhole = fraction(chosen) <= tolerance::kNestedMove;
      if (isWhole || node.depth == 0) {
        LocalSolution end = descendCautiously(program_, relaxed.point, effort_.stop);
        if (isOpen) markIfFarOut(end);
        if (keep(std::move(end))) lowest = std::min(lowest, result_.minima.back().objective);
      }
      if (isWhole) return Fate::Discarded;
      const double value = relaxed.point[chosen];
      const auto column = std::ranges::find(variables, chosen) - variables.begin();
      cases.assign(2, {{region, relaxed.point}, relaxed.objective});
      cases[0].part.region[column].upper = std::floor(value);
      cases[1].part.region[column].lower = std::ceil(value);
      if (std::round(value) < value) std::swap(cases[0], cases[1]);
      return Fate::Branched;
    };
    Part root{{}, point_};
    for (const int v : variables) root.region.push_back(program_.isInteger(v) ? box_[v] : Range{});
    const int mostNodes = 100 + effort_.samples;
    searchTree(Case{std::move(root)},
               {TreeEffort::Order::LastChildFirst, mostNodes, 0, effort_.stop}, examine);
  }

  /// Moves one integer at a time, in steps that double while they gain.
  void takeWholeSteps(LocalSolution& at) const {
    constexpr int kMostSweeps = 20;
    const auto gainsBy = [&](int v, double step) {
      Point moved = at.point;
      moved[v] += step;
      if (at.end == LocalSolution::End::Diverged || !box_[v].contains(moved[v])) return false;
      LocalSolution end = descendCautiously(program_, std::move(moved), effort_.stop);
      const double noise = tolerance::kNoise * (1 + std::abs(at.objective));
      if (!(end.objective < at.objective - noise) || !isFeasibleEnd(program_, end)) return false;
      at = std::move(end);
      if (std::abs(at.point[v]) > tolerance::kFarAway) markIfFarOut(at);
      return true;
    };
    bool gained = true;
    for (int sweep = 0; sweep < kMostSweeps && std::exchange(gained, false); ++sweep) {
      for (const int v : program_.integers()) {
        for (double step : {1.0, -1.0}) {
          while (gainsBy(v, step)) {
            gained = true;
            step *= 2;
          }
        }
      }
    }
  }

  const Program& program_;
  const Point& point_;
  const SearchEffort& effort_;
  Box box_;
  SearchResult result_;
};

}  // namespace

std::optional<IntegerSolution> minimizeIfLinear(const Program& program, const Point& point,
                                                const IntegerEffort& effort, double reach) {
  for (int row = 0; row < program.functions().rowCount(); ++row) {
    if (!program.functions().isAffine(row)) return std::nullopt;
  }
  Box box = boxOfSimpleBounds(program, point);
  std::vector<bool> isInteger(box.size());
  for (const int v : program.variables()) {
    isInteger[v] = program.isInteger(v);
    if (!box[v].isBounded()) box[v] = intersection(box[v], {-reach, reach});
  }
  if (std::ranges::any_of(box, isEmpty)) return std::nullopt;
  return minimizeLinearFormulas(program.graph(), program.objective(), program.conditions(), box,
                                isInteger, effort);
}

SearchResult searchOverIntegers(const Program& program, const Point& point,
                                const SearchEffort& effort) {
  return SearchOverIntegers(program, point, effort).run();
}

}  // namespace bilevel
