#include "core/numerics/quadratic_program.h"

#include <algorithm>
#include <cmath>
#include <numeric>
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
  bool solve(const QuadraticProgram& program, QuadraticSolution& solution) {
    if (!begin(program)) return false;
    for (int row = 0; row < equalityCount_; ++row) {
      refine();
      if (!enforce(row)) return false;
    }
    const int mostRounds = 20 + 10 * (size_ + static_cast<int>(rows_.size()));
    for (int round = 0; round < mostRounds; ++round) {
      refine();
      const auto row = mostViolated();
      if (!row) return write(solution);
      if (!enforce(*row)) break;
    }
    return false;
  }

 private:
  struct ActiveRow {
    int row = 0;
    double sign = 1;  // an equality is held as the inequality that was violated
    double multiplier = 0;
  };
  struct Row {
    int begin = 0;  // its part of `nonzeros_`
    int end = 0;
    double offset = 0;
    double length = 0;
    bool settled = false;  // active, or implied by the active rows
  };
  struct Nonzero {
    int column = 0;
    double value = 0;
  };

  double* basis(int k) { return basis_.data() + static_cast<std::ptrdiff_t>(k) * size_; }
  double& triangle(int i, int k) { return triangle_[static_cast<std::size_t>(k) * size_ + i]; }
  [[nodiscard]] double stepLength() const {
    double largest = 0;
    for (const double entry : step_) largest = std::max(largest, std::abs(entry));
    return largest;
  }

  /// Subtracts `amount` times column k of the basis from the step.
  void moveAgainst(int k, double amount) {
    const double* const direction = basis(k);
    for (int i = 0; i < size_ && amount != 0; ++i) step_[i] -= amount * direction[i];
  }

  /// Goes to the unconstrained minimum. False if there is none.
  bool begin(const QuadraticProgram& program) {
    size_ = static_cast<int>(program.gradient.size());
    equalityCount_ = program.equalityCount;
    for (auto* square : {&basis_, &triangle_})
      square->resize(static_cast<std::size_t>(size_) * size_);
    for (auto* vector : {&step_, &projected_, &dualRate_}) vector->assign(size_, 0);
    Eigen::Map<Matrix> factor(triangle_.data(), size_, size_);
    if (program.hessian.cols() == size_) {
      std::copy_n(program.hessian.data(), triangle_.size(), triangle_.data());
    } else {
      factor = program.hessian.col(0).asDiagonal();
    }
    if (!factorInPlace(factor)) return false;
    invertFactor(factor, Eigen::Map<Matrix>(basis_.data(), size_, size_));
    for (int k = 0; k < size_; ++k)
      moveAgainst(k, std::inner_product(basis(k), basis(k) + k + 1, program.gradient.data(), 0.0));
    active_.clear();
    readRows(program);
    return true;
  }

  /// Most rows are bounds, or nearly as sparse.
  void readRows(const QuadraticProgram& program) {
    rows_.clear();
    nonzeros_.clear();
    for (int row = 0; row < program.offsets.size(); ++row) {
      const int first = static_cast<int>(nonzeros_.size());
      double squares = 0;
      for (int j = 0; j < size_; ++j) {
        const double value = program.rows(row, j);
        if (value != 0) nonzeros_.push_back({j, value});
        squares += value * value;
      }
      rows_.push_back(
          {first, static_cast<int>(nonzeros_.size()), program.offsets[row], std::sqrt(squares)});
    }
  }

  [[nodiscard]] double rowTimes(int row, const double* vector) const {
    double sum = 0;
    for (int k = rows_[row].begin; k < rows_[row].end; ++k)
      sum += nonzeros_[k].value * vector[nonzeros_[k].column];
    return sum;
  }

  [[nodiscard]] double residual(int row) const {
    return rowTimes(row, step_.data()) + rows_[row].offset;
  }

  [[nodiscard]] double magnitude(int row, double length) const {
    return std::abs(rows_[row].offset) + rows_[row].length * length;
  }

  [[nodiscard]] std::optional<int> mostViolated() const {
    const double length = stepLength();
    std::optional<int> worst;
    double worstDistance = 0;
    for (int row = equalityCount_; row < std::ssize(rows_); ++row) {
      if (rows_[row].settled) continue;
      const double excess = residual(row);
      if (excess <= 1e-14 * magnitude(row, length)) continue;
      const double distance = excess / rows_[row].length;
      if (distance > worstDistance) {
        worstDistance = distance;
        worst = row;
      }
    }
    return worst;
  }

  [[nodiscard]] double projectedSquares(int first) const {
    return std::inner_product(projected_.begin() + first, projected_.end(),
                              projected_.begin() + first, 0.0);
  }

  /// Moves until `row` holds with equality. False if it contradicts the active rows.
  bool enforce(int row) {
    ActiveRow entering{.row = row, .sign = residual(row) < 0 ? -1.0 : 1.0};
    while (true) {
      const int count = static_cast<int>(active_.size());
      project(entering);
      const double excess = std::max(0.0, entering.sign * residual(row));
      const double freedom = projectedSquares(count);
      const bool dependent = freedom <= 1e-24 * projectedSquares(0);
      const double rounding = 1e-11 * magnitude(row, stepLength()) + 1e-14 * rows_[row].length;
      if (dependent && excess <= rounding && entering.multiplier == 0) {
        rows_[row].settled = true;
        return true;
      }
      const double fullMove = dependent ? kInfinity : excess / freedom;
      const auto [leaving, partialMove] = firstToLeave();
      const double move = std::min(fullMove, partialMove);
      if (!std::isfinite(move)) return false;
      for (int k = count; k < size_ && !dependent; ++k) moveAgainst(k, move * projected_[k]);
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
      projected_[k] = entering.sign * rowTimes(entering.row, basis(k));
    }
    const int count = static_cast<int>(active_.size());
    std::copy_n(projected_.begin(), count, dualRate_.begin());
    for (int k = count - 1; k >= 0; --k) {
      dualRate_[k] /= triangle(k, k);
      for (int i = 0; i < k; ++i) dualRate_[i] -= triangle(i, k) * dualRate_[k];
    }
  }

  [[nodiscard]] std::pair<int, double> firstToLeave() const {
    double fastest = 0;
    for (int k = 0; k < std::ssize(active_); ++k) {
      fastest = std::max(fastest, std::abs(dualRate_[k]) * rows_[active_[k].row].length);
    }
    std::pair<int, double> first{0, kInfinity};
    for (int k = 0; k < std::ssize(active_); ++k) {
      const int row = active_[k].row;
      if (row < equalityCount_ || dualRate_[k] * rows_[row].length <= 1e-13 * fastest) {
        continue;
      }
      const double move = std::max(0.0, active_[k].multiplier) / dualRate_[k];
      if (move < first.second) first = {k, move};
    }
    return first;
  }

  /// The Givens rotation that folds `below` into `above`, applied to their columns of the basis.
  std::pair<double, double> rotateBasis(int k, int other, double& above, double& below) {
    const double length = std::sqrt(above * above + below * below);
    if (length == 0) return {1, 0};
    const double cosine = above / length;
    const double sine = below / length;
    double* const first = basis(k);
    double* const second = basis(other);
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
    for (int k = count + 1; k < size_; ++k) {
      if (projected_[k] != 0) rotateBasis(count, k, projected_[count], projected_[k]);
    }
    std::copy_n(projected_.begin(), count + 1, &triangle(0, count));
    active_.push_back(entering);
    rows_[entering.row].settled = true;
  }

  void remove(int position) {
    active_.erase(active_.begin() + position);
    const int count = static_cast<int>(active_.size());
    for (int k = position; k < count; ++k) {
      std::copy_n(&triangle(0, k + 1), k + 2, &triangle(0, k));
    }
    for (int k = position; k < count; ++k) {
      const auto [cosine, sine] = rotateBasis(k, k + 1, triangle(k, k), triangle(k + 1, k));
      for (int j = k + 1; j < count; ++j) {
        const double kept = triangle(k, j);
        triangle(k, j) = cosine * kept + sine * triangle(k + 1, j);
        triangle(k + 1, j) = cosine * triangle(k + 1, j) - sine * kept;
      }
    }
    for (Row& row : rows_) row.settled = false;
    for (const ActiveRow& kept : active_) rows_[kept.row].settled = true;
  }

  /// Takes out the rounding that a long way back from the unconstrained minimum leaves in the
  /// active rows.
  void refine() {
    const int count = static_cast<int>(active_.size());
    for (int k = 0; k < count; ++k) {
      double sum = active_[k].sign * residual(active_[k].row);
      for (int i = 0; i < k; ++i) sum -= triangle(i, k) * dualRate_[i];
      dualRate_[k] = sum / triangle(k, k);
    }
    for (int k = 0; k < count; ++k) moveAgainst(k, dualRate_[k]);
  }

  bool write(QuadraticSolution& solution) const {
    solution.step = Eigen::Map<const Vector>(step_.data(), size_);
    solution.multipliers.setZero(std::ssize(rows_));
    for (const ActiveRow& active : active_)
      solution.multipliers[active.row] = active.sign * active.multiplier;
    return solution.step.allFinite() && solution.multipliers.allFinite();
  }

  int size_ = 0;
  int equalityCount_ = 0;
  std::vector<Row> rows_;
  std::vector<Nonzero> nonzeros_;
  std::vector<double> basis_;
  std::vector<double> triangle_;
  std::vector<double> step_;
  std::vector<double> projected_;
  std::vector<double> dualRate_;
  std::vector<ActiveRow> active_;
};

/// With a diagonal Hessian, scaled to the identity, the rows hold the step back only within their
/// own span. So few rows make a small program, however many variables there are.
bool solveWithinRowSpan(const QuadraticProgram& program, QuadraticSolution& solution) {
  if (!(program.hessian.array() > 0).all()) return false;
  const Vector scales = program.hessian.col(0).cwiseSqrt().cwiseInverse();
  const Matrix normals = scales.asDiagonal() * program.rows.transpose();
  const Matrix span = basisAround(normals);
  const Vector gradient = scales.cwiseProduct(program.gradient);
  const Vector within = span.transpose() * gradient;
  const Vector free = span * within - gradient;
  // The offsets take up what rounding leaves of the free part within the span.
  const QuadraticProgram small{Matrix::Identity(span.cols(), span.cols()), within,
                               normals.transpose() * span,
                               program.offsets + normals.transpose() * free, program.equalityCount};
  if (!solveQuadraticProgram(small, solution)) return false;
  solution.step = scales.cwiseProduct(free + span * solution.step).eval();
  return solution.step.allFinite();
}

}  // namespace

bool solveQuadraticProgram(const QuadraticProgram& program, QuadraticSolution& solution) {
  constexpr int kFewestSpanned = 16;
  constexpr int kMostKept = 64;  // the memory for more variables is given back
  const auto size = program.gradient.size();
  if (size >= kFewestSpanned && program.hessian.cols() == 1 && 2 * program.offsets.size() < size)
    return solveWithinRowSpan(program, solution);
  if (size > kMostKept) return DualActiveSet().solve(program, solution);
  thread_local DualActiveSet kept;
  return kept.solve(program, solution);
}

std::optional<QuadraticSolution> solveQuadraticProgram(const QuadraticProgram& program) {
  QuadraticSolution solution;
  if (!solveQuadraticProgram(program, solution)) return std::nullopt;
  return solution;
}

}  // namespace bilevel
