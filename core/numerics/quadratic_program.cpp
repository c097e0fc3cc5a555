#include "core/numerics/quadratic_program.h"

#include <algorithm>
#include <cmath>
#include <vector>

namespace bilevel {
namespace {

/// The dual active-set method of Goldfarb and Idnani (1983). From the unconstrained minimum it
/// adds one violated row after another, and lets go of rows whose multipliers reach 0.
///
/// With N the active rows' normals as columns, `basis_` (J) and `triangle_` (R) keep
/// J Jᵀ = hessian⁻¹ and Jᵀ N = [R; 0]. The loops are written out because most programs here have
/// two or three variables, where the set-up of a matrix expression costs more than its work.
class DualActiveSet {
 public:
  DualActiveSet(const QuadraticProgram& program, const Matrix& cholesky)
      : program_(program),
        size_(static_cast<int>(program.gradient.size())),
        normals_(program.rows.transpose()),
        basis_(Matrix::Zero(size_, size_)),
        triangle_(size_, size_),
        step_(Vector::Zero(size_)),
        projected_(size_),
        dualRate_(size_),
        states_(program.offsets.size()) {
    invertTransposed(cholesky);
    for (int k = 0; k < size_; ++k) step_ -= basis_.col(k).dot(program.gradient) * basis_.col(k);
    for (int row = 0; row < std::ssize(states_); ++row) {
      states_[row].length = size_ > 0 ? normals_.col(row).norm() : 0;
    }
    active_.reserve(size_);
  }

  std::optional<QuadraticSolution> solve() {
    for (int row = 0; row < program_.equalityCount; ++row) {
      refine();
      if (!enforce(row)) return std::nullopt;
    }
    const int mostRounds = 20 + 10 * (size_ + static_cast<int>(states_.size()));
    for (int round = 0; round < mostRounds; ++round) {
      refine();
      const auto row = mostViolated();
      if (!row) return solution();
      if (!enforce(*row)) break;
    }
    return std::nullopt;
  }

 private:
  struct ActiveRow {
    int row = 0;
    double sign = 1;  // an equality is held as the inequality that was violated
    double multiplier = 0;
  };
  struct RowState {
    double length = 0;
    bool settled = false;  // active, or implied by the active rows
  };

  void invertTransposed(const Matrix& lower) {
    for (int j = 0; j < size_; ++j) {
      basis_(j, j) = 1 / lower(j, j);
      for (int i = j - 1; i >= 0; --i) {
        const int count = j - i;
        const double sum =
            lower.col(i).segment(i + 1, count).dot(basis_.col(j).segment(i + 1, count));
        basis_(i, j) = -sum / lower(i, i);
      }
    }
  }

  [[nodiscard]] double residual(int row) const {
    return (size_ > 0 ? normals_.col(row).dot(step_) : 0) + program_.offsets[row];
  }

  [[nodiscard]] double magnitude(int row, double stepLength) const {
    return std::abs(program_.offsets[row]) + states_[row].length * stepLength;
  }

  [[nodiscard]] std::optional<int> mostViolated() const {
    const double stepLength = maxNorm(step_);
    std::optional<int> worst;
    double worstDistance = 0;
    for (int row = program_.equalityCount; row < std::ssize(states_); ++row) {
      if (states_[row].settled) continue;
      const double excess = residual(row);
      if (excess <= 1e-14 * magnitude(row, stepLength)) continue;
      const double distance = excess / states_[row].length;
      if (distance > worstDistance) {
        worstDistance = distance;
        worst = row;
      }
    }
    return worst;
  }

  /// Moves until `row` holds with equality. False if it contradicts the active rows.
  bool enforce(int row) {
    ActiveRow entering{.row = row, .sign = residual(row) < 0 ? -1.0 : 1.0};
    while (true) {
      const int count = static_cast<int>(active_.size());
      project(entering);
      const double excess = std::max(0.0, entering.sign * residual(row));
      const double freedom = projected_.tail(size_ - count).squaredNorm();
      const bool dependent = freedom <= 1e-24 * projected_.squaredNorm();
      const double rounding = 1e-11 * magnitude(row, maxNorm(step_)) + 1e-14 * states_[row].length;
      if (dependent && excess <= rounding && entering.multiplier == 0) {
        states_[row].settled = true;
        return true;
      }
      const double fullMove = dependent ? kInfinity : excess / freedom;
      const auto [leaving, partialMove] = firstToLeave();
      const double move = std::min(fullMove, partialMove);
      if (!std::isfinite(move)) return false;
      for (int k = count; k < size_ && !dependent; ++k) {
        step_ -= move * projected_[k] * basis_.col(k);
      }
      for (int k = 0; k < count; ++k) active_[k].multiplier -= move * dualRate_[k];
      entering.multiplier += move;
      if (fullMove <= partialMove) {
        add(entering);
        return true;
      }
      remove(leaving);
    }
  }

  /// Sets `projected_` to Jᵀn, and `dualRate_` to how fast the active multipliers fall.
  void project(const ActiveRow& entering) {
    for (int k = 0; k < size_; ++k) {
      projected_[k] = entering.sign * basis_.col(k).dot(normals_.col(entering.row));
    }
    const int count = static_cast<int>(active_.size());
    dualRate_.head(count) = projected_.head(count);
    for (int k = count - 1; k >= 0; --k) {
      dualRate_[k] /= triangle_(k, k);
      for (int i = 0; i < k; ++i) dualRate_[i] -= triangle_(i, k) * dualRate_[k];
    }
  }

  [[nodiscard]] std::pair<int, double> firstToLeave() const {
    double fastest = 0;
    for (int k = 0; k < std::ssize(active_); ++k) {
      fastest = std::max(fastest, std::abs(dualRate_[k]) * states_[active_[k].row].length);
    }
    std::pair<int, double> first{0, kInfinity};
    for (int k = 0; k < std::ssize(active_); ++k) {
      const int row = active_[k].row;
      if (row < program_.equalityCount || dualRate_[k] * states_[row].length <= 1e-13 * fastest) {
        continue;
      }
      const double move = std::max(0.0, active_[k].multiplier) / dualRate_[k];
      if (move < first.second) first = {k, move};
    }
    return first;
  }

  /// The Givens rotation that folds `below` into `above`, applied to basis columns k and k + 1.
  std::pair<double, double> rotateBasis(int k, double& above, double& below) {
    const double length = std::sqrt(above * above + below * below);
    if (length == 0) return {1, 0};
    const double cosine = above / length;
    const double sine = below / length;
    double* const first = &basis_(0, k);
    double* const second = &basis_(0, k + 1);
    for (int i = 0; i < size_; ++i) {
      const double kept = first[i];
      first[i] = cosine * kept + sine * second[i];
      second[i] = cosine * second[i] - sine * kept;
    }
    above = length;
    below = 0;
    return {cosine, sine};
  }

  void add(const ActiveRow& entering) {
    const int count = static_cast<int>(active_.size());
    for (int k = size_ - 2; k >= count; --k) {
      if (projected_[k + 1] != 0) rotateBasis(k, projected_[k], projected_[k + 1]);
    }
    triangle_.col(count).head(count + 1) = projected_.head(count + 1);
    active_.push_back(entering);
    states_[entering.row].settled = true;
  }

  void remove(int position) {
    active_.erase(active_.begin() + position);
    const int count = static_cast<int>(active_.size());
    for (int k = position; k < count; ++k) {
      triangle_.col(k).head(k + 2) = triangle_.col(k + 1).head(k + 2);
    }
    for (int k = position; k < count; ++k) {
      const auto [cosine, sine] = rotateBasis(k, triangle_(k, k), triangle_(k + 1, k));
      for (int j = k + 1; j < count; ++j) {
        const double kept = triangle_(k, j);
        triangle_(k, j) = cosine * kept + sine * triangle_(k + 1, j);
        triangle_(k + 1, j) = cosine * triangle_(k + 1, j) - sine * kept;
      }
    }
    for (RowState& state : states_) state.settled = false;
    for (const ActiveRow& kept : active_) states_[kept.row].settled = true;
  }

  /// Takes out the rounding that a long way back from the unconstrained minimum leaves in the
  /// active rows.
  void refine() {
    const int count = static_cast<int>(active_.size());
    for (int k = 0; k < count; ++k) {
      double sum = active_[k].sign * residual(active_[k].row);
      for (int i = 0; i < k; ++i) sum -= triangle_(i, k) * dualRate_[i];
      dualRate_[k] = sum / triangle_(k, k);
    }
    for (int k = 0; k < count; ++k) step_ -= dualRate_[k] * basis_.col(k);
  }

  [[nodiscard]] std::optional<QuadraticSolution> solution() const {
    Vector multipliers = Vector::Zero(std::ssize(states_));
    for (const ActiveRow& active : active_)
      multipliers[active.row] = active.sign * active.multiplier;
    if (!step_.allFinite() || !multipliers.allFinite()) return std::nullopt;
    return QuadraticSolution{step_, multipliers};
  }

  const QuadraticProgram& program_;
  int size_;
  Matrix normals_;
  Matrix basis_;
  Matrix triangle_;
  Vector step_;
  Vector projected_;
  Vector dualRate_;
  std::vector<RowState> states_;
  std::vector<ActiveRow> active_;
};

}  // namespace

std::optional<QuadraticSolution> solveQuadraticProgram(const QuadraticProgram& program) {
  const auto cholesky = choleskyFactor(program.hessian);
  if (!cholesky) return std::nullopt;
  return DualActiveSet(program, *cholesky).solve();
}

}  // namespace bilevel
