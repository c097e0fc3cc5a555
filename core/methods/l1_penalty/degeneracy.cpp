#include "core/methods/l1_penalty/degeneracy.h"

#include <algorithm>
#include <cmath>

#include "core/numerics/bounded_least_squares.h"

namespace bilevel {
namespace {

/// Case's conditions, each of which says that the directional derivative is not negative along one
/// ray. The rays are taken in the coordinates in which the basic kinks are the axes.
class BasisConditions {
 public:
  BasisConditions(const ActiveSet& active, const std::vector<int>& basis, double tolerance)
      : active_(active), basis_(basis), steepest_(-tolerance) {
    for (const Kink& kink : active.kinks) resolution.allowed.push_back(kink.slopes);
    const Matrix basic = active.normals(basis, Eigen::all);
    const std::optional<Matrix> factor = choleskyFactor(basic * basic.transpose());
    if (!factor) return;
    const auto lower = factor->triangularView<Eigen::Lower>();
    edges_ = lower.transpose().solve(lower.solve(basic)).transpose();
    dependence_ = active.normals * edges_;
    smoothSlopes_ = edges_.transpose() * active.gradient;
    for (int j = 0; j < std::ssize(basis); ++j) {
      testEdges(j);
      if (active.kinks[basis[j]].kind == Kink::Kind::Corner) testPlane(j);
    }
  }

  Resolution resolution;

 private:
  void testEdges(int j) {
    const Range allowed{-active_.slopeOfKinks(-dependence_.col(j)),
                        active_.slopeOfKinks(dependence_.col(j))};
    resolution.allowed[basis_[j]] = allowed;
    consider(edges_.col(j), smoothSlopes_[j] + allowed.upper, Resolution::Source::Edge, j);
    consider(-edges_.col(j), -smoothSlopes_[j] - allowed.lower, Resolution::Source::Edge, j);
  }

  /// In the plane of a corner and its partner the derivative is piecewise linear. It bends only on
  /// rays where a kink's rate is 0, or where the two rates of a corner are equal.
  void testPlane(int j) {
    if (j + 1 == std::ssize(basis_) || basis_[j + 1] != basis_[j] + 1) return;
    const Matrix rates = dependence_.middleCols(j, 2);
    const auto testBend = [&](const Vector& normal) {
      if (normal.cwiseAbs().minCoeff() <= kDependenceTolerance * maxNorm(normal))
        return;  // an edge
      for (const double side : {1.0, -1.0}) {
        const Vector ray = side * Eigen::Vector2d(normal[1], -normal[0]);
        const double slope =
            smoothSlopes_.segment(j, 2).dot(ray) + active_.slopeOfKinks(rates * ray);
        consider(edges_.middleCols(j, 2) * ray, slope, Resolution::Source::Plane, j);
      }
    };
    for (int i = 0; i < active_.size(); ++i) {
      if (rates.row(i).isZero(kDependenceTolerance)) continue;
      testBend(rates.row(i));
      if (active_.kinks[i].kind == Kink::Kind::Corner) testBend(rates.row(i) - rates.row(i + 1));
    }
  }

  void consider(const Vector& direction, double slope, Resolution::Source source, int j) {
    const double length = direction.norm();
    if (!(slope < steepest_ * length)) return;
    steepest_ = slope / length;
    resolution.descent = direction / length;
    resolution.source = source;
    resolution.kink = basis_[j];
  }

  const ActiveSet& active_;
  const std::vector<int>& basis_;
  Matrix edges_;         // column j moves basic kink j at unit rate, and no other basic kink
  Matrix dependence_;    // κ: the rate of every kink along each edge
  Vector smoothSlopes_;  // −Ψ: of the differentiable part along each edge
  double steepest_;
};

/// The directional derivative is the least of convex functions, one for each choice of a side at
/// each ridge and each corner. A convex one has a descent if and only if a bounded least-squares
/// problem has a residual, so a branch and bound over the choices settles the question.
///
/// A corner's term |max(r, s)| is the least t with t ≥ r, t ≥ s, t ≥ 0, and t ≥ −r or t ≥ −s. Until
/// the corner is branched on, the last condition is left out, which bounds the term from below.
class BranchSearch {
 public:
  BranchSearch(const ActiveSet& active, double tolerance, const StopCondition& stop)
      : active_(active),
        normals_(active.normals * active.spaces.range),
        sides_(active.size(), Side::Open),
        tolerance_(tolerance),
        stop_(stop) {
    for (int i = 0; i < active.size(); ++i) {
      if (active.kinks[i].kind == Kink::Kind::Corner) corners_.push_back(i);
      if (active.kinks[i].isRidge()) ridges_.push_back(i);
    }
    constexpr double kWork = 2e8;
    const double size = 1 + static_cast<double>(normals_.cols()) + std::ssize(corners_);
    nodesLeft_ = static_cast<int>(std::clamp(kWork / std::pow(size, 4), 8.0, 4096.0));
  }

  [[nodiscard]] bool isExhaustive() const { return nodesLeft_ >= 0; }

  std::optional<Vector> findDescent() {
    const auto ridge = std::ranges::find(ridges_, Side::Open, [&](int i) { return sides_[i]; });
    if (ridge != ridges_.end()) return branchOn(*ridge);
    if (--nodesLeft_ < 0 || stop_.reached()) return std::nullopt;

    const Vector residual = relaxedResidual();
    if (residual.norm() <= tolerance_) return std::nullopt;
    const Vector reduced = -residual.head(normals_.cols()).normalized();
    Vector direction = active_.spaces.range * reduced;
    if (active_.slopeAlong(direction) < -tolerance_) return direction;

    const Vector rates = normals_ * reduced;
    std::optional<int> worst;
    double widestGap = 0;
    for (const int corner : corners_) {
      const double gap = -std::max(rates[corner], rates[corner + 1]);
      if (sides_[corner] != Side::Open || gap <= widestGap) continue;
      widestGap = gap;
      worst = corner;
    }
    return worst ? branchOn(*worst) : std::nullopt;
  }

 private:
  enum class Side { Open, First, Second };

  std::optional<Vector> branchOn(int kink) {
    std::optional<Vector> descent;
    for (const Side side : {Side::First, Side::Second}) {
      sides_[kink] = side;
      if (!descent && isExhaustive()) descent = findDescent();
    }
    sides_[kink] = Side::Open;
    return descent;
  }

  /// The least subgradient of this branch's lower bound, in the range space and then the t's.
  [[nodiscard]] Vector relaxedResidual() const {
    const Eigen::Index rank = normals_.cols();
    const Eigen::Index cornerCount = std::ssize(corners_);
    Vector gradient(rank + cornerCount);
    gradient.head(rank) = active_.spaces.range.transpose() * active_.gradient;
    Matrix columns = Matrix::Zero(gradient.size(), active_.size() + 2 * cornerCount);
    columns.topLeftCorner(rank, active_.size()) = normals_.transpose();
    std::vector<Range> bounds(columns.cols(), Range{0, kInfinity});
    for (int i = 0; i < active_.size(); ++i) {
      const Kink& kink = active_.kinks[i];
      if (kink.isRidge()) {
        const double slope = sides_[i] == Side::First ? kink.slopes.lower : kink.slopes.upper;
        bounds[i] = {slope, slope};
      } else if (kink.kind == Kink::Kind::Single || kink.kind == Kink::Kind::Tie) {
        bounds[i] = kink.slopes;
      }
    }
    for (Eigen::Index c = 0; c < cornerCount; ++c) {
      const int corner = corners_[c];
      const Eigen::Index t = rank + c;
      const Eigen::Index extra = active_.size() + 2 * c;
      gradient[t] = active_.kinks[corner].slopes.upper;
      columns(t, corner) = columns(t, corner + 1) = columns(t, extra) = -1;
      if (sides_[corner] == Side::Open) continue;
      columns(t, extra + 1) = -1;
      columns.col(extra + 1).head(rank) =
          -normals_.row(sides_[corner] == Side::First ? corner : corner + 1);
    }
    return gradient + columns * boundedLeastSquares(columns, -gradient, bounds, stop_);
  }

  const ActiveSet& active_;
  Matrix normals_;  // in coordinates of the range space
  std::vector<int> corners_;
  std::vector<int> ridges_;
  std::vector<Side> sides_;  // by kink
  double tolerance_;
  const StopCondition& stop_;
  int nodesLeft_ = 0;
};

}  // namespace

Resolution resolveDegeneracy(const ActiveSet& active, const std::vector<int>& basis,
                             double tolerance, const StopCondition& stop, bool branches) {
  Resolution resolution = BasisConditions(active, basis, tolerance).resolution;
  resolution.isExhaustive = branches;
  if (resolution.descent || !branches) return resolution;
  BranchSearch search(active, tolerance, stop);
  resolution.descent = search.findDescent();
  resolution.source = Resolution::Source::Branch;
  resolution.isExhaustive = search.isExhaustive();
  return resolution;
}

}  // namespace bilevel
