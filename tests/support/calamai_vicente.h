#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include <fmt/core.h>

#include "core/numerics/linear_algebra.h"
#include "core/numerics/random.h"

// Quadratic bilevel problems with known optima and many local ones, by the method of Calamai and
// Vicente as Case (1997) states it in §A.3.
namespace bilevel::testing {

struct GeneratorSettings {
  int leaderCount = 2;
  int followerCount = 2;
  bool isTransformed = false;  ///< a change of variables hides that the problem is separable
  std::uint64_t seed = 1;
};

struct GeneratedProblem {
  std::string text;
  double optimum = 0;
  Point solution;  ///< one of the global ones
};

namespace calamai_vicente {

/// One of the four cases that the generator tells apart: a single feasible reply, a global and a
/// local solution, two global ones, or a local and a global one.
inline double drawRho(Random& random) {
  const double choice = random.uniform(0, 4);
  if (choice < 1) return 1;
  if (choice < 2) return random.uniform(1.1, 1.9);
  return choice < 3 ? 2 : random.uniform(2.1, 6);
}

/// HDH, for a Householder matrix H and a positive diagonal D.
inline Matrix drawTransformation(int size, Random& random) {
  Vector normal(size);
  Vector diagonal(size);
  for (double& entry : normal) entry = random.uniform(-1, 1);
  for (double& entry : diagonal) entry = random.uniform(0.5, 4);
  normal.normalize();
  const Matrix reflection = Matrix::Identity(size, size) - 2 * normal * normal.transpose();
  return reflection * diagonal.asDiagonal() * reflection;
}

/// Lines that define `name`1, `name`2, … as `matrix` times the variables `variable`[1..n].
inline std::string definitions(char name, const Matrix& matrix, char variable) {
  std::string text;
  for (int row = 0; row < matrix.rows(); ++row) {
    text += fmt::format("let {}{} = 0", name, row + 1);
    for (int column = 0; column < matrix.cols(); ++column) {
      if (matrix(row, column) == 0) continue;
      text += fmt::format(" + ({})*{}[{}]", matrix(row, column), variable, column + 1);
    }
    text += '\n';
  }
  return text;
}

}  // namespace calamai_vicente

inline GeneratedProblem generateBilevelProblem(const GeneratorSettings& settings) {
  using namespace calamai_vicente;
  Random random(settings.seed);
  const auto transformation = [&](int size) {
    return settings.isTransformed ? drawTransformation(size, random)
                                  : Matrix(Matrix::Identity(size, size));
  };
  const Matrix leaderMap = transformation(settings.leaderCount);
  const Matrix followerMap = transformation(settings.followerCount);

  // The separable problem is in u and v. In each pair the follower replies with the v nearest to u,
  // and the leader's local solutions are u = v = ½ and the corner u − v = 1, u + v = ρ.
  Vector u = Vector::Ones(settings.leaderCount);
  Vector v = Vector::Zero(settings.followerCount);
  std::string leaderSum = "0";
  std::string followerSum = "0";
  std::string constraints;
  for (int i = 1; i <= u.size(); ++i) leaderSum += fmt::format(" + (u{} - 1)^2", i);
  for (int i = 1; i <= v.size(); ++i) leaderSum += fmt::format(" + v{}^2", i);
  for (int i = 1; i <= std::min(u.size(), v.size()); ++i) {
    const double rho = drawRho(random);
    u[i - 1] = rho < 2 ? (rho + 1) / 2 : 0.5;
    v[i - 1] = rho < 2 ? (rho - 1) / 2 : 0.5;
    followerSum += fmt::format(" + v{0}^2/2 - u{0}*v{0}", i);
    constraints += fmt::format("    u{0} - v{0} <= 1\n    1 <= u{0} + v{0} <= {1}\n", i, rho);
  }

  Vector solution(u.size() + v.size());
  solution << leastSquares(leaderMap, u), leastSquares(followerMap, v);
  return {.text = fmt::format(
              "title Calamai and Vicente, seed {}\n{}{}var x[1..{}]\nminimize ({})/2\n"
              "follower y[1..{}]\n  minimize {}\n  subject to\n{}end\n",
              settings.seed, definitions('u', leaderMap, 'x'), definitions('v', followerMap, 'y'),
              u.size(), leaderSum, v.size(), followerSum, constraints),
          .optimum = ((u.array() - 1).square().sum() + v.squaredNorm()) / 2,
          .solution = toPoint(solution)};
}

}  // namespace bilevel::testing
