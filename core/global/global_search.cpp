#include "core/global/global_search.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "core/global/box_tests.h"
#include "core/global/integer_search.h"
#include "core/global/resolution.h"
#include "core/numerics/epigraph.h"
#include "core/numerics/sampling.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

class GlobalSearch {
 public:
  GlobalSearch(const Program& program, const Point& point, const SearchEffort& effort)
      : program_(program), point_(point), effort_(effort), bounds_(program.simpleBounds(point)) {}

  SearchResult run() && {
    // One descent settles a convex problem, whether it ends at the minimum or finds no room.
    const LocalSolution::End end = descend(point_);
    const bool settled = end == LocalSolution::End::Converged ||
                         (end == LocalSolution::End::Infeasible && constraintsAreAffine());
    if (!settled || !isConvexOnceLifted(program_, point_)) {
      for (const Point& hint : effort_.hints) descend(withFree(freeValues(hint)));
      descendFromSamples();
    }
    std::ranges::stable_sort(result_.minima, {}, &LocalSolution::objective);
    result_.unbounded =
        !result_.minima.empty() && result_.minima.front().end == LocalSolution::End::Diverged;
    return std::move(result_);
  }

 private:
  [[nodiscard]] bool constraintsAreAffine() const {
    for (int row = 1; row < program_.functions().rowCount(); ++row) {
      if (!program_.functions().isAffine(row)) return false;
    }
    return true;
  }

  [[nodiscard]] Point freeValues(const Point& point) const {
    Point values;
    for (const int variable : program_.variables()) values.push_back(point[variable]);
    return values;
  }

  [[nodiscard]] Point withFree(std::span<const double> values) const {
    Point point = point_;
    for (std::size_t j = 0; j < values.size(); ++j) point[program_.variables()[j]] = values[j];
    return point;
  }

  LocalSolution::End descend(Point start) {
    LocalSolution found = descendCautiously(program_, std::move(start), effort_.stop);
    const LocalSolution::End end = found.end;
    if (!isFeasibleEnd(program_, found)) return end;
    const auto twin = std::ranges::find_if(result_.minima, [&](const LocalSolution& known) {
      return relativeDistance(known.point, found.point) < tolerance::kNestedMove;
    });
    if (twin == result_.minima.end()) {
      result_.minima.push_back(std::move(found));
    } else if (found.objective < twin->objective - tolerance::kNoise * std::abs(twin->objective)) {
      *twin = std::move(found);
    }
    return end;
  }

  /// Sample indices, best first: the feasible by objective, then the others by violation.
  [[nodiscard]] std::vector<int> ranked(const Matrix& samples) const {
    const Matrix byVariable = samples.transpose();
    std::vector<BatchInput> inputs;
    for (const double value : point_) inputs.push_back({.fixed = value});
    for (int j = 0; j < byVariable.cols(); ++j) {
      inputs[program_.variables()[j]].values = byVariable.col(j).data();
    }
    Matrix values(samples.cols(), program_.functions().rowCount());
    std::vector<double*> outputs(values.cols());
    for (int row = 0; row < values.cols(); ++row) outputs[row] = values.col(row).data();
    program_.functions().tape().evaluateBatch(inputs, samples.cols(), outputs);

    std::vector<std::pair<double, double>> keys(samples.cols());
    std::vector<int> order;
    for (int k = 0; k < samples.cols(); ++k) {
      if (!values.row(k).allFinite()) continue;
      keys[k].second = values(k, 0);
      for (int row = 1; row < values.cols(); ++row) {
        keys[k].first += violationOf(program_.conditions()[row - 1].relation, values(k, row));
      }
      order.push_back(k);
    }
    std::ranges::stable_sort(order, {}, [&](int k) { return keys[k]; });
    return order;
  }

  /// Descends from the samples that have no better sample nearby, since each of those probably
  /// lies in a basin of its own, and then from arbitrary ones, which also reach thin feasible
  /// parts.
  void descendFromSamples() {
    const int size = static_cast<int>(bounds_.size());
    if (size == 0 || effort_.samples <= 0) return;
    Matrix samples(size, effort_.samples);
    Random random(effort_.seed);
    const Point centre = freeValues(point_);
    const auto sample = [&](int k) { return std::span(samples.col(k).data(), size); };
    for (int k = 0; k < effort_.samples; ++k) samplePoint(bounds_, centre, k, random, sample(k));

    for (int j = 0; j < size; ++j) {
      if (program_.isInteger(program_.variables()[j]))
        samples.row(j) = samples.row(j).array().round();
    }

    const std::vector<int> order = ranked(samples);
    const double nearby = std::min(0.3, 3 / std::pow(effort_.samples, 1.0 / size));
    const auto isNear = [&](int a, int b) {
      for (int j = 0; j < size; ++j) {
        const double span = std::min(bounds_[j].width(), 8 + 8 * std::abs(samples(j, a)));
        if (std::abs(samples(j, a) - samples(j, b)) > std::max(nearby, 0.03) * span) return false;
      }
      return true;
    };
    int promising = effort_.descents - effort_.descents / 3;
    for (auto at = order.begin(); at != order.end() && promising > 0; ++at) {
      if (std::any_of(order.begin(), at, [&](int better) { return isNear(*at, better); })) continue;
      descend(withFree(sample(*at)));
      --promising;
    }
    const bool samplesAreDense = size == 1 && bounds_[0].isBounded() && constraintsAreAffine();
    for (int k = 0; k < effort_.descents / 3 && !order.empty() && !samplesAreDense; ++k) {
      descend(withFree(sample(order[random.below(static_cast<int>(order.size()))])));
    }
  }

  const Program& program_;
  const Point& point_;
  const SearchEffort& effort_;
  std::vector<Range> bounds_;
  SearchResult result_;
};

}  // namespace

LocalSolution descendCautiously(const Program& program, Point start, const StopCondition& stop) {
  constexpr double kFarOut = 1e4;  // nearer, the rounding of squares stays below 1e-8
  LocalSolution end = minimizeLocally(program, std::move(start), {.stop = stop});
  const auto isFarOut = [&](int v) { return std::abs(end.point[v]) > kFarOut; };
  if (std::ranges::any_of(program.variables(), isFarOut))
    end.objective = cautiousObjective(program, end);
  return end;
}

bool isFeasibleEnd(const Program& program, const LocalSolution& solution) {
  if (!std::isfinite(solution.objective) || !std::isfinite(solution.violation)) return false;
  if (solution.violation <= tolerance::kRoundingMove) return true;
  const Vector values = program.functions().values(solution.point);
  const Matrix slopes = program.functions().jacobian(solution.point);
  std::vector<Interval> enclosures;
  for (int row = 1; row < values.size(); ++row) {
    double allowed = tolerance::kRoundingMove;
    for (int j = 0; j < slopes.cols(); ++j) {
      const double value = std::abs(solution.point[program.variables()[j]]);
      const double slope = std::abs(slopes(row, j));
      // A slope beside a pole or a root must not explain more than an ordinary one.
      allowed += tolerance::kExactMove * std::fmin(slope, 1);
      if (std::isfinite(slope)) allowed += tolerance::kRoundingMove * slope * value;
    }
    const double violation = violationOf(program.conditions()[row - 1].relation, values[row]);
    if (violation <= allowed) continue;
    if (violation > tolerance::kMostExplained) return false;
    if (enclosures.empty())
      enclosures = program.derived<IntervalRows>().evaluate(pointBox(solution.point)).outputs;
    if (!(violation <= allowed + enclosures[row].width())) return false;
  }
  return true;
}

LocalSolution solutionAt(const Program& program, Point point) {
  const Vector values = program.functions().values(point);
  return {std::move(point), values[0], program.violation(values), Vector::Zero(values.size() - 1)};
}

SearchResult sampleAndDescend(const Program& program, const Point& point,
                              const SearchEffort& effort) {
  return GlobalSearch(program, point, effort).run();
}

SearchResult searchGlobally(const Program& program, const Point& point,
                            const SearchEffort& effort) {
  return program.integers().empty() ? sampleAndDescend(program, point, effort)
                                    : searchOverIntegers(program, point, effort);
}

}  // namespace bilevel
