#include "core/model/scaling/logarithm_fit.h"

#include <algorithm>
#include <cmath>

#include <Eigen/IterativeLinearSolvers>

namespace bilevel {

Logarithm Logarithm::plus(const Logarithm& other, double factor) const {
  Logarithm sum = *this;
  sum.constant += factor * other.constant;
  for (const auto& [unknown, power] : other.terms) {
    const auto same = std::ranges::find(sum.terms, unknown, &Term::unknown);
    if (same == sum.terms.end()) {
      sum.terms.push_back({unknown, factor * power});
    } else {
      same->power += factor * power;
    }
  }
  return sum;
}

double Logarithm::at(const std::vector<double>& unknowns) const {
  double sum = constant;
  for (const auto& [unknown, power] : terms) sum += power * unknowns[unknown];
  return sum;
}

void LogarithmFit::vote(Logarithm error, double weightAbove, double weightBelow) {
  if (!error.terms.empty() && std::isfinite(error.constant))
    votes_.push_back({std::move(error), weightAbove, weightBelow});
}

// Iteratively reweighted least squares. The first round has plain weights, and so gives the same
// start in any units.
std::vector<double> LogarithmFit::solve() const {
  constexpr int kMostRounds = 16;
  constexpr double kMostOperations = 3e7;  // keeps the largest problems within a second
  constexpr double kAgreement = 1;         // within a factor of 2, errors count by their squares
  constexpr double kSettled = 0.05;
  using Sparse = Eigen::SparseMatrix<double, Eigen::RowMajor>;

  std::vector<double> values(unknowns_);
  if (votes_.empty()) return values;
  std::vector<Eigen::Triplet<double>> entries;
  for (int row = 0; row < std::ssize(votes_); ++row) {
    for (const auto& [unknown, power] : votes_[row].error.terms)
      entries.emplace_back(row, unknown, power);
  }
  Sparse powers(std::ssize(votes_), unknowns_);
  powers.setFromTriplets(entries.begin(), entries.end());
  Sparse weighted = powers;
  Eigen::VectorXd targets(powers.rows());
  Eigen::LeastSquaresConjugateGradient<Sparse> solver;
  solver.setTolerance(1e-4);
  double iterationsLeft = kMostOperations / static_cast<double>(entries.size());
  for (int round = 0; round < kMostRounds && iterationsLeft >= 1; ++round) {
    for (int row = 0; row < powers.rows(); ++row) {
      const Vote& vote = votes_[row];
      const double error = vote.error.at(values);
      const double weight = round == 0 ? vote.weightBelow
                                       : (error > 0 ? vote.weightAbove : vote.weightBelow) /
                                             std::max(std::abs(error), kAgreement);
      const double root = std::sqrt(weight);
      for (int k = powers.outerIndexPtr()[row]; k < powers.outerIndexPtr()[row + 1]; ++k)
        weighted.valuePtr()[k] = root * powers.valuePtr()[k];
      targets[row] = -root * error;
    }
    solver.setMaxIterations(static_cast<int>(std::min(iterationsLeft / 2 + 1, 4.0 * unknowns_)));
    const Eigen::VectorXd change = solver.compute(weighted).solve(targets);
    if (!change.allFinite()) break;
    iterationsLeft -= static_cast<double>(solver.iterations() + 1);
    Eigen::Map<Eigen::VectorXd>(values.data(), unknowns_) += change;
    if (round > 0 && change.lpNorm<Eigen::Infinity>() < kSettled) break;
  }
  return values;
}

}  // namespace bilevel
