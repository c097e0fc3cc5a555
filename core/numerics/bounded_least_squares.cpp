#include "core/numerics/bounded_least_squares.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

namespace bilevel {
namespace {

/// An active-set method whose searches bend at the bounds, so that one pass can fix or free
/// thousands of unknowns. Changing one at a time would take time quadratic in their number.
class BoundedFit {
 public:
  BoundedFit(const Matrix& a, const Vector& b, std::span<const Range> bounds)
      : a_(a), b_(b), bounds_(bounds), lengths_(a.colwise().norm()), x_(a.cols()) {
    for (int i = 0; i < x_.size(); ++i) x_[i] = std::clamp(0.0, bounds[i].lower, bounds[i].upper);
    residual_ = a_ * x_ - b_;
  }

  Vector solve(const StopCondition& stop) {
    // Each round ends at the minimum over a face of the box, lower than the last: none comes twice.
    double previous = kInfinity;
    while (!stop.reached()) {
      while (follow(stepWithinFace()) && !stop.reached()) {
      }
      const double length = residual_.norm();
      if (length <= noise() || !(length < previous * (1 - 1e-14))) break;
      previous = length;
      const Vector release = stepOffBounds();
      if (release.isZero(0)) break;
      follow(release);
    }
    return x_;
  }

 private:
  [[nodiscard]] bool isFree(int i) const {
    return bounds_[i].lower < x_[i] && x_[i] < bounds_[i].upper;
  }
  [[nodiscard]] double noise() const { return 1e-15 * (b_.norm() + lengths_.dot(x_.cwiseAbs())); }

  [[nodiscard]] Vector stepWithinFace() const {
    std::vector<int> free;
    for (int i = 0; i < x_.size(); ++i) {
      if (isFree(i)) free.push_back(i);
    }
    Vector step = Vector::Zero(x_.size());
    if (!free.empty()) step(free) = leastSquares(a_(Eigen::all, free), -residual_, 1e-11);
    return step;
  }

  /// Steepest descent in the unknowns that gain by leaving their bounds.
  [[nodiscard]] Vector stepOffBounds() const {
    const Vector downhill = -(a_.transpose() * residual_);
    const double threshold = noise();
    Vector step = Vector::Zero(x_.size());
    for (int i = 0; i < x_.size(); ++i) {
      const bool hasRoom = downhill[i] > 0 ? x_[i] < bounds_[i].upper : x_[i] > bounds_[i].lower;
      if (!isFree(i) && hasRoom && std::abs(downhill[i]) > threshold * lengths_[i]) {
        step[i] = downhill[i] / (lengths_[i] * lengths_[i]);
      }
    }
    return step;
  }

  [[nodiscard]] double boundAhead(int i, double direction) const {
    return direction > 0 ? bounds_[i].upper : bounds_[i].lower;
  }

  /// Moves to the first minimum on the projection of a ray onto the box, at most a unit step away.
  /// Returns whether an unknown reached a bound.
  bool follow(const Vector& step) {
    std::vector<std::pair<double, int>> arrivals;
    for (int i = 0; i < x_.size(); ++i) {
      if (step[i] == 0) continue;
      const double time = (boundAhead(i, step[i]) - x_[i]) / step[i];
      if (time <= 1) arrivals.emplace_back(time, i);
    }
    std::ranges::sort(arrivals);

    Vector velocity = a_ * step;
    double time = 0;
    std::size_t arrived = 0;
    for (;; ++arrived) {
      const double slope = residual_.dot(velocity);
      if (!(slope < 0)) break;
      const double lowest = std::min(1.0, time - slope / velocity.squaredNorm());
      if (arrived == arrivals.size() || lowest < arrivals[arrived].first) {
        time = lowest;
        break;
      }
      const auto [next, i] = arrivals[arrived];
      residual_ += (next - time) * velocity;
      velocity -= step[i] * a_.col(i);
      time = next;
    }

    for (int i = 0; i < x_.size(); ++i) {
      x_[i] = std::clamp(x_[i] + time * step[i], bounds_[i].lower, bounds_[i].upper);
    }
    for (const auto& [when, i] : std::span(arrivals).first(arrived)) x_[i] = boundAhead(i, step[i]);
    residual_ = a_ * x_ - b_;
    return arrived > 0;
  }

  const Matrix& a_;
  const Vector& b_;
  std::span<const Range> bounds_;
  Vector lengths_;  // of the columns
  Vector x_;
  Vector residual_;
};

}  // namespace

Vector boundedLeastSquares(const Matrix& a, const Vector& b, std::span<const Range> bounds,
                           const StopCondition& stop) {
  return BoundedFit(a, b, bounds).solve(stop);
}

}  // namespace bilevel
