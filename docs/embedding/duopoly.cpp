#include <iostream>

#include "core/methods/solve.h"
#include "core/model/reader.h"

int main() {
  try {
    const bilevel::ProblemPtr problem = bilevel::readProblem(R"(
      var q >= 0
      maximize (8 - q - r)*q
      follower r >= 0
        maximize (8 - q - r)*r
      end)");
    const bilevel::Result result = bilevel::solve(*problem, {.method = "auto"});
    std::cout << result.message << '\n';
    return result.status == bilevel::Status::Solved ? 0 : 1;
  } catch (const bilevel::InputError& error) {
    std::cerr << "line " << error.span().line << ": " << error.what() << '\n';
    return 2;
  }
}
