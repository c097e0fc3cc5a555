#include "core/methods/kth_best/vertex_ranking.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/methods/pieces/linear_levels.h"
#include "core/tolerances.h"

namespace bilevel {
namespace {

/// A constraint that a direction of length 1 nears more slowly than this is parallel to it.
constexpr double kParallel = 1e-10;

Vector slopesOf(const LinearForm& form, const Vector& sizes) {
  Vector slopes = Vector::Zero(sizes.size());
  for (const auto& [column, coefficient] : form.entries)
    slopes[column] = coefficient.middle() * sizes[column];
  return slopes;
}

}  // namespace

VertexRanking::VertexRanking(const Problem& problem, const Point& best)
    : sizes_(problem.decisionCount()),
      rows_(std::ssize(problem.constraints), problem.decisionCount()),
      limits_(std::ssize(problem.constraints)) {
  const auto& levels = problem.derived<LinearLevels>();
  for (int v = 0; v < sizes_.size(); ++v)
    sizes_[v] = std::ldexp(1.0, std::ilogb(problem.variables[v].magnitude.size));
  for (int i = 0; i < limits_.size(); ++i) {
    const Vector slopes = slopesOf(levels.constraints[i], sizes_);
    const double length = maxNorm(slopes);
    rows_.row(i) = slopes / (length > 0 ? length : 1);
    limits_[i] = length > 0 ? -levels.constraints[i].constant.middle() / length : 1;
    isEquality_.push_back(problem.constraints[i].relation == Relation::Equal);
  }
  costs_ = slopesOf(levels.leader.linear, sizes_);
  constant_ = levels.leader.linear.constant.middle();
  if (const auto basis = basisFrom(toVector(best).cwiseQuotient(sizes_))) {
    seen_.insert(*basis);
    waiting_.emplace(-kInfinity, Waiting{*basis});
  }
}

Matrix VertexRanking::rowsOf(const Basis& basis) const { return rows_(basis, Eigen::all); }

std::vector<int> VertexRanking::tightAt(const Vector& point) const {
  std::vector<int> tight;
  for (int i = 0; i < limits_.size(); ++i) {
    const double terms = 1 + rows_.row(i).cwiseAbs().dot(point.cwiseAbs());
    if (limits_[i] - rows_.row(i).dot(point) <= tolerance::kExactMove * terms) tight.push_back(i);
  }
  return tight;
}

double VertexRanking::reach(const Vector& point, const Vector& direction) const {
  double least = kInfinity;
  for (int i = 0; i < limits_.size(); ++i) {
    if (const double rate = rows_.row(i).dot(direction); rate > kParallel)
      least = std::min(least, std::max(0.0, limits_[i] - rows_.row(i).dot(point)) / rate);
  }
  return least;
}

/// Along a line within the polyhedron no slack changes, and so neither does the follower's
/// judgement. One point of it stands for all.
void VertexRanking::holdAlong(const Vector& direction, const Vector& point) {
  const Eigen::Index last = limits_.size();
  rows_.conservativeResize(last + 1, Eigen::NoChange);
  limits_.conservativeResize(last + 1);
  rows_.row(last) = direction / maxNorm(direction);
  limits_[last] = rows_.row(last).dot(point);
  isEquality_.push_back(true);
}

/// Where the best points form an edge or a face, it slides along that to a vertex.
std::optional<VertexRanking::Basis> VertexRanking::basisFrom(Vector point) {
  for (int slides = 0; slides <= point.size(); ++slides) {
    std::vector<int> tight = tightAt(point);
    std::ranges::stable_partition(tight, [&](int i) { return isEquality_[i]; });
    Basis basis;
    Matrix free = Matrix::Identity(point.size(), point.size());
    for (const int i : tight) {
      if (maxNorm(free.transpose() * rows_.row(i).transpose()) <= kParallel) continue;
      basis.push_back(i);
      free = subspacesOfRows(rowsOf(basis)).null;
    }
    std::ranges::sort(basis);
    if (free.cols() == 0) return basis;
    const Vector direction =
        std::isfinite(reach(point, free.col(0))) ? Vector(free.col(0)) : Vector(-free.col(0));
    const double length = reach(point, direction);
    if (std::isfinite(length)) {
      point += length * direction;
    } else {
      holdAlong(direction, point);
    }
  }
  return std::nullopt;
}

void VertexRanking::addNeighbours(const Basis& basis, const Vector& point, const Matrix& inverse,
                                  int rank) {
  for (int k = 0; k < std::ssize(basis); ++k) {
    if (isEquality_[basis[k]]) continue;
    const Vector direction = -inverse.col(k) / maxNorm(inverse.col(k));
    const double length = reach(point, direction);
    if (!std::isfinite(length)) continue;
    const Vector end = point + length * direction;
    for (const int met : tightAt(end)) {
      if (!(rows_.row(met).dot(direction) > kParallel)) continue;
      Basis other = basis;
      other[k] = met;
      std::ranges::sort(other);
      if (seen_.insert(other).second)
        waiting_.emplace(costs_.dot(end), Waiting{std::move(other), rank, basis[k]});
    }
  }
}

std::optional<VertexRanking::Vertex> VertexRanking::next(const StopCondition& stop) {
  while (!waiting_.empty() && !stop.reached()) {
    const Waiting taken = std::move(waiting_.extract(waiting_.begin()).mapped());
    const Matrix rows = rowsOf(taken.basis);
    const auto inverse = solveSquareForEach(rows, Matrix::Identity(rows.rows(), rows.rows()));
    if (!inverse) continue;
    const Vector limits = limits_(taken.basis);
    Vector point = *inverse * limits;
    point += *inverse * (limits - rows * point);
    point = (point.array().abs() < tolerance::kNoise).select(0, point);
    const auto [known, isNew] =
        ranks_.try_emplace(tightAt(point), static_cast<int>(ranks_.size()) + 1);
    addNeighbours(taken.basis, point, *inverse, known->second);
    if (isNew) {
      return Vertex{toPoint(point.cwiseProduct(sizes_)), costs_.dot(point) + constant_,
                    taken.neighbour, taken.leaves};
    }
  }
  return std::nullopt;
}

}  // namespace bilevel
