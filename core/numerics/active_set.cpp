#include "core/numerics/active_set.h"

#include <algorithm>
#include <cmath>

namespace bilevel {
namespace {

/// Sorts the terms into kinks and the differentiable part.
class TermSorter {
 public:
  TermSorter(const PenaltyFunction& penalty, const PenaltyPoint& point, double epsilon)
      : weights(Vector::Unit(point.rows.size(), 0)),
        point_(point),
        epsilon_(epsilon),
        measuresDistance_(penalty.measuresDistance) {
    for (const PenaltyTerm& term : penalty.terms) {
      const double weight = penalty.weightOf(term);
      switch (term.shape) {
        case PenaltyTerm::Shape::Absolute: addSingle(term.row, {-weight, weight}); break;
        case PenaltyTerm::Shape::PositivePart: addSingle(term.row, {0, weight}); break;
        case PenaltyTerm::Shape::Complementarity: addPair(term.row, weight); break;
      }
    }
  }

  std::vector<Kink> kinks;
  Vector weights;

 private:
  [[nodiscard]] double tolerance(int row) const {
    constexpr double kNegligible = 1e-15;  // for a row that is flat where it vanishes
    return epsilon_ * (measuresDistance_ ? point_.steepness[row] : 1) + point_.rounding[row] +
           kNegligible;
  }
  [[nodiscard]] bool vanishes(int row) const {
    return std::abs(point_.rows[row]) <= tolerance(row);
  }

  void addSingle(int row, Range slopes) {
    if (vanishes(row)) {
      kinks.push_back({Kink::Kind::Single, row, slopes});
    } else {
      weights[row] = point_.rows[row] > 0 ? slopes.upper : slopes.lower;
    }
  }

  // Case, Definition 4.5.
  void addPair(int row, double weight) {
    const double difference = point_.rows[row] - point_.rows[row + 1];
    const bool areTied = std::abs(difference) <= std::max(tolerance(row), tolerance(row + 1));
    if (!areTied) {
      addSingle(difference > 0 ? row : row + 1, {-weight, weight});
    } else if (vanishes(row) || vanishes(row + 1)) {
      kinks.push_back({Kink::Kind::Corner, row, {0, weight}});
      kinks.push_back({Kink::Kind::Partner, row + 1, {0, weight}});
    } else {
      // |max(r, s)| = ±(s + max(r − s, 0))
      weights[row + 1] = std::copysign(weight, point_.rows[row + 1]);
      kinks.push_back({Kink::Kind::Tie, row, {0, weights[row + 1]}});
    }
  }

  const PenaltyPoint& point_;
  double epsilon_;
  bool measuresDistance_;
};

}  // namespace

std::vector<Kink> kinksAt(const PenaltyFunction& penalty, const PenaltyPoint& point,
                          double epsilon) {
  return TermSorter(penalty, point, epsilon).kinks;
}

ActiveSet::ActiveSet(const PenaltyFunction& penalty, const PenaltyPoint& point, double epsilon) {
  TermSorter sorted(penalty, point, epsilon);
  kinks = std::move(sorted.kinks);
  weights = std::move(sorted.weights);
  gradient = point.jacobian.transpose() * weights;
  normals.resize(size(), point.x.size());
  for (int i = 0; i < size(); ++i) {
    normals.row(i) = point.jacobian.row(kinks[i].row);
    if (kinks[i].kind == Kink::Kind::Tie) normals.row(i) -= point.jacobian.row(kinks[i].row + 1);
  }
  spaces = subspacesOfRows(normals, kDependenceTolerance);
}

ActiveSet::ActiveSet(std::vector<Kink> activeKinks, Matrix kinkNormals, Vector smoothGradient)
    : kinks(std::move(activeKinks)),
      normals(std::move(kinkNormals)),
      gradient(std::move(smoothGradient)),
      spaces(subspacesOfRows(normals, kDependenceTolerance)) {}

Vector ActiveSet::valuesAt(const Vector& rows) const {
  Vector values(size());
  for (int i = 0; i < size(); ++i) values[i] = kinks[i].valueAt(rows);
  return values;
}

Vector ActiveSet::alongKinks(const Vector& vector) const {
  return spaces.null * (spaces.null.transpose() * vector);
}

Vector ActiveSet::stepOntoKinks(const Vector& values) const {
  return leastSquares(normals, -values, kDependenceTolerance);
}

std::vector<int> ActiveSet::movedBy(const Vector& direction) const {
  const Vector rates = normals * direction;
  const double tolerance = kDependenceTolerance * direction.norm();
  std::vector<int> moved;
  for (int i = 0; i < size(); ++i) {
    if (std::abs(rates[i]) > tolerance * normals.row(i).norm()) moved.push_back(i);
  }
  return moved;
}

Vector ActiveSet::lagrangianWeights(const Vector& multipliers) const {
  Vector sum = weights;
  for (int i = 0; i < size(); ++i) {
    sum[kinks[i].row] += multipliers[i];
    if (kinks[i].kind == Kink::Kind::Tie) sum[kinks[i].row + 1] -= multipliers[i];
  }
  return sum;
}

double ActiveSet::slopeAlong(const Vector& direction) const {
  return gradient.dot(direction) + slopeOfKinks(normals * direction);
}

double ActiveSet::slopeOfKinks(const Vector& rates) const {
  double slope = 0;
  for (int i = 0; i < size(); ++i) {
    const Kink& kink = kinks[i];
    if (kink.kind == Kink::Kind::Corner) {
      slope += kink.slopes.upper * std::abs(std::max(rates[i], rates[i + 1]));
    } else if (kink.kind != Kink::Kind::Partner) {
      slope += rates[i] * (rates[i] > 0 ? kink.slopes.upper : kink.slopes.lower);
    }
  }
  return slope;
}

}  // namespace bilevel
