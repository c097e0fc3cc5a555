#include "core/methods/descent/semi_infinite_witness.h"

#include <cmath>

namespace bilevel {

std::optional<LowerIndex> carryIndex(const Problem& problem, LowerIndex index, const Point& x) {
  constexpr int kMostProjections = 20;
  const Program& program = smoothLowerLevel(problem, index.worstCase);
  std::vector<int> walls;  // as rows of the program
  for (int j = 0; j < index.multipliers.size(); ++j) {
    if (index.multipliers[j] != 0 || program.conditions()[j].relation == Relation::Equal) {
      walls.push_back(j + 1);
    }
  }
  for (int round = 0; round < kMostProjections; ++round) {
    const Point point = withIndex(problem, x, index);
    const Vector values = program.functions().values(point);
    Matrix jacobian = program.functions().jacobian(point);
    for (int j = 0; j < jacobian.cols(); ++j) {
      if (program.isInteger(program.variables()[j])) jacobian.col(j).setZero();
    }
    if (!values.allFinite() || !jacobian.allFinite()) break;
    const Matrix normals = jacobian(walls, Eigen::all);
    const Vector move = leastSquares(normals, -values(walls));
    if (maxNorm(move) > 1e-13 * (1 + maxNorm(index.position))) {
      index.position += move;
      continue;
    }
    if (program.violation(values) > 1e-10 * (1 + maxNorm(index.position))) break;
    const Vector pulls = leastSquares(normals.transpose(), -jacobian.row(0).transpose());
    for (int k = 0; k < std::ssize(walls); ++k) {
      // A wall is remembered by its multiplier, so that must not become exactly 0.
      index.multipliers[walls[k] - 1] = pulls[k] != 0 ? pulls[k] : 1e-300;
    }
    index.value = -values[0];
    return index;
  }
  return std::nullopt;
}

}  // namespace bilevel
