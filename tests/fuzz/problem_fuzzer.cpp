#include <cstdint>
#include <cstdlib>
#include <vector>

#include "core/io/decoding.h"
#include "core/model/reader.h"
#include "core/model/vocabulary.h"
#include "core/typeset/typeset.h"

// Any bytes give a problem that can be typeset, or an error with a place.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  using namespace bilevel;
  const std::string_view bytes(reinterpret_cast<const char*>(data), size);
  declaredNames(bytes);
  constraintNames(bytes);
  try {
    const ProblemPtr problem = readProblem(decodeText(bytes));
    if (std::ssize(problem->start) != problem->decisionCount()) std::abort();
    for (const Constraint& constraint : problem->constraints) {
      const std::vector<int> used = problem->graph.variablesOf(constraint.function);
      if (!used.empty() && used.back() >= std::ssize(problem->variables)) std::abort();
    }
    static_cast<void>(problem->objectiveAt(problem->start));
    typeset(*problem, Markup::Html);
    typeset(*problem, Markup::Latex);
  } catch (const InputError& error) {
    if (error.span().line < 1 || error.span().column < 1) std::abort();
  }
  return 0;
}
